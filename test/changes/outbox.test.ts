/** The outbox behind Effect's `PersistedQueue`, on every store. */
import { expect, layer } from "@effect/vitest"
import { Array as Arr, Context, DateTime, Deferred, Duration, Effect, Fiber, Layer, Schedule, Schema } from "effect"
import { Criteria, Store, StoreError, Transaction } from "effect-repository"
import { Outbox } from "effect-repository/changes"
import { MemoryStore } from "effect-repository/memory"
import { TestStore } from "effect-repository/testing"
import { PersistedQueue } from "effect/persistence"
import { TestClock } from "effect/testing"
import { stores } from "../support/databases.ts"

let queues = 0

/** Another process's view of a queue. Polls are an hour apart, so only a wake-up or a due time delivers. */
const open = Effect.fnUntraced(function* (name: string, options: Outbox.Options = {}, maxAttempts = 3) {
  const outbox = Outbox.layerWith({ pollInterval: "1 hour", ...options })
  const context = yield* Layer.build(Layer.fresh(Layer.provideMerge(PersistedQueue.layer, outbox)))
  const settings = { name, schema: Schema.String, maxAttempts, retrySchedule: Schedule.spaced(20) }
  const queue = yield* Effect.provideContext(PersistedQueue.make(settings), context)
  const messages = Context.get(context, Outbox.Messages).where({ queue: name })
  return {
    ...queue,
    name,
    context,
    messages,
    next: queue.take((value, { attempts }) => Effect.succeed(`${value} ${attempts}`)),
    states: Effect.map(messages.all({ orderBy: { id: "asc" } }), (rows) =>
      rows.map((row) => `${row.state} ${row.attempts}`)
    )
  }
})

const fresh = (options?: Outbox.Options, maxAttempts?: number) => open(`queue ${queues++}`, options, maxAttempts)

/** Starts a handler, which ends as `end` is told to. */
const begin = Effect.fnUntraced(function* (queue: Pick<PersistedQueue.PersistedQueue<string>, "take">) {
  const [started, end] = [yield* Deferred.make<void>(), yield* Deferred.make<void, string>()]
  const handler = () => Effect.andThen(Deferred.succeed(started, undefined), Deferred.await(end))
  const fiber = yield* Effect.forkChild(queue.take(handler))
  yield* Deferred.await(started)
  return {
    fiber,
    end: (result: Effect.Effect<void, string>) => Effect.andThen(Deferred.complete(end, result), Fiber.await(fiber))
  }
})

