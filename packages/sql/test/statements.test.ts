import { describe, expect, it } from "@effect/vitest"
import { Cause, Effect, Fiber, Layer, Schema } from "effect"
import { Column, Criteria, Repository, Transaction } from "effect-repository"
import { SqlStore, Table } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import { inspect } from "node:util"
import { databases, postgres } from "../../../test/support/databases.ts"
import { accountsOn, twoAccounts, withStatements } from "./accounts.ts"

class Hens extends Repository.Service<Hens>()("Hens", {
  model: Schema.Struct({ id: Column.id, eggId: Schema.NullOr(Schema.Int) }),
  table: "hens",
  references: { eggId: () => Eggs }
}) {}

class Eggs extends Repository.Service<Eggs>()("Eggs", {
  model: Schema.Struct({ id: Column.id, henId: Schema.Int, one: Schema.String, two: Schema.String }),
  table: "eggs_with_a_name_so_long_that_its_indexes_need_shorter_ones",
  references: { henId: Hens },
  indexes: [["one"], ["one", "two"]]
}) {}

const range = (length: number) => Array.from({ length }, (_, i) => i)

describe.each(databases)("$name", (database) => {
  it.layer(accountsOn(database), { excludeTestServices: true })((it) => {
    it.effect("10,000 rows through a pipe take tens of statements, and a bulk write without one takes one", () =>
      Effect.gen(function* () {
        const accounts = yield* twoAccounts
        let serial = 0
        const piped = accounts.with((next) => (data) => next({ ...data, balance: serial++ }))
        const rows = range(10_000).map((i) => ({ balance: 0, pin: i % 2 ? "x" : undefined }))
        expect((yield* withStatements(piped.createMany(rows))).statements.length).toBeLessThan(40)
        expect((yield* withStatements(piped.updateWhere(Criteria.all, {}))).statements.length).toBeLessThan(100)
        expect((yield* withStatements(accounts.updateWhere(Criteria.all, { balance: 1 }))).statements).toHaveLength(1)
        expect((yield* withStatements(accounts.deleteWhere(Criteria.all))).statements).toHaveLength(1)
      })
    )

    it.effect("values are bound, never written into the text", () =>
      Effect.gen(function* () {
        const accounts = yield* twoAccounts
        const pin = "s3cret"
        const { statements } = yield* withStatements(
          Effect.all([
            accounts.createMany(range(500).map(() => ({ balance: 1, pin }))),
            accounts.updateWhere({ pin: Criteria.or(Criteria.contains(pin), Criteria.oneOf([pin])) }, { pin })
          ])
        )
        expect(statements.join()).not.toContain(pin)
      })
    )

    it.effect("a fault is a StoreError that keeps its cause, but no sensitive value", () =>
      Effect.gen(function* () {
        const [accounts, sql] = [yield* twoAccounts, yield* SqlClient.SqlClient]
        yield* sql`ALTER TABLE accounts RENAME COLUMN pin TO hidden`
        yield* sql`ALTER TABLE accounts ADD COLUMN pin ${sql.literal(database.dialect === "sqlite" ? "AS (1)" : "integer")}`
        const error = yield* Effect.flip(accounts.create({ balance: 1, pin: "s3cret" }))
        expect(error).toMatchObject({ _tag: "StoreError", cause: { _tag: "SqlError" } })
        expect(inspect(error, { depth: 9, showHidden: true }) + Cause.pretty(Cause.fail(error))).not.toContain("s3cret")
      })
    )

    it.effect("Table.create handles tables that refer to each other, and leaves existing ones alone", () =>
      Effect.gen(function* () {
        expect(yield* Table.create(Hens, Eggs)).toEqual([Hens.table, Eggs.table])
        const [hens, eggs] = yield* Effect.provide(Effect.all([Hens, Eggs]), Layer.merge(Hens.layer, Eggs.layer))
        yield* hens.create({})
        expect(yield* Table.create(Eggs, Hens)).toEqual([])
        expect((yield* Effect.flip(hens.create({ eggId: 9 })))._tag).toBe("ForeignKeyViolation")
        expect((yield* Effect.flip(eggs.create({ henId: 9, one: "", two: "" })))._tag).toBe("ForeignKeyViolation")
        expect(yield* hens.count()).toBe(1)
      })
    )
  })
})

