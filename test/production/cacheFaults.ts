/** The cache when reads race with writes, and when the store or the cache itself fails. */
import { expect } from "@effect/vitest"
import { Deferred, Effect, Fiber, Logger } from "effect"
import { Store, StoreError, Transaction } from "effect-repository"
import { Persistence } from "effect/persistence"
import { TestClock } from "effect/testing"
import { openShop, warmShop } from "./shop.ts"
import { type Case, outcomeOf, test } from "./suite.ts"

/** `wait` stops its first caller until `open`, and `reached` tells when one has come. */
const makeGate = () => {
  const [reached, opened] = [Deferred.makeUnsafe<void>(), Deferred.makeUnsafe<void>()]
  return {
    wait: Effect.flatMap(Deferred.succeed(reached, undefined), (first) =>
      first ? Deferred.await(opened) : Effect.void
    ),
    reached: Deferred.await(reached),
    open: Deferred.succeed(opened, undefined)
  }
}

const lost = new StoreError({ message: "The connection was lost" })
const refused = Effect.fail(new Persistence.PersistenceError({ message: "Connection refused" }))
const quietly = (each: Case): Case => ({ ...each, run: Effect.provide(each.run, Logger.layer([])) })

export const cacheFaults: ReadonlyArray<Case> = [
  ...[false, true].map((refilled) =>
    test(`a slow read that overlaps a write does not put the old value back${refilled ? ", over a newer one" : ""}`, function* () {
      const { rename, names, spy } = yield* warmShop()
      yield* rename("stale")
      const gate = makeGate()
      spy.afterRead = gate.wait
      const slow = yield* Effect.forkChild(names)
      yield* gate.reached
      yield* rename("new")
      if (refilled) yield* names
      yield* gate.open
      expect((yield* Fiber.join(slow))[0]).toEqual(["stale"])
      expect((yield* names)[0]).toEqual(["new"])
      expect(yield* names).toEqual([["new"], 0])
    })
  ),

  test("what others cache while a transaction is open is gone once it commits", function* () {
    const { rename, names, products, cache } = yield* warmShop()
    const gate = makeGate()
    const writer = yield* Effect.forkChild(Transaction.run(Effect.andThen(rename("new"), gate.wait)))
    yield* gate.reached
    expect([yield* names, cache.keys.length]).toEqual([[["old"], 0], 2])
    yield* gate.open
    yield* Fiber.join(writer)
    expect([(yield* names)[0], yield* products.count({ name: "old" })]).toEqual([["new"], 0])
  }),

  test("a failure of the store is not cached", function* () {
    const { rename, names, spy } = yield* warmShop()
    yield* rename("new")
    spy.afterRead = Effect.fail(lost)
    expect(yield* outcomeOf(names)).toBe("StoreError")
    spy.afterRead = Effect.void
    expect(yield* names).toEqual([["new"], 1])
  }),

  test("a write that is interrupted after it reached the store invalidates", function* () {
    const [store, gate] = [yield* Store.Store, makeGate()]
    const { rename, names } = yield* warmShop({ update: (query) => Effect.tap(store.update(query), gate.wait) })
    const writer = yield* Effect.forkChild(rename("new"))
    yield* gate.reached
    yield* Fiber.interrupt(writer)
    expect(yield* names).toEqual([["new"], 1])
  }),

  ...[false, true].map((interrupted) =>
    test(`a commit whose answer is lost invalidates${interrupted ? ", even if the caller is interrupted" : ""}`, function* () {
      const [store, gate] = [yield* Store.Store, makeGate()]
      const { rename, names } = yield* warmShop()
      const unanswered: Store.Service = {
        ...store,
        transaction: (body) => Effect.andThen(store.transaction(body), Effect.andThen(gate.wait, Effect.fail(lost))),
        afterCommit: () => Effect.void
      }
      const writer = yield* Effect.forkChild(
        Effect.provideService(Transaction.run(rename("new")), Store.Store, unanswered)
      )
      yield* gate.reached
      yield* interrupted ? Fiber.interrupt(writer) : Effect.andThen(gate.open, Effect.flip(Fiber.join(writer)))
      expect(yield* names).toEqual([["new"], 1])
    })
  ),

  ...Object.entries({ fails: refused, throws: Effect.die("broken") }).map(([how, fault]) =>
    quietly(
      test(`while the cache ${how}, reads and writes go on, and afterwards no old entry is served`, function* () {
        const { rename, names, cache } = yield* warmShop()
        cache.fault = fault
        expect(yield* names).toEqual([["old"], 1])
        yield* rename("new")
        yield* TestClock.adjust("5 seconds")
        expect(yield* names).toEqual([["new"], 1])
        cache.fault = Effect.void
        expect(yield* names).toEqual([["new"], 1])
        yield* TestClock.adjust("2 seconds")
        expect(yield* (yield* openShop(cache)).names).toEqual([["new"], 1])
        expect(yield* names).toEqual([["new"], 0])
      })
    )
  ),

  quietly(
    test("a cache that hangs holds up one read and one write, and not those after them", function* () {
      const { rename, names, cache } = yield* warmShop()
      for (const call of [Effect.asVoid(names), Effect.asVoid(rename("first"))]) {
        const gate = makeGate()
        cache.fault = Effect.andThen(gate.wait, Effect.never)
        const held = yield* Effect.forkChild(call)
        yield* gate.reached
        yield* TestClock.adjust("200 millis")
        yield* Fiber.join(held)
        // The clock stands still from here, so a call that waited for the cache would never end.
        yield* call
      }
      expect(yield* names).toEqual([["first"], 1])
    })
  )
]
