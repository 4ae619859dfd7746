/** Audited writes whose entries PostgreSQL builds: what they cost, and when they leave the entries to the handler. */
import { expect, it, layer } from "@effect/vitest"
import { Array as Arr, Effect, Layer, Schema } from "effect"
import { Column, Criteria, Pipes, Relation, Repository, Store, Transaction } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { Persistence } from "effect/persistence"
import { SqlClient } from "effect/sql"
import { randomUUID } from "node:crypto"
import { postgres, storeOn } from "../support/databases.ts"
import { countedPostgres } from "../support/roundTrips.ts"
import { withStatements } from "../support/statements.ts"

const model = Schema.Struct({ id: Column.id, code: Schema.String, qty: Schema.Natural })

class Items extends Repository.Service<Items>()("Items", {
  model,
  table: "items",
  unique: [["code"]],
  onChange: [Audit.record]
}) {}

const execute = (...statements: ReadonlyArray<string>) =>
  SqlClient.SqlClient.use((sql) => Effect.forEach(statements, (text) => sql.unsafe(text).valuesUnprepared))

const countEntries = Audit.Entries.use((entries) => entries.count())

const withItems = (database = postgres) =>
  Repository.layer([Items, Audit.Entries]).pipe(Layer.provideMerge(storeOn(database, Items, Audit.Entries)))

const counted = countedPostgres()

layer(withItems(counted))("an audited write on PostgreSQL", (it) => {
  it.effect("takes one round trip", () =>
    Effect.gen(function* () {
      const items = yield* Items
      const writes = (code: string) => {
        const rows = (qty: number) => ["x", "y"].map((end) => ({ code: code + end, qty }))
        return [
          items.create({ code, qty: 1 }),
          items.upsert({ code, qty: 2 }, { on: "code" }),
          items.update(1, { qty: Column.increment(1) }),
          items.createMany(rows(1)),
          items.upsertMany(rows(2), { on: "code" }),
          items.updateWhere({ code: Criteria.startsWith(code) }, { qty: 9 }),
          items.deleteWhere({ code: `${code}x` })
        ]
      }
      yield* Effect.all(writes("a"))
      const results = yield* Effect.forEach(writes("b"), (write) => counted.count<unknown, unknown, never>(write))
      expect(results.map(({ roundTrips }) => roundTrips)).toEqual([1, 1, 1, 1, 1, 1, 1])
      expect(yield* countEntries).toBe(2 * 11)
    })
  )

  it.effect("keeps no plan for an update of rows that it does not name", () =>
    Effect.gen(function* () {
      const items = yield* Items
      const kept = execute(
        "SELECT statement FROM pg_prepared_statements WHERE statement LIKE 'WITH _written AS (UPDATE%'"
      )
      yield* items.update(1, { qty: 1 })
      const before = yield* kept
      expect(before[0]).not.toEqual([])
      yield* items.updateWhere(Criteria.all, { qty: 2 })
      expect(yield* kept).toEqual(before)
    })
  )
})

it.live(
  "an audited update that has to check its rows reads them back a range at a time, and is all or nothing",
  () => {
    class Cells extends Repository.Service<Cells>()("Cells", {
      model: Schema.Struct({ sheet: Schema.String, line: Schema.Int, qty: Schema.Natural }),
      table: "cells",
      id: ["sheet", "line"],
      onChange: [Audit.record]
    }) {}
    return Effect.gen(function* () {
      const cells = yield* Cells
      yield* execute(
        "INSERT INTO cells SELECT 'sheet ' || n % 3, n, 1 FROM generate_series(1, 20001) AS n",
        "ANALYZE cells"
      )
      const add = (where: Parameters<typeof cells.updateWhere>[0], amount: number) =>
        cells.updateWhere(where, { qty: Column.increment(amount) })

      const { result, statements } = yield* withStatements(add({ qty: Criteria.gte(1) }, 1))
      expect([result, statements.filter((text) => text.includes("(UPDATE")).length]).toEqual([20_001, 3])
      expect([yield* cells.count({ qty: 2 }), yield* countEntries]).toEqual([20_001, 20_001])

      yield* execute("UPDATE cells SET qty = 0 WHERE sheet = 'sheet 2' AND line = 20000")
      expect((yield* Effect.flip(add(Criteria.all, -1)))._tag).toBe("ValidationError")
      expect([yield* cells.count({ qty: 2 }), yield* countEntries]).toEqual([20_000, 20_001])

      // Once a sheet's first line has changed, the rest of it no longer passes this.
      const neighbours = Relation.hasMany(Cells, "sheet", { ownKey: "sheet", where: { line: Criteria.lte(3), qty: 2 } })
      expect(yield* add(Criteria.has(neighbours), 1)).toBe(20_001)
    }).pipe(
      Effect.provide(
        Repository.layer([Cells, Audit.Entries]).pipe(Layer.provideMerge(storeOn(postgres, Cells, Audit.Entries)))
      )
    )
  },
  60_000
)

