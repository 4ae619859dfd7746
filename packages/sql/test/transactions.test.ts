import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Exit, Schedule } from "effect"
import { Column, Pipes, Store, Transaction } from "effect-repository"
import { SqlClient } from "effect/sql"
import { databases, postgres } from "../../../test/support/databases.ts"
import { Accounts, accountsOn, balances, twoAccounts } from "./accounts.ts"

/** Holds the first two callers until both have come. Later ones pass at once. */
const rendezvous = () => {
  const both = Deferred.makeUnsafe<void>()
  let arrived = 0
  return Effect.suspend(() =>
    ++arrived === 2 ? Effect.asVoid(Deferred.succeed(both, undefined)) : Deferred.await(both)
  )
}

const together = <A, E, R>(run: (own: number, other: number) => Effect.Effect<A, E, R>) =>
  Effect.all([run(1, 2), run(2, 1)], { concurrency: 2 })

const add = (id: number, amount: number) =>
  Accounts.use((accounts) => accounts.update(id, { balance: Column.increment(amount) }))

describe.each(databases)("$name", (database) => {
  it.layer(accountsOn(database), { excludeTestServices: true })((it) => {
    it.effect("repositories and raw SQL share a transaction, whichever side opened it", () =>
      Effect.gen(function* () {
        const [accounts, sql] = [yield* twoAccounts, yield* SqlClient.SqlClient]
        let callbacks = 0
        const raw = Pipes.after(() => sql`UPDATE accounts SET balance = balance + 1 WHERE id = 2`)
        const work = Effect.andThen(
          accounts.with(raw).update(1, { balance: 0 }),
          Transaction.afterCommit(Effect.sync(() => callbacks++))
        )
        yield* Effect.flip(Transaction.run(Effect.andThen(work, Effect.fail("no"))))
        yield* Effect.flip(sql.withTransaction(Effect.andThen(work, Effect.fail("no"))))
        expect([yield* balances, callbacks]).toEqual([[100, 100], 0])
        yield* sql.withTransaction(Transaction.run(work))
        expect([yield* balances, callbacks]).toEqual([[0, 101], 1])
      })
    )

    if (database.dialect === "postgres")
      it.effect("a transaction that raw SQL aborted does not claim to commit", () =>
        Effect.gen(function* () {
          const sql = yield* SqlClient.SqlClient
          yield* twoAccounts
          const error = yield* Effect.flip(Transaction.run(Effect.andThen(add(1, 1), Effect.ignore(sql`SELECT 1 / 0`))))
          expect([error._tag, yield* balances]).toEqual(["StoreError", [100, 100]])
        })
      )

    if (database.server)
      it.effect("a real deadlock inside a savepoint runs the outermost body again", () =>
        Effect.gen(function* () {
          const accounts = yield* twoAccounts
          const meet = rendezvous()
          let [bodies, callbacks] = [0, 0]
          yield* together((own, other) =>
            Transaction.run(
              Effect.gen(function* () {
                bodies++
                yield* add(own, -10)
                yield* accounts.create({ balance: 0 })
                yield* Transaction.afterCommit(Effect.sync(() => callbacks++))
                yield* meet
                yield* Transaction.run(add(other, own))
              })
            )
          )
          expect([bodies, callbacks, yield* balances]).toEqual([3, 2, [92, 91, 0, 0]])
        })
      )

    if (database.server)
      it.effect("a deadlock in raw SQL is retried, and with one attempt it is a TransactionConflict", () =>
        Effect.gen(function* () {
          const sql = yield* SqlClient.SqlClient
          yield* twoAccounts
          const raise = (id: number) => sql`UPDATE accounts SET balance = balance + 1 WHERE id = ${id}`
          const crossing = (attempts: number, meet = rendezvous()) =>
            together((own, other) =>
              Effect.exit(Transaction.run(Effect.all([raise(own), meet, raise(other)]), { attempts }))
            )
          const failures = (yield* crossing(1)).flatMap((exit) => (Exit.isFailure(exit) ? exit.cause.reasons : []))
          expect(failures).toMatchObject([{ error: { _tag: "TransactionConflict", reason: "deadlock" } }])
          expect((yield* crossing(2)).every(Exit.isSuccess)).toBe(true)
          expect(yield* balances).toEqual([103, 103])
        })
      )

    if (database.server)
      it.effect("a deadlock that is caught in raw SQL never ends in half a transaction", () =>
        Effect.gen(function* () {
          const sql = yield* SqlClient.SqlClient
          const raise = (id: number) => Effect.ignore(sql`UPDATE accounts SET balance = balance + 1 WHERE id = ${id}`)
          const note = Effect.ignore(sql`INSERT INTO accounts (balance) VALUES (0)`)
          for (const inTransaction of [Transaction.run, sql.withTransaction]) {
            yield* twoAccounts
            const meet = rendezvous()
            const exits = yield* together((own, other) => {
              const body = Effect.all([add(own, 10), meet, raise(other), note])
              return Effect.exit((inTransaction as typeof Transaction.run)(body))
            })
            const committed = exits.filter(Exit.isSuccess).length
            const stored = yield* balances
            expect([stored.length, stored.reduce((a, b) => a + b)]).toEqual([2 + committed, 200 + 11 * committed])
          }
        })
      )

    if (database.dialect === "sqlite")
      it.effect("a statement that rolls back by itself fails the transaction", () =>
        Effect.gen(function* () {
          const sql = yield* SqlClient.SqlClient
          yield* twoAccounts
          const rollBack = sql`INSERT OR ROLLBACK INTO accounts (id, balance) VALUES (1, 0)`
          const body = Effect.all([add(1, 1), Effect.ignore(rollBack), Effect.ignore(add(2, 1))])
          expect([(yield* Effect.flip(Transaction.run(body)))._tag, yield* balances]).toEqual([
            "StoreError",
            [100, 100]
          ])
        })
      )

    if (database.dialect === "mysql")
      it.effect("a caught deadlock cannot leave half a transaction", () =>
        Effect.gen(function* () {
          const accounts = yield* twoAccounts
          const meet = rendezvous()
          yield* together((own, other) =>
            Transaction.run(
              Effect.all([
                add(own, -10),
                meet,
                Effect.ignore(add(other, 10)),
                Effect.ignore(accounts.create({ balance: 0 }))
              ])
            )
          )
          expect(yield* balances).toEqual([100, 100, 0, 0])
        })
      )
  })
})