it.layer(accountsOn(postgres), { excludeTestServices: true })("concurrent lookups", (it) => {
  it.effect("share a statement, while a lone one goes at once", () =>
    Effect.gen(function* () {
      const accounts = yield* twoAccounts
      const lookups = Effect.forEach(range(64), (i) => accounts.find((i % 3) + 1), { concurrency: "unbounded" })
      // The first shared lookup also reads the catalog.
      yield* lookups
      const { result, statements } = yield* withStatements(lookups)
      expect(result.map(({ _tag }) => _tag)).toEqual(range(64).map((i) => (i % 3 === 2 ? "None" : "Some")))
      expect(statements).toHaveLength(2)
    })
  )

  it.effect("that come back in waves each get their own row, in a few statements", () =>
    Effect.gen(function* () {
      const accounts = yield* twoAccounts
      const ids = (yield* accounts.all()).map(({ id }) => id)
      const caller = (i: number) => Effect.forEach(range(3), (turn) => accounts.get(ids[(i + turn) % 2]))
      const { result, statements } = yield* withStatements(
        Effect.forEach(range(65), caller, { concurrency: "unbounded" })
      )
      expect(result.map((rows) => rows.map(({ id }) => id))).toEqual(
        range(65).map((i) => range(3).map((turn) => ids[(i + turn) % 2]))
      )
      expect(statements.length).toBeLessThan(15)
    })
  )

  it.effect("never mix with those of a transaction, whichever comes first", () =>
    Effect.gen(function* () {
      const accounts = yield* twoAccounts
      const outside = yield* Effect.context<never>()
      const balance = Effect.map(accounts.get(1), (row) => row.balance)
      const lookups = range(20).map((i) =>
        i % 2 ? balance : Effect.updateContext(balance, (_: typeof outside) => outside)
      )
      const seen = yield* Transaction.run(
        Effect.andThen(
          accounts.update(1, { balance: 0 }),
          Effect.all([lookups, lookups.toReversed()].map((each) => Effect.all(each, { concurrency: "unbounded" })))
        )
      )
      const expected = range(20).map((i) => (i % 2 ? 0 : 100))
      expect(seen).toEqual([expected, expected.toReversed()])
    })
  )

  it.effect("survive the interruption of the caller whose context the batch runs in", () =>
    Effect.gen(function* () {
      const [accounts, sql] = [yield* twoAccounts, yield* SqlClient.SqlClient]
      const locked = yield* Effect.forkChild(
        sql.withTransaction(Effect.andThen(sql`LOCK accounts`, Effect.sleep("150 millis")))
      )
      yield* Effect.sleep("50 millis")
      const fibers = yield* Effect.forEach([1, 1, 2, 1], (id) =>
        Effect.forkChild(accounts.get(id), { startImmediately: true })
      )
      yield* Effect.sleep("20 millis")
      yield* Fiber.interruptAll(fibers.slice(0, 2))
      expect((yield* Fiber.joinAll(fibers.slice(2))).map(({ id }) => id)).toEqual([2, 1])
      yield* Fiber.join(locked)
    })
  )

  it.effect("keep one caller's failure from the others", () =>
    Effect.gen(function* () {
      class Keys extends Repository.Service<Keys>()("Keys", {
        model: Schema.Struct({ id: Schema.String, n: Schema.Int }),
        table: "keys"
      }) {}
      const sql = yield* SqlClient.SqlClient
      const [good, unreadable] = ["1", "2"].map((digit) => `${digit.repeat(8)}-0000-0000-0000-000000000000`)
      yield* sql`CREATE TABLE keys (id uuid PRIMARY KEY, n real)`
      yield* sql`INSERT INTO keys VALUES (${good}, 1), (${unreadable}, 0.5)`
      const keys = yield* Effect.provide(Keys, Layer.provide(Keys.layer, SqlStore.layer))
      for (const bad of ["not a uuid", unreadable]) {
        const results = yield* Effect.forEach([good, bad, good], (id) => Effect.result(keys.get(id)), {
          concurrency: 3
        })
        expect(results.map(({ _tag }) => _tag)).toEqual(["Success", "Failure", "Success"])
      }
    })
  )
})
