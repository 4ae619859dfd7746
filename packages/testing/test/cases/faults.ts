import { expect } from "@effect/vitest"
import { Cause, Deferred, Effect, Fiber } from "effect"
import { Criteria, Relation, Transaction, TransactionConflict, UniqueViolation } from "effect-repository"
import { assertCount, Factory, TestStore } from "effect-repository/testing"
import { TestClock } from "effect/testing"
import { Authors, Books, type Tester } from "../shop.ts"

const authors = Factory.make(Authors)
const books = Factory.make(Books)

const counted = () => {
  const counts = { bodies: 0, callbacks: 0 }
  const body = Effect.gen(function* () {
    counts.bodies++
    yield* Transaction.run(authors.create())
    yield* Transaction.afterCommit(Effect.sync(() => counts.callbacks++))
  })
  return { counts, body }
}

export const faults = (it: Tester): void => {
  it.effect("the recorder tells an include from a query for each row", () =>
    Effect.gen(function* () {
      const [allBooks, allAuthors, rows] = [yield* Books, yield* Authors, yield* books.createMany(4)]
      const eager = yield* TestStore.record(
        allBooks.all({ include: { author: Relation.belongsTo(Authors, "authorId") } })
      )
      const lazy = yield* TestStore.record(Effect.forEach(rows, ({ authorId }) => allAuthors.get(authorId)))
      expect(eager.value).toHaveLength(4)
      expect(eager.calls.map(({ method, table }) => `${method} ${table}`)).toEqual(["select books", "select authors"])
      expect(lazy.calls).toHaveLength(4)
    }).pipe(TestStore.rollBack)
  )

  it.effect("a failed write stores nothing, and the one after it succeeds", () =>
    Effect.gen(function* () {
      const twice = Effect.all([Effect.flip(authors.create()), authors.create()])
      expect((yield* TestStore.failNextWrite(twice))[0]._tag).toBe("StoreError")
      yield* assertCount(Authors, 1)
    }).pipe(TestStore.rollBack)
  )

  it.effect("a fault can choose its table, its turn, its length and its error", () =>
    Effect.gen(function* () {
      const error = new UniqueViolation({ table: "books", fields: ["title"] })
      const attempts = Effect.replicateEffect(
        Effect.match(books.create(), { onFailure: (e) => e, onSuccess: () => "ok" }),
        4
      )
      const outcomes = yield* TestStore.failNextWrite(attempts, { on: Books, after: 1, times: 2, error })
      expect(outcomes).toEqual(["ok", error, error, "ok"])
      yield* assertCount(Authors, 2)
    }).pipe(TestStore.rollBack)
  )

  it.effect("a fault that never happens is a defect, and does not wait for a later write", () =>
    Effect.gen(function* () {
      for (const idle of [TestStore.failNextWrite(Effect.void), TestStore.forceConflict(Effect.void)]) {
        expect(Cause.pretty(yield* Effect.flip(Effect.sandbox(idle)))).toContain("The fault never happened")
      }
      yield* Transaction.run(authors.create())
    }).pipe(TestStore.rollBack)
  )

  const retried = Effect.gen(function* () {
    const { counts, body } = counted()
    yield* TestStore.forceConflict(Transaction.run(body), { times: 2 })
    expect(counts).toEqual({ bodies: 3, callbacks: 1 })
    expect(yield* Authors.use((all) => all.forceDeleteWhere(Criteria.all))).toBe(1)
  })
  it.effect("a forced conflict runs the outermost body again, and commits once", () => retried)
  it.effect("a forced conflict is retried inside rollBack too", () => TestStore.rollBack(retried))

  it.effect("conflicts past the last attempt reach the caller", () =>
    Effect.gen(function* () {
      const { counts, body } = counted()
      const doomed = TestStore.forceConflict(Transaction.run(body, { attempts: 3 }), {
        times: Infinity,
        reason: "deadlock"
      })
      expect(yield* Effect.flip(doomed)).toMatchObject({ _tag: "TransactionConflict", reason: "deadlock" })
      expect(counts).toEqual({ bodies: 3, callbacks: 0 })
      yield* assertCount(Authors, 0)
    }).pipe(TestStore.rollBack)
  )

  it.effect("a conflict at a write is retried without moving the test clock", () =>
    Effect.gen(function* () {
      const { counts, body } = counted()
      yield* TestStore.failNextWrite(Transaction.run(body), { error: new TransactionConflict({ reason: "busy" }) })
      expect(counts).toEqual({ bodies: 2, callbacks: 1 })
    }).pipe(TestStore.rollBack)
  )

  it.effect("other sleeps still wait for the clock", () =>
    Effect.gen(function* () {
      const committed = yield* Deferred.make<void>()
      const sleeper = yield* Effect.forkChild(
        Effect.all([Transaction.run(Effect.void), Deferred.succeed(committed, undefined), Effect.sleep("1 hour")])
      )
      yield* Effect.andThen(Deferred.await(committed), TestClock.adjust("59 minutes"))
      expect(sleeper.pollUnsafe()).toBeUndefined()
      yield* TestClock.adjust("1 minute")
      yield* Fiber.join(sleeper)
    }).pipe(TestStore.forceConflict)
  )
}
