/** Expressions on tables that others made, whose types, collations and sessions differ from ours. */
import { expect, it } from "@effect/vitest"
import { BigDecimal, DateTime, Effect, Layer, Schema } from "effect"
import { Column, Expr, Repository } from "effect-repository"
import { SqlClient } from "effect/sql"
import { databases, storeOn } from "../../support/databases.ts"

class Items extends Repository.Service<Items>()("Items", {
  model: Schema.Struct({
    id: Column.id,
    name: Schema.String,
    qty: Schema.Int,
    price: Column.decimal(10, 2),
    at: Schema.DateTimeUtc,
    tags: Schema.Array(Schema.String)
  }),
  table: "items"
}) {}

const tables = {
  postgres: `name varchar(20), qty smallint, price numeric(10, 2), at timestamp, tags text[]`,
  sqlite: `name varchar(20) COLLATE NOCASE, qty smallint, price numeric(10, 2), at datetime, tags text`,
  mysql: `name varchar(20) CHARACTER SET latin1, qty smallint unsigned, price decimal(10, 2), at datetime, tags json`
}

for (const database of databases) {
  it.live(
    `an expression ignores the column types, collation and session zone of ${database.name}`,
    () =>
      Effect.gen(function* () {
        const sql = yield* SqlClient.SqlClient
        const { dialect } = database
        const tags = dialect === "postgres" ? "'{a,b}'" : `'["a","b"]'`
        yield* sql.unsafe(`CREATE TABLE items (id integer PRIMARY KEY, ${tables[dialect]})`)
        const rows = ["bob", "Émile", "Zed"].map(
          (name, i) => `(${i + 1}, '${name}', 300, 19.9, '2024-03-31 23:30:00', ${tags})`
        )
        yield* sql.unsafe(`INSERT INTO items VALUES ${rows.join(", ")}`)
        const view = (yield* Items).compute(({ name, qty, price, at, tags }) => ({
          label: Expr.concat(name, "😀"),
          key: Expr.fold(name),
          isBob: Expr.eq(name, "BOB"),
          negative: Expr.subtract(0, Expr.multiply(qty, qty)),
          amount: Expr.multiply(qty, price),
          month: Expr.startOf(at, "month"),
          inOslo: Expr.startOf(at, "month", { timeZone: "Europe/Oslo" }),
          tag: Expr.path(tags, 1)
        }))
        const inTokyo = dialect === "postgres" ? sql.unsafe("SET LOCAL TIME ZONE 'Asia/Tokyo'") : Effect.void
        const all = yield* sql.withTransaction(Effect.andThen(inTokyo, view.all({ orderBy: { label: "asc" } })))
        expect(all.map(({ label, key, isBob }) => [label, key, isBob])).toEqual([
          ["Zed😀", "zed", false],
          ["bob😀", "bob", false],
          ["Émile😀", "emile", false]
        ])
        const [{ negative, amount, month, inOslo, tag }] = all
        expect([
          negative,
          BigDecimal.format(amount),
          DateTime.formatIso(month),
          DateTime.formatIso(inOslo),
          tag
        ]).toEqual([-90_000, "5970", "2024-03-01T00:00:00.000Z", "2024-03-31T22:00:00.000Z", "b"])
      }).pipe(Effect.provide(Layer.provideMerge(Items.layer, storeOn(database)))),
    180_000
  )
}

class Books extends Repository.Service<Books>()("Books", {
  model: Schema.Struct({ id: Column.id, title: Schema.String }),
  table: "books"
}) {}

const matches = Expr.define({
  result: Schema.Boolean,
  postgres: (text, words) => `to_tsvector('english', ${text}) @@ plainto_tsquery('english', ${words})`,
  mysql: (text, words) => `MATCH (${text}) AGAINST (${words})`
})

const searches = {
  postgres: {
    index: "CREATE INDEX words ON books USING gin (to_tsvector('english', title))",
    used: "SELECT pg_stat_get_xact_numscans('words'::regclass)"
  },
  // MySQL has no other way to answer MATCH.
  mysql: { index: "CREATE FULLTEXT INDEX words ON books (title)", used: "SELECT 1" }
}

for (const database of databases) {
  if (!database.server || database.dialect === "sqlite") continue
  const { index, used } = searches[database.dialect]
  it.live(`a full-text search uses its index on ${database.name}`, () =>
    Effect.gen(function* () {
      const [sql, books] = [yield* SqlClient.SqlClient, yield* Books]
      yield* books.insertMany(
        Array.from({ length: 2000 }, (_, i) => ({ title: i === 7 ? "The white whale" : `Volume ${i}` }))
      )
      yield* sql.unsafe(index)
      const view = books.compute(({ title }) => ({ found: matches(title, "whale") }))
      const [rows, [[scans]]] = yield* sql.withTransaction(
        Effect.all([view.all({ where: { found: true } }), sql.unsafe(used).values])
      )
      expect([rows, Number(scans)]).toEqual([[{ id: 8, title: "The white whale", found: true }], 1])
    }).pipe(Effect.provide(Layer.provideMerge(Books.layer, storeOn(database, Books))))
  )
}
