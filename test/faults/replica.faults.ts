/** A real streaming replica. With its replay paused, a balance of 1 came from it, and a higher one from the primary. */
import { expect, it } from "@effect/vitest"
import { Context, Effect, Fiber, Layer, Logger, Option, Stream } from "effect"
import { Criteria, Pipe, Pipes, Transaction } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import { Persistence } from "effect/persistence"
import { SqlClient } from "effect/sql"
import { randomUUID } from "node:crypto"
import { eventually } from "./support/processes.ts"
import { clientOf, startPrimary, startStandby } from "./support/servers.ts"
import { Accounts, CachedAccounts, tablesOn } from "./support/tables.ts"

const startCluster = Effect.gen(function* () {
  const primary = yield* startPrimary("fsync=off")
  const standbys = [yield* startStandby(primary), yield* startStandby(primary)]
  return { primary, standbys, ...(yield* tablesOn(primary)) }
})

class Cluster extends Context.Service<Cluster, Effect.Success<typeof startCluster>>()("Cluster") {}

/** Leaves the replicas with account 1 at a balance of 1, and the primary with it at 2. */
const lag = Effect.gen(function* () {
  const { primary, standbys, accounts } = yield* Cluster
  yield* accounts.deleteWhere(Criteria.all)
  yield* accounts.create({ id: 1, balance: 1 })
  const position = yield* primary.value("SELECT pg_current_wal_lsn()::text")
  for (const { value } of standbys) {
    const is = (what: string, test: string) => eventually(what, Effect.map(value(`SELECT ${test}`), Boolean))
    yield* value("SELECT pg_wal_replay_resume()::text")
    yield* is("the replica has caught up", `pg_last_wal_replay_lsn() >= '${position}'`)
    yield* value("SELECT pg_wal_replay_pause()::text")
    yield* is("replay is paused", "pg_get_wal_replay_pause_state() = 'paused'")
  }
  yield* accounts.update(1, { balance: 2 })
})

/** How many statements on the table each replica has run, by its own log. */
const served = Cluster.use(({ standbys }) =>
  Effect.forEach(standbys, ({ value, says, log }) => {
    const marker = randomUUID()
    const logged = Effect.andThen(value(`SELECT '${marker}'`), says(marker))
    return Effect.map(logged, () => log().match(/execute .*"accounts"/g)?.length ?? 0)
  })
)

const withServed = Effect.fnUntraced(function* <A, E, R>(effect: Effect.Effect<A, E, R>) {
  const [before, result, after] = [yield* served, yield* effect, yield* served]
  return [result, after.map((count, i) => count - before[i])] as const
})

const AppLive = Layer.unwrap(
  Cluster.useSync(({ primary, standbys }) =>
    Layer.merge(Accounts.layer, CachedAccounts.layer).pipe(
      Layer.provideMerge(SqlStore.layerWithReplicas(standbys.map(({ url }) => clientOf(url)))),
      Layer.provideMerge([clientOf(primary.url), Persistence.layerMemory]),
      Layer.fresh
    )
  )
)

const lagging = <A, E, R>(test: Effect.Effect<A, E, R>) => Effect.andThen(lag, Effect.provide(test, AppLive))
const balance = Accounts.use((accounts) => Effect.map(accounts.get(1), (account) => account.balance))

