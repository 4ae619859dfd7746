/** Versions, locks and races. */
import { Deferred, Effect, Exit, Fiber } from "effect"
import { Column, Transaction } from "effect-repository"
import { type Case, fails, needing, pluck, range, same, test } from "./case.ts"
import { person } from "./fixtures.ts"

const transactional = needing("transactions")

const race = <A, E, R>(run: (i: number) => Effect.Effect<A, E, R>) =>
  Effect.forEach(range(20), run, { concurrency: "unbounded" })

const distinctIds = (rows: ReadonlyArray<{ readonly id: number }>): number => new Set(rows.map(({ id }) => id)).size

export const concurrency: ReadonlyArray<Case> = [
  test("a stale update is StaleVersion, by the row or by a given version", function* ({ posts }) {
    const post = yield* posts.create({ title: "a" })
    same([post.version, (yield* posts.update(post, { title: "b" })).version], [1, 2])
    const stale = yield* fails("StaleVersion", posts.update(post, { title: "c" }))
    same([stale.expected, stale.actual], [1, 2])
    yield* fails("StaleVersion", posts.update(post.id, { title: "c", version: 1 }))
    yield* posts.updateWhere({ id: post.id }, { title: "d" })
    same((yield* posts.update(post.id, { title: "e", version: 3 })).version, 4)
    yield* posts.delete(post)
    yield* fails("NotFound", posts.update(post, { title: "f" }))
  }),

  test("of 20 updates from one version, one wins", function* ({ posts }) {
    const post = yield* posts.create({ title: "a" })
    const exits = yield* race((i) => Effect.exit(posts.update(post, { title: `by ${i}` })))
    same([exits.filter(Exit.isSuccess).length, (yield* posts.get(post.id)).version], [1, 2])
  }),

  needing("innerTransactions", "increments")("20 increments all count", function* ({ users }) {
    const ada = yield* users.create(person("Ada", { age: 0 }))
    yield* race(() => users.update(ada, { age: Column.increment(1) }))
    same((yield* users.get(ada.id)).age, 20)
  }),

  transactional("20 locked read-then-writes all count", function* ({ users }) {
    const { id } = yield* users.create(person("Ada", { age: 0 }))
    yield* race(() =>
      Transaction.run(
        Effect.flatMap(users.get(id, { lock: "update" }), ({ age }) => users.update(id, { age: age! + 1 }))
      )
    )
    same((yield* users.get(id)).age, 20)
  }),

  needing("innerTransactions")("20 racing upserts make one row", function* ({ users, members }) {
    same(distinctIds(yield* race((age) => users.upsert(person("plain", { age }), { on: "email" }))), 1)
    same(distinctIds(yield* race((age) => members.upsert(person("piped", { age }), { on: "email" }))), 1)
    same(yield* users.count(), 2)
  }),

  needing("innerTransactions")(
    "20 racing firstOrCreates make one row, with a unique set or without",
    function* ({ users, members, posts }) {
      same(distinctIds(yield* race((i) => users.firstOrCreate({ email: "plain" }, { name: `${i}` }))), 1)
      same(distinctIds(yield* race((i) => members.firstOrCreate({ email: "piped" }, { name: `${i}` }))), 1)
      same(distinctIds(yield* race(() => posts.firstOrCreate({ title: "once" }))), 1)
      same([yield* users.count(), yield* posts.count()], [2, 1])
    }
  ),

  transactional("workers that skip locked rows take each job once", function* ({ users }) {
    yield* users.createMany(range(20).map((i) => person(`job ${i}`)))
    const taken = yield* race((age) =>
      Transaction.run(
        Effect.gen(function* () {
          const [job] = yield* users.all({ where: { age: null }, limit: 1, lock: { mode: "update", skipLocked: true } })
          return yield* users.update(job, { age })
        })
      )
    )
    same(distinctIds(taken), 20)
  }),

  needing("transactions", "rowLocks")("skipLocked passes over a held row without waiting", function* ({ users }) {
    const [first] = yield* users.createMany([person("held"), person("free")])
    const held = yield* Deferred.make<void>()
    const hold = Effect.all([users.get(first.id, { lock: "update" }), Deferred.succeed(held, undefined), Effect.never])
    const holder = yield* Effect.forkChild(Transaction.run(hold))
    yield* Deferred.await(held)
    same(yield* pluck(Transaction.run(users.all({ lock: { mode: "update", skipLocked: true } })), "name"), ["free"])
    yield* Fiber.interrupt(holder)
  }),

  test("concurrent lookups each get their own row, or their own NotFound", function* ({ users }) {
    const rows = yield* users.createMany(range(9).map((i) => person(`p${i}`)))
    const found = yield* race((i) => Effect.orElseSucceed(users.get(rows[i % 10]?.id ?? 2 ** 40), () => undefined))
    same(
      found,
      range(20).map((i) => rows[i % 10])
    )
  })
]
