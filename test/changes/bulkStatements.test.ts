/** The statements that an audited bulk write relies on, with values that could upset them. */
import { expect, it, layer } from "@effect/vitest"
import { Array as Arr, DateTime, Effect, Layer, Logger, Schema } from "effect"
import { Column, Criteria, Expr, Repository, Store } from "effect-repository"
import { Migration } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import { postgres, sqlite, storeOn, stores } from "../support/databases.ts"

const Data = Schema.NullOr(Schema.Struct({ text: Schema.String }))

class Things extends Repository.Service<Things>()("Things", {
  model: Schema.Struct({
    id: Column.id,
    name: Schema.NullOr(Schema.String),
    qty: Schema.Int,
    at: Schema.DateTimeUtc,
    binary: Data,
    plain: Column.defaulted(Column.storedAs(Data, "text"), { text: "default" })
  }),
  table: "things"
}) {}

const texts = ['"', "\\", "NULL", "", "{a,b}", "\u0001", "\u0002", "é😀", null]

const thing = (i: number) => {
  const text = texts[i % texts.length]
  const data = text === null ? null : { text }
  return { name: text, qty: i, at: DateTime.makeUnsafe(i), binary: data, plain: data }
}

const { table } = Repository.describe(Things)
const [id, name, qty, , , plain] = table.columns

for (const store of stores) {
  layer(Layer.provideMerge(Things.layer, store.layer(Things)))(`bulk statements on ${store.name}`, (it) => {
    it.effect("store the same rows, whichever of their values are shared", () =>
      Effect.gen(function* () {
        const things = yield* Things
        const lists = [
          Arr.makeBy(120, thing),
          ...texts.map((_, i) => Arr.replicate(thing(i), 120)),
          Arr.makeBy(120, (i) => thing(i < 119 ? 8 : 0))
        ]
        for (const rows of lists) expect(yield* things.createMany(rows)).toMatchObject(rows)
      })
    )

    it.effect("give each row its own values, and leave the rows that a column does not list", () =>
      Effect.gen(function* () {
        const things = yield* Things
        const rows = yield* things.createMany(Arr.makeBy(5, thing))
        const [a, b, c, d] = rows.map((row) => row.id)
        const byKey = (column: Store.Column, ...cases: Array<[number, Store.Value]>): Store.Assignment => ({
          _tag: "ByKey",
          column,
          cases: cases.map(([key, value]) => ({ key: [key], value }))
        })
        const { count } = yield* (yield* Store.Store).update({
          table,
          where: {
            _tag: "And",
            filters: [
              { _tag: "In", column: id, values: [a, b, c, d, a] },
              { _tag: "Compare", column: qty, operator: "<", value: 3 }
            ]
          },
          set: [
            byKey(name, [b, null], [a, "x"], [d, "filtered out"]),
            byKey(plain, [a, null], [b, '{"text":"b"}'], [c, '{"text":"c"}'], [d, null]),
            { _tag: "Add", column: qty, value: 10 }
          ],
          returning: false
        })
        expect(count).toBe(3)
        expect(yield* things.all({ where: { id: Criteria.gte(a) }, orderBy: { id: "asc" } })).toEqual([
          { ...rows[0], name: "x", plain: null, qty: 10 },
          { ...rows[1], name: null, plain: { text: "b" }, qty: 11 },
          { ...rows[2], plain: { text: "c" }, qty: 12 },
          rows[3],
          rows[4]
        ])
      })
    )

    it.effect("can search JSON that is stored as text", () =>
      Effect.gen(function* () {
        const things = (yield* Things).compute((row) => ({ text: Expr.path(row.plain, "text") }))
        yield* things.create({ ...thing(0), plain: undefined })
        expect(yield* things.count({ text: "default" })).toBe(1)
      })
    )
  })
}

it.live("text that is not JSON is refused by PostgreSQL, and never shifts the other rows' values", () =>
  Effect.gen(function* () {
    for (const text of ["1\u00012", "\u0002"]) {
      const rows = [text, "3"].map((json) => [undefined, "a", 1, 0, null, json])
      expect(yield* Effect.isFailure((yield* Store.Store).insert({ table, rows, returning: false }))).toBe(true)
    }
  }).pipe(Effect.provide(storeOn(postgres, Things)))
)

it.live("a migration changes a PostgreSQL column between jsonb and json", () =>
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const columns = { id: { type: "integer" }, data: { type: "json" } } as const
    const steps: Array<Migration.Step> = [{ op: "createTable", table: "docs", columns, key: ["id"] }]
    const migrate = Effect.suspend(() => {
      const all = steps.map((step, i) => [i + 1, `m${i}`, Effect.succeed(Migration.make([step]))] as const)
      return Effect.scoped(Layer.build(Migration.layer({ loader: Effect.succeed(all) })))
    })
    const stored = sql.unsafe("SELECT pg_typeof(data)::text, data ->> 'a' FROM docs").valuesUnprepared
    yield* Effect.andThen(migrate, sql.unsafe(`INSERT INTO docs VALUES (1, '{"a": "b"}')`))
    steps.push({ op: "alterColumn", table: "docs", column: "data", type: "json", format: "text" })
    expect(yield* Effect.andThen(migrate, stored)).toEqual([["json", "b"]])
    steps.push({ op: "alterColumn", table: "docs", column: "data", type: "json" })
    expect(yield* Effect.andThen(migrate, stored)).toEqual([["jsonb", "b"]])
  }).pipe(Effect.provide([postgres.client, Logger.layer([])]))
)

it.live("each row of a SQLite table gets its own values, whatever form its key is held in", () =>
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const keys: ReadonlyArray<readonly [Schema.Top, type: string, stored: ReadonlyArray<string>]> = [
      [Schema.BigInt, "TEXT", ["'1'", "'2'"]],
      [Schema.String, "INTEGER", ["1", "2"]],
      [Schema.String, "TEXT COLLATE NOCASE", ["'a'", "'B'"]],
      [Schema.DateTimeUtc, "DATETIME", ["'2024-01-01 00:00:00'", "1704153600"]],
      [Column.decimal(5, 2), "NUMERIC", ["1", "2.5"]]
    ]
    for (const [i, [key, type, stored]] of keys.entries()) {
      yield* sql.unsafe(`CREATE TABLE old_${i} (id ${type}, qty INTEGER)`)
      yield* sql.unsafe(`INSERT INTO old_${i} VALUES (${stored[0]}, 1), (${stored[1]}, 2)`)
      const model = Schema.Struct({ id: key as Schema.Int, qty: Schema.Int })
      class Old extends Repository.Service<Old>()("Old", { model, table: `old_${i}` }) {}
      const doubled = Old.use((old) => old.updateWhere(Criteria.all, (row) => ({ qty: Expr.add(row.qty, row.qty) })))
      expect(yield* Effect.provide(doubled, Old.layer)).toBe(2)
      expect(yield* sql.unsafe(`SELECT qty FROM old_${i} ORDER BY rowid`).values).toEqual([[2], [4]])
    }
  }).pipe(Effect.provide(storeOn(sqlite)))
)
