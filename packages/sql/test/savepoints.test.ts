import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Layer, Schema } from "effect"
import { Column, Criteria, Repository, Transaction } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import { databases, postgres, storeOn } from "../../../test/support/databases.ts"
import { countedPostgres } from "../../../test/support/roundTrips.ts"
import { Accounts, accountsOn, balances, twoAccounts } from "./accounts.ts"

class Tags extends Repository.Service<Tags>()("Tags", {
  model: Schema.Struct({ id: Column.id, slug: Schema.String, label: Schema.String }),
  table: "tags",
  unique: [["slug"]]
}) {}

const counted = countedPostgres()
const both = Layer.merge(Accounts.layer, Tags.layer)

it.layer(Layer.provideMerge(both, storeOn(counted, Accounts, Tags)), { excludeTestServices: true })(
  "round trips in a PostgreSQL transaction",
  (it) => {
    const tripsOf = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
      Effect.map(Effect.andThen(effect, counted.count(effect)), ({ roundTrips }) => roundTrips)

    it.effect("each statement takes one, whoever opened it and whether or not it needs a savepoint", () =>
      Effect.gen(function* () {
        const [accounts, tags, sql] = [yield* twoAccounts, yield* Tags, yield* SqlClient.SqlClient]
        let serial = 0
        const body = Effect.gen(function* () {
          yield* accounts.update(1, { balance: 5 })
          expect(yield* accounts.updateWhere(Criteria.all, { balance: 6 })).toBe(2)
          expect(yield* tags.create({ slug: `s${++serial}`, label: "l" })).toEqual({
            id: serial,
            slug: `s${serial}`,
            label: "l"
          })
          yield* accounts.get(1)
          yield* accounts.update(2, { balance: Column.increment(1) })
          expect(yield* tags.upsert({ slug: `s${serial}`, label: "m" }, { on: "slug" })).toMatchObject({
            id: serial,
            label: "m"
          })
          expect(yield* tags.updateWhere({ id: serial }, { slug: `t${serial}` })).toBe(1)
        })
        expect(yield* tripsOf(Transaction.run(body))).toBe(9)
        expect(yield* tripsOf(Transaction.run(body, { attempts: 1 }))).toBe(9)
        expect(yield* tripsOf(sql.withTransaction(body))).toBe(9)
      })
    )

    it.effect("a write that no rule can refuse has no savepoint, if the transaction can run again", () =>
      Effect.gen(function* () {
        const [accounts, sql] = [yield* twoAccounts, yield* SqlClient.SqlClient]
        // A row that was written under a savepoint has a transaction id of its own.
        const ownId = sql`SELECT xmin <> pg_current_xact_id()::xid FROM accounts WHERE id = 1`.values
        const hadSavepoint = Effect.andThen(accounts.update(1, { balance: 5 }), ownId)
        expect(yield* Transaction.run(hadSavepoint)).toEqual([[false]])
        expect(yield* Transaction.run(hadSavepoint, { attempts: 1 })).toEqual([[true]])
      })
    )
  }
)

const freshAccounts = Effect.provide(Accounts, Layer.provide(Accounts.layer, SqlStore.layer), { local: true })

it.layer(accountsOn(postgres), { excludeTestServices: true })("a rule that the model does not know", (it) => {
  const rules = {
    check: [
      "ALTER TABLE accounts ADD CONSTRAINT rule CHECK (balance <> 13)",
      "ALTER TABLE accounts DROP CONSTRAINT rule"
    ],
    index: ["CREATE UNIQUE INDEX rule ON accounts ((balance % 6))", "DROP INDEX rule"],
    trigger: [
      `CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE EXCEPTION ''no''; END';
      CREATE TRIGGER rule BEFORE UPDATE ON accounts FOR EACH ROW WHEN (NEW.balance = 13) EXECUTE FUNCTION refuse()`,
      "DROP FUNCTION refuse CASCADE"
    ]
  }
  for (const [name, [add, drop]] of Object.entries(rules)) {
    it.effect(`${name}: its error can be caught, at the cost of one more attempt if it is newer than the store`, () =>
      Effect.gen(function* () {
        const [sql, early] = [yield* SqlClient.SqlClient, yield* freshAccounts]
        yield* twoAccounts
        yield* Transaction.run(early.update(1, { balance: 1 }))
        for (const text of add.split(";\n")) yield* sql.unsafe(text)
        const bodiesOf = Effect.fnUntraced(function* (accounts: typeof early) {
          let bodies = 0
          yield* Transaction.run(
            Effect.gen(function* () {
              bodies++
              yield* accounts.update(1, { balance: 7 })
              yield* Effect.flip(accounts.update(2, { balance: 13 }))
              yield* Effect.orDie(accounts.update(2, { balance: 8 }))
            })
          )
          expect(yield* balances).toEqual([7, 8])
          return bodies
        })
        expect([yield* bodiesOf(early), yield* bodiesOf(early), yield* bodiesOf(yield* freshAccounts)]).toEqual([
          2, 1, 1
        ])
        yield* sql.unsafe(drop)
      })
    )
  }
})