for (const store of stores) {
  const base = Layer.provide(TestStore.layer, store.layer(Outbox.Messages))

  layer(base, { excludeTestServices: true })(`the outbox on ${store.name}`, (it) => {
    const test = (title: string, body: () => Generator<Effect.Effect<any, any, any>, void, never>) =>
      it.effect(title, () => Effect.gen(body), 60_000)

    test("delivers in order, with any text", function* () {
      const queue = yield* fresh()
      const values = ["a", "'; --", "\0\ud800😀"]
      yield* Effect.forEach(values, (value) => queue.offer(value))
      expect(yield* Effect.replicateEffect(queue.next, 3)).toEqual(values.map((value) => `${value} 1`))
      expect(yield* queue.states).toEqual(Arr.replicate("completed 1", 3))
    })

    test("commits with the transaction around an offer, and wakes a waiting worker", function* () {
      const queue = yield* fresh()
      const waiting = yield* Effect.forkChild(queue.next)
      yield* Effect.sleep(30)
      yield* Effect.flip(Transaction.run(Effect.andThen(queue.offer("undone"), Effect.fail("no"))))
      yield* TestStore.forceConflict(Transaction.run(queue.offer("kept")))
      expect(yield* Fiber.join(waiting)).toBe("kept 1")
      expect(yield* queue.states).toEqual(["completed 1"])
    })

    test("starts a message for each of many waiting workers, and claims no more", function* () {
      const queue = yield* fresh()
      yield* Transaction.run(Effect.replicateEffect(queue.offer("a"), 130))
      const allStarted = yield* Deferred.make<void>()
      let started = 0
      const handler = () =>
        Effect.andThen(++started === 120 ? Deferred.succeed(allStarted, undefined) : Effect.void, Effect.never)
      const workers = yield* Effect.forkChild(Effect.replicateEffect(queue.take(handler), 120, { concurrency: 120 }))
      yield* Deferred.await(allStarted)
      expect(yield* queue.messages.count({ attempts: 1 })).toBe(120)
      yield* Fiber.interrupt(workers)
    })

    test("holds a delayed message back", function* () {
      const queue = yield* fresh()
      const start = Date.now()
      yield* queue.offer("never", { delay: "99999999 weeks" })
      yield* queue.offer("late", { delay: 150 })
      expect(yield* queue.next).toBe("late 1")
      expect(Date.now() - start).toBeGreaterThanOrEqual(150)
    })

    test("ignores a repeated id, until it is removed or, if asked, executed", function* () {
      const [queue, other] = [yield* fresh(), yield* fresh()]
      const again = (value: string) => queue.offer(value, { id: "x", deduplicate: "untilExecuted" })
      yield* Effect.replicateEffect(Transaction.run(queue.offer("a", { id: "x" })), 4, { concurrency: 4 })
      yield* again("b")
      yield* other.offer("elsewhere", { id: "x" })
      expect([yield* queue.next, yield* other.next]).toEqual(["a 1", "elsewhere 1"])
      yield* queue.offer("c", { id: "x" })
      yield* queue.offer("d")
      yield* Effect.replicateEffect(again("e"), 4, { concurrency: 4 })
      expect([yield* queue.next, yield* queue.next]).toEqual(["d 1", "e 1"])
      expect(yield* queue.states).toEqual(["completed 1", "completed 1"])
      expect((yield* Effect.flip(queue.offer("f", { id: "x".repeat(256) }))).message).toContain("messageId")
    })

    test("retries a failure, ends it as dead, and sends it again", function* () {
      const queue = yield* fresh()
      yield* queue.offer("a")
      const fail = Effect.flip(queue.take((_, { attempts }) => Effect.fail(`boom\0 ${attempts}`)))
      expect(yield* Effect.replicateEffect(fail, 3)).toEqual(["boom\0 1", "boom\0 2", "boom\0 3"])
      expect(yield* queue.messages.all()).toMatchObject([{ state: "dead", lastError: expect.stringContaining("boom") }])
      const waiting = yield* Effect.forkChild(queue.next)
      yield* Effect.sleep(30)
      const retry = Effect.provideContext(Outbox.retry({ queue: queue.name }), queue.context)
      expect([yield* retry, yield* Fiber.join(waiting), yield* retry]).toEqual([1, "a 1", 0])
    })

    test("sets aside a payload that it cannot read, and goes on", function* () {
      const queue = yield* fresh()
      const ids = yield* Effect.forEach(["a", "b", "c"], (value) => queue.offer(value))
      yield* queue.messages.updateWhere({ messageId: ids[0] }, { payload: "{" })
      yield* queue.messages.updateWhere({ messageId: ids[1] }, { payload: "42" })
      expect(yield* queue.next).toBe("c 1")
      expect(yield* queue.states).toEqual(["dead 1", "dead 1", "completed 1"])
      expect(yield* queue.messages.count({ lastError: Criteria.contains("Expected string") })).toBe(1)
    })

    test("counts no attempt for an interruption, whenever it comes", function* () {
      const queue = yield* fresh()
      yield* queue.offer("a")
      yield* Fiber.interrupt((yield* begin(queue)).fiber)
      for (let turns = 0; turns < 12; turns++) {
        const fiber = yield* Effect.forkChild(queue.take(() => Effect.never))
        yield* Effect.replicateEffect(Effect.yieldNow, turns)
        yield* Fiber.interrupt(fiber)
      }
      expect(yield* queue.next).toBe("a 1")
    })

    test("claims nothing for a worker that is busy", function* () {
      const slow = yield* fresh()
      yield* Effect.forEach(["a", "b"], (value) => slow.offer(value))
      yield* begin(slow)
      expect(yield* slow.states).toEqual(["pending 1", "pending 0"])
      expect(yield* (yield* open(slow.name)).next).toBe("b 1")
    })

    test("shares a queue among workers, and gives each message to one", function* () {
      const first = yield* fresh()
      const values = Arr.makeBy(120, (i) => `m${i}`)
      yield* Transaction.run(Effect.forEach(values, (value) => first.offer(value)))
      const workers = [first, yield* open(first.name), yield* open(first.name)]
      const taken = yield* Effect.forEach(workers, ({ next }) => Effect.replicateEffect(next, 40, { concurrency: 8 }), {
        concurrency: 3
      })
      expect(taken.flat().toSorted()).toEqual(values.map((value) => `${value} 1`).toSorted())
    })

    for (const [name, result] of [
      ["success", Effect.void],
      ["failure", Effect.fail("late")]
    ] as const) {
      test(`ignores the ${name} of a worker whose lease another has taken`, function* () {
        const stale = yield* fresh()
        yield* stale.offer("a")
        const first = yield* begin(stale)
        yield* stale.messages.updateWhere({ state: "pending" }, { availableAt: DateTime.makeUnsafe(0) })
        const second = yield* begin(name === "success" ? stale : yield* open(stale.name))
        yield* first.end(result)
        expect(yield* stale.messages.all()).toMatchObject([
          { state: "pending", lease: expect.any(String), lastError: null }
        ])
        yield* second.end(Effect.void)
        expect(yield* stale.states).toEqual(["completed 2"])
      })
    }

    test("ends a message as dead when its worker died in the last attempt", function* () {
      const queue = yield* fresh()
      yield* queue.offer("a")
      yield* queue.messages.updateWhere({ state: "pending" }, { attempts: 3, lease: "gone" })
      yield* queue.offer("b")
      expect(yield* queue.next).toBe("b 1")
      expect(yield* queue.states).toEqual(["dead 3", "completed 1"])
    })

    test("cleans up finished messages, and dead ones only when told to", function* () {
      const queue = yield* fresh({}, 1)
      yield* Effect.forEach(["a", "b", "c"], (value) => queue.offer(value))
      yield* queue.next
      yield* Effect.flip(queue.take(() => Effect.fail("no")))
      const { cleanup } = Context.get(queue.context, PersistedQueue.PersistedQueueStore)
      const left = (timeToLive: Duration.Duration, failedTimeToLive?: Duration.Duration) =>
        Effect.andThen(cleanup({ timeToLive, failedTimeToLive }), queue.states)
      expect(yield* left(Duration.hours(1), Duration.infinity)).toHaveLength(3)
      expect(yield* left(Duration.zero)).toEqual(["dead 1", "pending 0"])
      expect(yield* left(Duration.zero, Duration.zero)).toEqual(["pending 0"])
    })

    test("refuses to take inside a transaction, but works inside TestStore.rollBack", function* () {
      const queue = yield* fresh()
      expect((yield* Effect.flip(Transaction.run(queue.next))).message).toContain("inside a transaction")
      expect(yield* TestStore.rollBack(Effect.andThen(queue.offer("a"), queue.next))).toBe("a 1")
      expect(yield* queue.states).toEqual([])
    })
  })
}

