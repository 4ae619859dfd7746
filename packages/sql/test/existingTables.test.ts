import { describe, expect, it } from "@effect/vitest"
import { BigDecimal, DateTime, Effect, Layer, Schema } from "effect"
import { Column, Criteria, Repository, StoreValue } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { SqlStore, Table } from "effect-repository/sql"
import { Model } from "effect/schema"
import { SqlClient } from "effect/sql"
import { databases } from "../../../test/support/databases.ts"
import { repositoryAfter } from "./handmade.ts"

class Order extends Model.Class<Order>("Order")({
  id: Column.identity(Schema.BigInt),
  ref: Schema.String.check(Schema.isGUID()),
  name: Schema.String,
  status: Column.defaulted(Schema.Literals(["new", "done", "held"])),
  note: Schema.NullOr(Schema.String),
  qty: Schema.Int,
  twice: Model.GeneratedByDb(Schema.Int),
  price: Schema.NullOr(Column.decimal(8, 2)),
  tags: Schema.NullOr(Schema.Array(Schema.String)),
  sizes: Schema.NullOr(Schema.Array(Schema.Int)),
  meta: Schema.NullOr(Schema.Record(Schema.String, Schema.Int)),
  placedAt: Schema.NullOr(Schema.DateTimeUtc)
}) {}

class Orders extends Repository.Service<Orders>()("Orders", {
  model: Order,
  table: "Order Book",
  columns: { id: "OrderId", name: "select" },
  methods: (orders) => ({
    cheapest: SqlClient.SqlClient.use((sql) =>
      Effect.flatMap(sql`SELECT * FROM ${sql(orders.table)} WHERE placed_at IS NULL ORDER BY price`, orders.decode)
    )
  })
}) {}

class Totals extends Repository.Service<Totals>()("Totals", {
  model: Schema.Struct({ name: Schema.String, qty: Schema.Int }),
  table: "totals",
  id: "name",
  readOnly: true
}) {}

class Tokens extends Repository.Service<Tokens>()("Tokens", {
  model: Schema.Struct({ id: Column.defaulted(Schema.String), label: Schema.NullOr(Schema.String) }),
  table: "tokens"
}) {}

const shared = `"select" varchar(10) NOT NULL, note varchar(20) DEFAULT 'none', qty smallint NOT NULL CHECK (qty < 100),
  twice integer GENERATED ALWAYS AS (qty * 2) STORED, price numeric(8, 2), UNIQUE ("select", qty)`
const view = `CREATE VIEW totals AS SELECT "select" AS name, sum(qty) AS qty FROM "Order Book" GROUP BY "select"`

const ddl = {
  postgres: [
    "CREATE TYPE status AS ENUM ('new', 'done', 'held')",
    `CREATE TABLE "Order Book" ("OrderId" bigserial PRIMARY KEY, ref uuid NOT NULL, status status NOT NULL DEFAULT 'new',
      tags text[], sizes integer[], meta jsonb, placed_at timestamp, ${shared})`,
    "CREATE TABLE tokens (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), label text)",
    view
  ],
  sqlite: [
    `CREATE TABLE "Order Book" ("OrderId" INTEGER PRIMARY KEY, ref TEXT NOT NULL, status TEXT NOT NULL DEFAULT 'new',
      tags JSON, sizes JSON, meta JSON, placed_at DATETIME, ${shared})`,
    "CREATE TABLE tokens (id TEXT PRIMARY KEY DEFAULT (hex(randomblob(18))), label TEXT)",
    view
  ],
  mysql: [
    `CREATE TABLE "Order Book" ("OrderId" BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, ref CHAR(36) NOT NULL,
      status ENUM('new', 'done', 'held') NOT NULL DEFAULT 'new', tags JSON, sizes JSON, meta JSON, placed_at DATETIME(6),
      ${shared})`,
    "CREATE TABLE tokens (id CHAR(36) PRIMARY KEY DEFAULT (uuid()), label TEXT)",
    view
  ].map((text) => text.replaceAll('"', "`"))
}

const ref = "0f8fad5b-d9cb-469f-a165-70867728950e"
const order = (name: string, qty = 1) => ({ ref, name, qty })
const decimal = BigDecimal.fromStringUnsafe
const run = (text: string) => SqlClient.SqlClient.use((sql) => sql.unsafe(text).unprepared)