it.live(
  "an upsert of more rows than one statement takes is audited whole",
  () =>
    Effect.gen(function* () {
      const items = yield* Items
      yield* items.insertMany([0, 1].map((qty) => ({ code: `c${qty}`, qty })))
      yield* items.upsertMany(
        Arr.makeBy(10_001, (i) => ({ code: `c${i}`, qty: 1 })),
        { on: "code" }
      )
      const entries = yield* Audit.Entries
      expect([yield* entries.count({ action: "create" }), yield* entries.count({ action: "update" })]).toEqual([
        10_001, 1
      ])
    }).pipe(Effect.provide(withItems())),
  60_000
)

const inAnyTransaction = [
  ["alone", (effect) => effect],
  ["in a transaction", (effect) => Transaction.run(effect)]
] as const satisfies ReadonlyArray<readonly [string, <A, E, R>(effect: Effect.Effect<A, E, R>) => unknown]>

for (const [title, around] of inAnyTransaction) {
  it.live(`an entry that its table refuses undoes the write ${title}, and is not taken for the row's fault`, () =>
    Effect.gen(function* () {
      const items = yield* Items
      yield* execute("ALTER TABLE audit_entries ADD CHECK (actor IS NOT NULL), ALTER actor TYPE varchar(3)")
      const { id } = yield* Audit.provideActor("ada")(items.create({ code: "a", qty: 1 }))
      const writes = [
        items.create({ code: "b", qty: 1 }),
        items.upsert({ code: "a", qty: 2 }, { on: "code" }),
        Audit.provideActor("too long")(items.update(id, { qty: 2 })),
        items.delete(id)
      ]
      for (const write of writes) {
        const error = yield* around(Effect.flip(write))
        expect([error._tag, error.message]).toEqual([
          "StoreError",
          expect.stringContaining("Cannot write to audit_entries")
        ])
      }
      const taken = yield* around(Effect.flip(Audit.provideActor("ada")(items.create({ code: "a", qty: 1 }))))
      expect(taken).toMatchObject({ _tag: "UniqueViolation", table: "items", fields: ["code"] })
      expect([yield* items.all(), yield* countEntries]).toEqual([[{ id, code: "a", qty: 1 }], 1])
    }).pipe(Effect.provide(withItems()))
  )

  it.live(`a write ${title} gets past entry ids that are taken, as after a restore`, () =>
    Effect.gen(function* () {
      const items = yield* Items
      const [{ id }] = yield* items.createMany(Arr.makeBy(20, (i) => ({ code: `c${i}`, qty: 1 })))
      yield* execute("ALTER TABLE audit_entries ALTER id RESTART")
      expect(yield* around(items.update(id, { qty: Column.increment(1) }))).toMatchObject({ qty: 2 })
      expect((yield* Audit.history(Items, id)).map(({ after }) => after!["qty"])).toEqual([1, 2])
    }).pipe(Effect.provide(withItems()))
  )
}

it.live("an entry too large for the driver to read back undoes the write", () =>
  Effect.gen(function* () {
    const items = yield* Items
    yield* execute("ALTER TABLE items DROP CONSTRAINT items_code_key")
    const { id } = yield* items.create({ code: "a".repeat(60_000), qty: 1 })
    const error = yield* Effect.flip(items.update(id, { code: "b".repeat(60_000) }))
    expect(error.message).toContain("maxMessageSize")
    expect((yield* Audit.history(Items, id)).map(({ action }) => action)).toEqual(["create"])
  }).pipe(Effect.provide(withItems(countedPostgres({ maxMessageSize: 100_000 }))))
)