describe.each(databases)("$name", (database) => {
  it.layer(Layer.provideMerge(both, storeOn(database, Accounts, Tags)), { excludeTestServices: true })((it) => {
    const duplicate = Accounts.use((accounts) => Effect.flip(accounts.create({ id: 1, balance: 0 })))

    it.effect("reads and raw writes beside a caught violation succeed, and stay", () =>
      Effect.gen(function* () {
        const [accounts, sql] = [yield* twoAccounts, yield* SqlClient.SqlClient]
        const raise = sql`UPDATE accounts SET balance = balance + 1 WHERE id = 2`
        const repeated = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.replicateEffect(effect, 10)
        const fibers = [repeated(duplicate), repeated(accounts.get(1)), repeated(raise)] as const
        yield* Transaction.run(Effect.all(fibers, { concurrency: 3 }), { attempts: 1 })
        expect(yield* balances).toEqual([100, 110])
      })
    )

    it.effect("the user's savepoints and those of writes do not disturb each other", () =>
      Effect.gen(function* () {
        const [accounts, sql] = [yield* twoAccounts, yield* SqlClient.SqlClient]
        const set = (id: number, balance: number) => accounts.update(id, { balance })
        yield* sql.withTransaction(
          Effect.gen(function* () {
            yield* set(1, 1)
            yield* sql`SAVEPOINT mine`.unprepared
            yield* Effect.all([set(1, 2), duplicate, set(2, 2)])
            yield* sql`ROLLBACK TO SAVEPOINT mine`.unprepared
            yield* Effect.flip(sql.withTransaction(Effect.all([set(1, 3), set(2, 3), Effect.fail("no")])))
            expect(yield* balances).toEqual([1, 100])
            yield* Effect.all([sql.withTransaction(set(2, 4)), duplicate])
          })
        )
        expect(yield* balances).toEqual([1, 4])
      })
    )

    it.effect("a write waits for another fiber's raw savepoint, and a read does not", () =>
      Effect.gen(function* () {
        const [accounts, sql] = [yield* twoAccounts, yield* SqlClient.SqlClient]
        const [inside, leave] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
        const undone = Effect.all([Deferred.succeed(inside, undefined), Deferred.await(leave), Effect.fail("no")])
        yield* Transaction.run(
          Effect.gen(function* () {
            const savepoint = yield* Effect.forkChild(Effect.flip(sql.withTransaction(undone)))
            yield* Deferred.await(inside)
            const write = yield* Effect.forkChild(accounts.update(1, { balance: 1 }), { startImmediately: true })
            yield* Effect.replicateEffect(accounts.get(2), 5)
            yield* Deferred.succeed(leave, undefined)
            yield* Effect.all([Fiber.join(savepoint), Fiber.join(write)])
          })
        )
        expect(yield* balances).toEqual([1, 100])
      })
    )

    if (database.server)
      it.effect("a write that is interrupted leaves the transaction usable", () =>
        Effect.gen(function* () {
          const accounts = yield* twoAccounts
          const [locked, done] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
          const hold = [accounts.get(2, { lock: "update" }), Deferred.succeed(locked, undefined), Deferred.await(done)]
          const holder = yield* Effect.forkChild(Transaction.run(Effect.all(hold)))
          yield* Deferred.await(locked)
          const blocked = Effect.timeoutOption(accounts.updateWhere(Criteria.all, { balance: 0 }), "100 millis")
          yield* Transaction.run(Effect.andThen(blocked, accounts.update(1, { balance: Column.increment(1) })))
          yield* Effect.andThen(Deferred.succeed(done, undefined), Fiber.join(holder))
          expect(yield* balances).toEqual([101, 100])
        })
      )

    if (database.dialect === "postgres")
      it.effect("a write in a transaction that raw SQL aborted cannot revive it", () =>
        Effect.gen(function* () {
          const [accounts, sql] = [yield* twoAccounts, yield* SqlClient.SqlClient]
          const set = (id: number) => Effect.ignore(accounts.update(id, { balance: 0 }))
          const body = Effect.all([set(1), Effect.ignore(sql`SELECT 1 / 0`), set(2), set(2)])
          expect((yield* Effect.flip(Transaction.run(body, { attempts: 1 })))._tag).toBe("StoreError")
          expect(yield* balances).toEqual([100, 100])
        })
      )
  })
})