describe.each(databases)("$name", (database) => {
  const layer = Layer.mergeAll(Orders.layer, Totals.layer, Tokens.layer).pipe(
    Layer.provide([SqlStore.layer, Layer.effectDiscard(Effect.forEach(ddl[database.dialect], run))]),
    Layer.provideMerge(database.client)
  )
  const emptied = Effect.tap(Orders, (orders) => orders.deleteWhere(Criteria.all))

  it.layer(layer, { excludeTestServices: true })((it) => {
    it.effect("the database's defaults and generated columns fill what an insert leaves out", () =>
      Effect.gen(function* () {
        const orders = yield* emptied
        expect(yield* orders.create(order("one", 4))).toMatchObject({ status: "new", note: "none", twice: 8 })
        const mixed = yield* orders.createMany([{ ...order("a"), status: "done", note: null }, order("b")])
        expect(mixed.map(({ status, note }) => [status, note])).toEqual([
          ["done", null],
          ["new", "none"]
        ])
        expect((yield* orders.update(mixed[0], { qty: 7 })).twice).toBe(14)
        const tokens = yield* (yield* Tokens).createMany([{}, {}])
        expect(new Set(tokens.map(({ id }) => id.length))).toEqual(new Set([36]))
      })
    )

    it.effect("enums, uuids, arrays, JSON and a big serial key round-trip, singly and in bulk", () =>
      Effect.gen(function* () {
        const orders = yield* emptied
        const data = { status: "held" as const, tags: ['a"b', "NULL", "{,}\\", ""], sizes: [1, -2], meta: { a: 1 } }
        const id = 9007199254740993n
        expect(yield* orders.create({ ...order("one"), ...data, id })).toMatchObject({ ...data, id, ref })
        const rows = yield* orders.createMany([order("a"), order("b")].map((row) => ({ ...row, ...data })))
        expect(rows).toMatchObject([{ ...data, id: id + 1n }, data])
        const plain = yield* orders.createMany(
          [order("c"), order("d")].map((row) => ({ ...row, status: "done" as const }))
        )
        const piped = orders.with(
          (next) => (changes) => next({ ...changes, tags: [String(Math.random())], status: "new" })
        )
        expect(yield* piped.updateWhere({ id: Criteria.oneOf(plain.map((row) => row.id)) }, { sizes: [] })).toBe(2)
        expect(yield* orders.get(plain[0].id)).toMatchObject({ sizes: [], tags: [expect.any(String)], status: "new" })
        expect(yield* orders.count({ status: Criteria.oneOf(["held", "done"]), ref })).toBe(3)
        expect(yield* orders.count({ status: Criteria.contains("EL", { ignoreCase: true }) })).toBe(3)
      })
    )

    it.effect("a cursor walks an enum, and times finer than a millisecond, row by row", () =>
      Effect.gen(function* () {
        const orders = yield* emptied
        const rows = yield* orders.createMany(
          (["held", "new", "done"] as const).map((status) => ({ ...order(status), status }))
        )
        const sql = yield* SqlClient.SqlClient
        for (const [i, { name }] of rows.entries()) {
          const time = `2024-05-01 10:00:00.00040${3 - i}`
          yield* sql`UPDATE ${sql(orders.table)} SET placed_at = ${sql.literal(`'${time}'`)} WHERE ${sql("select")} = ${name}`
        }
        for (const orderBy of [{ status: "asc" }, { placedAt: "asc" }, { placedAt: "desc" }] as const) {
          let page = yield* orders.cursor({ orderBy, limit: 1 })
          const seen = [...page.items]
          while (page.next !== null && seen.length < 9) {
            page = yield* orders.cursor({ orderBy, limit: 1, after: page.next })
            seen.push(...page.items)
          }
          expect(seen).toEqual(yield* orders.all({ orderBy }))
        }
        expect(yield* orders.count({ placedAt: Criteria.gte(DateTime.makeUnsafe("2024-05-01T10:00:00Z")) })).toBe(3)
      })
    )

    it.effect("the table's own rules come back as typed errors", () =>
      Effect.gen(function* () {
        const orders = yield* emptied
        yield* orders.create(order("a"))
        expect(yield* Effect.flip(orders.create(order("a")))).toMatchObject({
          _tag: "UniqueViolation",
          fields: ["name", "qty"]
        })
        expect((yield* Effect.flip(orders.create(order("b", 100))))._tag).toBe("ValidationError")
        expect(yield* orders.count({ qty: Criteria.lt(2 ** 40) })).toBe(1)
      })
    )

    it.effect("a view can be read, and raw SQL can be decoded", () =>
      Effect.gen(function* () {
        const orders = yield* emptied
        const rows = yield* orders.createMany([
          { ...order("a", 2), price: decimal("10.5"), tags: ["x"], meta: { a: 1 } },
          { ...order("a", 3), price: decimal("9") }
        ])
        expect(yield* (yield* Totals).get("a")).toEqual({ name: "a", qty: 5 })
        const { sum } = yield* orders.aggregate({
          select: { sum: { sum: "price" } },
          where: { price: Criteria.gt(decimal("8.99")) }
        })
        expect(StoreValue.decimal(sum)).toBe("19.5")
        // SQLite's driver cannot give an id past 2^53 as a number.
        const raw = yield* Effect.provideService(orders.cheapest, SqlClient.SafeIntegers, true)
        expect(raw).toEqual(rows.toReversed())
      })
    )

    it.effect("a row that the model cannot read is a StoreError that names the field", () =>
      Effect.gen(function* () {
        const orders = yield* emptied
        const { id } = yield* orders.create(order("a"))
        const sql = yield* SqlClient.SqlClient
        yield* sql`UPDATE ${sql(orders.table)} SET meta = '[1]'`
        expect(yield* Effect.flip(orders.get(id))).toMatchObject({
          _tag: "StoreError",
          message: expect.stringContaining("meta")
        })
      })
    )

    it.effect("a table may be qualified by its schema", () =>
      Effect.gen(function* () {
        const current = { postgres: "SELECT current_schema()", mysql: "SELECT DATABASE()", sqlite: "SELECT 'main'" }
        const [[schema]] = yield* (yield* SqlClient.SqlClient).unsafe(current[database.dialect]).values
        class Items extends Repository.Service<Items>()("Items", {
          model: Schema.Struct({
            id: Column.id,
            name: Schema.String,
            parentId: Schema.NullOr(Schema.Int),
            deletedAt: Column.deletedAt
          }),
          table: `${schema}.items`,
          unique: [["name"]],
          references: { parentId: "self" }
        }) {}
        yield* Table.create(Items)
        const items = yield* Effect.provide(Items, Layer.provide(Items.layer, SqlStore.layer))
        yield* items.createMany([
          { id: 5, name: "a" },
          { name: "b", parentId: 5 }
        ])
        expect((yield* items.delete(6)).name).toBe("b")
        expect(yield* Effect.flip(items.create({ name: "a" }))).toMatchObject({ fields: ["name"] })
      })
    )
  })
})