it.live("times that no model can read are recorded as PostgreSQL writes them", () => {
  class Terms extends Repository.Service<Terms>()("Terms", {
    model: Schema.Struct({ id: Schema.Int, ends: Schema.DateTimeUtc }),
    table: "terms",
    onChange: [Audit.record]
  }) {}
  return Effect.gen(function* () {
    yield* execute("INSERT INTO terms VALUES (1, 'infinity'), (2, '0044-03-15 00:00Z BC')")
    expect(yield* (yield* Terms).deleteWhere(Criteria.all)).toBe(2)
    const entries = yield* (yield* Audit.Entries).all({ orderBy: { id: "asc" } })
    expect(entries.map(({ before }) => before!["ends"])).toEqual(["infinity", "0044-03-15T00:00:00 BC"])
  }).pipe(
    Effect.provide(
      Repository.layer([Terms, Audit.Entries]).pipe(Layer.provideMerge(storeOn(postgres, Terms, Audit.Entries)))
    )
  )
})

it.live("an error from a trigger of the entries names their table, and does not quote them", () =>
  Effect.gen(function* () {
    yield* execute(
      "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'refused: %', NEW; END $$",
      "CREATE TRIGGER refuse BEFORE INSERT ON audit_entries FOR EACH ROW EXECUTE FUNCTION refuse()"
    )
    const { message } = yield* Effect.flip((yield* Items).create({ code: "a", qty: 1 }))
    expect([message.includes("audit_entries"), message.includes("refused")]).toEqual([true, false])
  }).pipe(Effect.provide(withItems()))
)

it.live("entries stay true when a column's type changes under a running application", () => {
  class Slots extends Repository.Service<Slots>()("Slots", {
    model: Schema.Struct({ id: Schema.Int, at: Schema.DateTimeUtc }),
    table: "slots",
    onChange: [Audit.record]
  }) {}
  const database = countedPostgres()
  return Effect.gen(function* () {
    const slots = yield* Slots
    yield* execute(
      "SET TimeZone = 'America/New_York'",
      "CREATE TABLE slots (id int PRIMARY KEY, at timestamp)",
      "INSERT INTO slots SELECT n, '2020-01-01 10:00' FROM generate_series(1, 4) AS n"
    )
    yield* slots.deleteWhere({ id: 1 })
    yield* execute("ALTER TABLE slots ALTER at TYPE timestamptz USING at AT TIME ZONE 'UTC'")
    yield* Effect.andThen(slots.deleteWhere({ id: 2 }), slots.deleteWhere({ id: 3 }))
    expect((yield* database.count(slots.deleteWhere({ id: 4 }))).roundTrips).toBe(1)
    const entries = yield* (yield* Audit.Entries).all()
    expect(entries.map(({ before }) => before!["at"])).toEqual(Arr.replicate("2020-01-01T10:00:00.000Z", 4))
  }).pipe(
    Effect.provide(Repository.layer([Slots, Audit.Entries]).pipe(Layer.provideMerge(storeOn(database, Audit.Entries))))
  )
})

it.live("the handler's deletes need no more rights than plain ones", () => {
  class Handled extends Repository.Service<Handled>()("Handled", {
    model,
    table: "items",
    onChange: [(changes) => Audit.record(changes)]
  }) {}
  const role = `deleter_${randomUUID().replaceAll("-", "")}`
  // The role goes with the transaction.
  const asDeleter = Effect.gen(function* () {
    const items = yield* Handled
    const [[[schema]]] = yield* execute("SELECT current_schema()::text")
    yield* execute(
      "INSERT INTO items (code, qty) SELECT n, 1 FROM generate_series(1, 3) AS n",
      `CREATE ROLE ${role}`,
      `GRANT USAGE ON SCHEMA ${schema} TO ${role}`,
      `GRANT ALL ON items, audit_entries TO ${role}`,
      "ALTER TABLE items ENABLE ROW LEVEL SECURITY",
      "CREATE POLICY reads ON items FOR SELECT USING (true)",
      "CREATE POLICY deletes ON items FOR DELETE USING (true)",
      `SET LOCAL ROLE ${role}`
    )
    yield* items.delete(1)
    return yield* Effect.fail([yield* items.deleteWhere(Criteria.all), yield* items.count(), yield* countEntries])
  })
  return Effect.map(Effect.flip(Transaction.run(asDeleter)), (counts) => expect(counts).toEqual([2, 0, 3])).pipe(
    Effect.provide(Layer.provideMerge(Handled.layer, withItems()))
  )
})