it.layer(Layer.effect(Cluster, startCluster), { excludeTestServices: true })((it) => {
  it.effect("reads go to the replicas in turn", () =>
    Effect.gen(function* () {
      const accounts = yield* Accounts
      const reads = Effect.all([
        balance,
        accounts.count({ balance: 1 }),
        Effect.map(accounts.all(), ([row]) => row.balance),
        Effect.map(Stream.runCollect(accounts.stream()), ([row]) => row.balance)
      ])
      expect(yield* withServed(reads)).toEqual([
        [1, 1, 1, 1],
        [2, 2]
      ])
    }).pipe(lagging)
  )

  it.effect("a caller can ask for the primary, also among lookups that share a select", () =>
    Effect.gen(function* () {
      expect(yield* withServed(SqlStore.primary(balance))).toEqual([2, [0, 0]])
      const lookups = Array.from({ length: 40 }, (_, i) => (i % 2 ? SqlStore.primary(balance) : balance))
      expect(yield* Effect.all(lookups, { concurrency: "unbounded" })).toEqual(lookups.map((_, i) => 1 + (i % 2)))
    }).pipe(lagging)
  )

  it.effect("a row created in a transaction is found in it, and the replicas get no query", () =>
    Effect.gen(function* () {
      const [accounts, sql] = [yield* Accounts, yield* SqlClient.SqlClient]
      const found = Effect.flatMap(accounts.create({ balance: 7 }), ({ id }) =>
        Effect.map(accounts.find(id), Option.isSome)
      )
      const locked = Effect.map(accounts.get(1, { lock: "update" }), (account) => account.balance)
      const all = Effect.all([Transaction.run(found), sql.withTransaction(found), Transaction.run(locked)])
      expect(yield* withServed(all)).toEqual([
        [true, true, 2],
        [0, 0]
      ])
    }).pipe(lagging)
  )

  it.effect("the reads of a write, of its pipes and of an after-commit effect go to the primary", () =>
    Effect.gen(function* () {
      const accounts = yield* Accounts
      const seen: Array<number> = []
      const look = Effect.map(balance, (amount) => seen.push(amount))
      const stored = Effect.flatMap(Pipe.current, (call) => call.stored)
      const writes = Effect.all([
        accounts.with(Pipes.before(() => Effect.andThen(stored, look))).update(1, { balance: 3 }),
        accounts
          .transaction()
          .with(Pipes.afterCommit(() => look))
          .upsert({ id: 1, balance: 4 }, { on: "id" }),
        accounts.firstOrCreate({ id: 1 }, { balance: 5 })
      ])
      const [rows, queries] = yield* withServed(writes)
      expect([rows.map((row) => row.balance), seen, queries]).toEqual([
        [3, 4, 4],
        [2, 4],
        [0, 0]
      ])
    }).pipe(lagging)
  )

  it.effect("the cache is never filled from a replica", () =>
    Effect.gen(function* () {
      const cached = yield* CachedAccounts
      const reads = Effect.all([cached.get(1), cached.update(1, { balance: 3 }), cached.get(1)])
      const [rows, queries] = yield* withServed(reads)
      expect([rows.map((row) => row.balance), queries]).toEqual([
        [2, 3, 3],
        [0, 0]
      ])
    }).pipe(lagging)
  )

  it.effect("no read fails as the replicas go down, and they are used again once they are back", () => {
    const warnings: Array<unknown> = []
    return Effect.gen(function* () {
      const { standbys } = yield* Cluster
      const reads = Effect.replicateEffect(balance, 20)
      const reader = yield* Effect.forkChild(Effect.forever(balance))
      yield* reads
      yield* standbys[0].stop("SIGQUIT")
      yield* reads
      expect(new Set(yield* reads)).toEqual(new Set([1]))
      yield* standbys[1].stop("SIGINT")
      expect(new Set(yield* reads)).toEqual(new Set([2]))
      // A process that starts now must come up too.
      expect(yield* Effect.provide(balance, AppLive)).toBe(2)
      expect(reader.pollUnsafe(), "the end of the reader that ran throughout").toBeUndefined()
      expect(warnings.length, "warnings, one for each try of a replica that is down").toBeGreaterThan(0)
      expect(warnings.length).toBeLessThan(20)
      yield* Fiber.interrupt(reader)

      for (const standby of standbys) yield* standby.start
      const bothServe = Effect.map(withServed(reads), ([, queries]) => queries.every((count) => count > 0))
      yield* eventually("both replicas serve reads again", bothServe)
    }).pipe(lagging, Effect.provide(Logger.layer([Logger.make(({ message }) => warnings.push(message))])))
  })
})