it.effect.each(databases.filter(({ dialect }) => dialect !== "postgres"))(
  "$name ignores the case of a column's name, for defaults and in errors too",
  (database) =>
    Effect.gen(function* () {
      class Tags extends Repository.Service<Tags>()("Tags", {
        model: Schema.Struct({
          id: Schema.Int,
          name: Schema.String,
          uses: Column.defaulted(Schema.NullOr(Schema.Int))
        }),
        table: "tags"
      }) {}
      const tags = yield* repositoryAfter(
        Tags,
        "CREATE TABLE tags (ID int PRIMARY KEY, NAME varchar(9) NOT NULL UNIQUE, USES int DEFAULT 7)"
      )
      const rows = yield* tags.createMany([
        { id: 1, name: "a", uses: 1 },
        { id: 2, name: "b" }
      ])
      expect(rows.map(({ uses }) => uses)).toEqual([1, 7])
      expect(yield* Effect.flip(tags.create({ id: 3, name: "a" }))).toMatchObject({ fields: ["name"] })
    }).pipe(Effect.provide(database.client))
)

it.effect("the memory store can be told a database's defaults", () =>
  Effect.gen(function* () {
    expect(yield* (yield* Orders).create(order("a", 4))).toMatchObject({ id: 1n, status: "new", twice: 8 })
  }).pipe(
    Effect.provide(
      Layer.provide(
        Orders.layer,
        MemoryStore.layerWith({
          defaults: { "Order Book": { status: () => "new", twice: ({ qty }) => Number(qty) * 2 } }
        })
      )
    )
  )
)