const unsuited = {
  "a view": ["ALTER TABLE items RENAME TO stock", "CREATE VIEW items AS TABLE stock"],
  "a table with a rule": ["CREATE RULE tell AS ON UPDATE TO items DO ALSO NOTIFY items"],
  "a table without a primary key": ["ALTER TABLE items DROP CONSTRAINT items_pkey"],
  "a column of another type": ["ALTER TABLE items ALTER qty TYPE numeric(9, 1)"],
  "entries whose action is an enum": [
    "CREATE TYPE action AS ENUM ('create', 'update')",
    "ALTER TABLE audit_entries ALTER action TYPE action USING action::action"
  ]
}

for (const [title, statements] of Object.entries(unsuited)) {
  it.live(`the handler audits ${title}, without a failed attempt`, () =>
    Effect.gen(function* () {
      const items = yield* Items
      yield* execute(...statements)
      const write = Effect.flatMap(items.create({ code: "a", qty: 1 }), ({ id }) => items.update(id, { qty: 2 }))
      const {
        result: { id },
        statements: texts
      } = yield* withStatements(write)
      expect((yield* Audit.history(Items, id)).map(({ after }) => after)).toEqual([
        { id, code: "a", qty: 1 },
        { qty: 2 }
      ])
      expect(texts.filter((text) => text.includes('INTO "audit_entries"')).map((text) => text.split(" ")[0])).toEqual([
        "INSERT",
        "INSERT"
      ])
    }).pipe(Effect.provide(withItems()))
  )
}

it.live("a wrapper of the store's writes sees the entries as an insert of their own", () =>
  Effect.gen(function* () {
    const store = yield* Store.Store
    const tables: Array<string> = []
    const wrapper = Store.wrap(store, { insert: (query) => (tables.push(query.table.name), store.insert(query)) })
    yield* Items.use((items) => items.create({ code: "a", qty: 1 })).pipe(
      Effect.provide(Layer.provide(Items.layer, Layer.succeed(Store.Store, wrapper)), { local: true })
    )
    expect(tables).toEqual(["items", "audit_entries"])
  }).pipe(Effect.provide(withItems()))
)

it.live("a second handler still gets the changes", () => {
  const seen: Array<string> = []
  class Told extends Repository.Service<Told>()("Told", {
    model,
    table: "items",
    onChange: [Audit.record, (changes) => Effect.sync(() => seen.push(...changes.map(({ action }) => action)))]
  }) {}
  return Effect.gen(function* () {
    yield* (yield* Told).create({ code: "a", qty: 1 })
    expect([seen, yield* countEntries]).toEqual([["create"], 1])
  }).pipe(Effect.provide(Layer.provideMerge(Told.layer, withItems())))
})

it.live("entries that the database adds invalidate a cache of their table", () => {
  class Cached extends Repository.Service<Cached>()("Cached", {
    model: Schema.Struct({ id: Column.id, action: Schema.String }),
    table: "audit_entries",
    pipes: { read: [Pipes.cache({ timeToLive: "1 hour" })] }
  }) {}
  return Effect.gen(function* () {
    const count = (yield* Cached).count()
    expect(yield* count).toBe(0)
    yield* (yield* Items).create({ code: "a", qty: 1 })
    expect(yield* count).toBe(1)
  }).pipe(Effect.provide(Cached.layer.pipe(Layer.provide(Persistence.layerMemory), Layer.provideMerge(withItems()))))
})