it.layer(accountsOn(postgres), { excludeTestServices: true })("two PostgreSQL connections", (it) => {
  /** Each withdraws 150 if the two accounts together can cover it. */
  const writeSkew = (options: Transaction.Options) =>
    Effect.gen(function* () {
      const accounts = yield* twoAccounts
      const meet = rendezvous()
      let bodies = 0
      const withdraw = Effect.fnUntraced(function* (own: number) {
        bodies++
        const { total } = yield* accounts.aggregate({ select: { total: { sum: "balance" } } })
        yield* meet
        if (total >= 150) yield* add(own, -150)
      })
      yield* together((own) => Transaction.run(withdraw(own), options))
      return { bodies, balances: (yield* balances).toSorted((a, b) => a - b) }
    })

  it.effect("a real serialization failure is retried on the given schedule", () =>
    Effect.gen(function* () {
      expect(yield* writeSkew({})).toEqual({ bodies: 2, balances: [-50, -50] })
      const reasons: Array<string> = []
      const schedule: Transaction.Options["schedule"] = Schedule.spaced("100 millis").pipe(
        Schedule.setInputType<{ readonly reason: string }>(),
        Schedule.tap(({ input }) => Effect.sync(() => reasons.push(input.reason)))
      )
      expect(yield* writeSkew({ isolation: "serializable", schedule })).toEqual({ bodies: 3, balances: [-50, 100] })
      expect(reasons).toEqual(["serialization"])
    })
  )

  it.effect("the isolation does not leak into an after-commit transaction", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const seen: Array<unknown> = []
      const note = Effect.map(sql`SHOW transaction_isolation`.values, ([[level]]) => seen.push(level))
      yield* Transaction.run(Effect.andThen(note, Transaction.afterCommit(Transaction.run(note))), {
        isolation: "repeatable read"
      })
      expect(seen).toEqual(["repeatable read", "read committed"])
    })
  )

  it.effect("the store tells whether a transaction reads a snapshot", () =>
    Effect.gen(function* () {
      const { onSnapshot } = (yield* Store.Store) as { readonly onSnapshot?: Effect.Effect<boolean, Store.Fault> }
      const levels = ["read committed", "repeatable read", "serializable"] as const
      const answers = yield* Effect.forEach(levels, (isolation) => Transaction.run(onSnapshot!, { isolation }))
      expect(answers).toEqual([false, true, true])
    })
  )

  it.effect("a lost connection is a StoreError, and is not retried", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      yield* twoAccounts
      let bodies = 0
      const body = Effect.gen(function* () {
        bodies++
        yield* add(1, 1)
        yield* Effect.ignore(sql`SELECT pg_terminate_backend(pg_backend_pid())`)
        yield* add(2, 1)
      })
      const error = yield* Effect.flip(Transaction.run(body))
      expect([error._tag, bodies, yield* balances]).toEqual(["StoreError", 1, [100, 100]])
    })
  )
})