layer(MemoryStore.layer)("the outbox under TestClock", (it) => {
  /** The store, with a note of each call, and no writes while `down`. */
  const watched = Store.Store.useSync((store) => {
    const seen = { calls: [] as Array<string>, down: false }
    const wrapped = Store.wrap(store, {
      select: (query) => Effect.suspend(() => (seen.calls.push("select"), store.select(query))),
      update: (query) =>
        Effect.suspend(() => {
          seen.calls.push("update")
          return seen.down ? Effect.fail(new StoreError({ message: "down" })) : store.update(query)
        })
    })
    return { seen, provide: Effect.provideService(Store.Store, wrapped) }
  })

  it.effect("delivers at the delay, and not before", () =>
    Effect.gen(function* () {
      const queue = yield* fresh({ pollInterval: "1 second" })
      yield* queue.offer("a", { delay: "10.5 seconds" })
      const waiting = yield* Effect.forkChild(queue.next)
      yield* TestClock.adjust(10_499)
      expect(yield* queue.states).toEqual(["pending 0"])
      yield* TestClock.adjust(1)
      expect(yield* Fiber.join(waiting)).toBe("a 1")
    })
  )

  it.effect("renews a lease while the handler runs, and gives the message to another once it cannot", () =>
    Effect.gen(function* () {
      const { seen, provide } = yield* watched
      const queue = yield* provide(fresh())
      yield* queue.offer("a")
      const first = yield* begin(queue)
      const waiting = yield* Effect.forkChild((yield* open(queue.name)).next)
      yield* TestClock.adjust("5 minutes")
      expect(yield* queue.states).toEqual(["pending 1"])
      seen.down = true
      yield* TestClock.adjust("30 seconds")
      expect(yield* Fiber.join(waiting)).toBe("a 2")
      seen.down = false
      yield* first.end(Effect.void)
    })
  )

  it.effect("costs one read for each poll when idle, and one statement for many claims or completions", () =>
    Effect.gen(function* () {
      const { seen, provide } = yield* watched
      const queue = yield* provide(fresh({ pollInterval: "1 second" }))
      const waiting = yield* Effect.forkChild(Effect.replicateEffect(queue.next, 50, { concurrency: 50 }))
      yield* TestClock.adjust("500 millis")
      seen.calls.length = 0
      yield* TestClock.adjust("60 seconds")
      expect(seen.calls.splice(0)).toEqual(Arr.replicate("select", 60))
      yield* Transaction.run(Effect.replicateEffect(queue.offer("a"), 50))
      yield* Fiber.join(waiting)
      expect(seen.calls).toEqual(["select", "update", "update"])
    })
  )

  it.effect("fails a taker that outlives the Layer, and refuses a bad option", () =>
    Effect.gen(function* () {
      const queue = yield* Effect.scoped(fresh())
      expect((yield* Effect.flip(queue.next)).message).toContain("closed")
      expect(String(yield* Effect.exit(fresh({ leaseDuration: 0 })))).toContain("leaseDuration")
    })
  )
})
