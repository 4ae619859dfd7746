import { describe, expect, it } from "@effect/vitest"
import { BigDecimal, DateTime, Effect, Layer, Schema } from "effect"
import { Column, Criteria, Expr, Relation, Repository } from "effect-repository"
import { SqlStore, Table } from "effect-repository/sql"
import { Model } from "effect/schema"
import { SqlClient } from "effect/sql"
import { databases } from "../../../test/support/databases.ts"

const run = (text: string) => SqlClient.SqlClient.use((sql) => sql.unsafe(text).valuesUnprepared)
const time = DateTime.makeUnsafe
const ids = (rows: ReadonlyArray<{ id: unknown }>) => rows.map(({ id }) => id)
type Any = Schema.Codec<unknown, unknown>

const types = {
  postgres: { time: "timestamp", json: ["json", "jsonb", "text"], text: "text" },
  mysql: { time: "DATETIME(6)", json: ["JSON", "TEXT"], text: "CHAR" },
  sqlite: { time: "DATETIME", json: ["JSON", "TEXT"], text: "TEXT" }
}

describe.each(databases)("$name", ({ dialect, client }) => {
  let tables = 0
  /** A table of these values, with ids from 1. */
  const open = Effect.fnUntraced(function* (schema: Any, type: string, values: Array<string | null>, key = "id") {
    const table = `t${++tables}`
    yield* run(`CREATE TABLE ${table} (id int NOT NULL, v ${type}, PRIMARY KEY (${key}))`)
    const literal = (text: string) => `'${dialect === "mysql" ? text.replaceAll("\\", "\\\\") : text}'`
    yield* run(`INSERT INTO ${table} VALUES ${values.map((v, i) => `(${i + 1}, ${v === null ? "NULL" : literal(v)})`)}`)
    class Rows extends Repository.Service<Rows>()("Rows", {
      model: Schema.Struct({ id: Schema.Int, v: schema }),
      table,
      id: key.split(", ") as never as "id"
    }) {}
    const stored = run(`SELECT CAST(v AS ${types[dialect].text}) FROM ${table} ORDER BY id`)
    return {
      table,
      Rows,
      rows: yield* Effect.provide(Rows, Rows.layer),
      stored: Effect.map(stored, (all) => all.flat())
    }
  })

  /** Saves each row back in every way, both as it was read and as a copy, as from a request. */
  const expectKept = Effect.fnUntraced(function* (
    schema: Any,
    type: string,
    values: Array<string | null>,
    copy = <A>(row: A): A => structuredClone(row)
  ) {
    const opened = yield* open(schema, type, values)
    const { rows, stored } = opened
    const before = yield* stored
    const read = yield* rows.all()
    for (const all of [read, read.map((row) => copy(row))]) {
      for (const row of all) yield* rows.update(row, { ...row })
      yield* rows.upsertMany(all, { on: ["id"] })
      yield* rows.upsert(all[0], { on: ["id"] })
      expect(yield* stored).toEqual(before)
    }
    return opened
  })

  it.layer(Layer.provideMerge(SqlStore.layer, client), { excludeTestServices: true })((it) => {
    it.effect("microseconds stay, and another time is written", () =>
      Effect.gen(function* () {
        const values = ["2024-03-01 10:00:00.123999", "2024-03-01 10:00:00.000001", null]
        const { rows } = yield* expectKept(Schema.NullOr(Schema.Date), types[dialect].time, values)
        const v = new Date("2024-03-01T10:00:00.124Z")
        yield* rows.updateWhere(Criteria.all, { v })
        expect(yield* rows.all()).toEqual([1, 2, 3].map((id) => ({ id, v })))
        expect((yield* rows.update(1, { v: null })).v).toBe(null)
      })
    )

    it.effect.each(types[dialect].json)("%s keeps its digits, its layout and its null", (type) =>
      Effect.gen(function* () {
        const values = [
          '{"n": 1234567890123456789, "s": "a 1\\"", "e": [1.50, true]}',
          "null",
          "9007199254740993",
          null
        ]
        const { rows, stored } = yield* expectKept(Schema.Json, type, values)
        const first = (yield* rows.get(1)).v as object
        const changes = [
          { n: 1234567890123457000 },
          { s: 'a 2"' },
          { s: 'a  1"' },
          { e: [true, 1.5] },
          { e: [1.5] },
          { x: null }
        ]
        for (const [i, change] of changes.entries()) {
          const { rows } = yield* open(Schema.Json, type, [values[0]])
          const v = { ...first, ...change }
          expect((yield* rows.update(1, { v })).v, String(i)).toEqual(v)
        }
        yield* rows.update(1, { v: null })
        yield* rows.update(2, { v: "null" })
        yield* rows.update(3, { v: 1e-100 })
        expect((yield* stored).slice(0, 2)).toEqual([null, '"null"'])
        expect((yield* rows.update(3, { v: 1e-101 })).v).toBe(1e-101)
      })
    )

    it.effect("JSON that was read keeps its escapes, unless it has been changed since", () =>
      Effect.gen(function* () {
        const text = '{"url":"\\/caf\\u00e9","2":0,"1":0}'
        const { rows, stored } = yield* open(Schema.Json, types[dialect].json[0], [text])
        const row = yield* rows.get(1)
        yield* rows.update(row, { ...row })
        expect(yield* stored).toEqual([text])
        Object.assign(row.v as object, { url: "x" })
        expect((yield* rows.update(row, { ...row })).v).toEqual({ url: "x", 1: 0, 2: 0 })
      })
    )

    it.effect("text that is no JSON can be overwritten", () =>
      Effect.gen(function* () {
        const { rows } = yield* open(Schema.Json, "text", ["{oops 1e999"])
        expect((yield* rows.update(1, { v: [1] })).v).toEqual([1])
      })
    )

    it.effect("a UUID that is held as text keeps its case", () =>
      expectKept(Schema.String.check(Schema.isGUID()), "varchar(36)", ["0F8FAD5B-D9CB-469F-A165-70867728950E"])
    )

    it.effect("a row with microseconds in its key finds itself", () =>
      Effect.gen(function* () {
        for (const schema of [Schema.DateTimeUtc, Schema.Date, Schema.DateTimeUtcFromString]) {
          const { rows } = yield* open(schema, types[dialect].time, ["2022-06-21 07:41:50.707916"], "id, v")
          const [row] = yield* rows.all()
          expect(yield* rows.get({ id: row.id, v: row.v } as never)).toEqual(row)
          expect(yield* rows.update(row, { ...row })).toEqual(row)
          yield* rows.upsert(row, { on: ["id", "v"] } as never)
          expect(yield* rows.count()).toBe(1)
          expect(yield* rows.delete(row)).toEqual(row)
        }
      })
    )

    it.effect("related rows are read as they are alone, and find themselves", () =>
      Effect.gen(function* () {
        const values = [
          "2024-03-01 10:00:00.123999",
          ...(dialect === "sqlite" ? ["1709287200123", "2460370.9166680903"] : [])
        ]
        const { rows, Rows } = yield* open(Schema.DateTimeUtc, types[dialect].time, values, "id, v")
        const include = { same: Relation.hasMany(Rows, "id", { ownKey: "id" } as never) }
        const found = yield* Effect.provideService(rows.all({ include }), Rows, rows)
        for (const { same } of found) {
          expect(same.map(({ v }) => v)).toEqual([time("2024-03-01T10:00:00.123Z")])
          expect(yield* rows.delete(same[0])).toEqual(same[0])
        }
        expect([found.length, yield* rows.count()]).toEqual([values.length, 0])
      })
    )

    it.effect("in criteria, a time stands for its whole millisecond", () =>
      Effect.gen(function* () {
        const values = ["122999", "123000", "123999", "124000"].map((micros) => `2024-03-01 10:00:00.${micros}`)
        const { rows } = yield* open(Schema.DateTimeUtc, types[dialect].time, values)
        const found = (v: unknown) => Effect.map(rows.all({ where: { v }, orderBy: { id: "asc" } }), ids)
        const v = time("2024-03-01T10:00:00.123Z")
        const tests = [v, Criteria.oneOf([v]), Criteria.gt(v), Criteria.gte(v), Criteria.lt(v), Criteria.lte(v)]
        expect(yield* Effect.forEach(tests, found)).toEqual([[2, 3], [2, 3], [4], [2, 3, 4], [1], [1, 2, 3]])
        const first = (yield* rows.get(1)).v
        expect(yield* Effect.forEach([first, Criteria.oneOf([first, v])], found)).toEqual([[1], [1, 2, 3]])
      })
    )

    it.effect("expressions compare times as they read, to the millisecond", () =>
      Effect.gen(function* () {
        const values = ["10:00:00.122999", "10:00:00.123000", "10:00:00.123999", "10:00:00.124001"]
        const { rows } = yield* open(
          Schema.DateTimeUtc,
          types[dialect].time,
          values.map((clock) => `2024-03-01 ${clock}`)
        )
        const expected = { eq: [2, 3], ne: [1, 4], lt: [1], lte: [1, 2, 3], gt: [4], gte: [2, 3, 4] }
        const comparisons = { ...Expr }
        const mirrored = { eq: "eq", ne: "ne", lt: "gt", lte: "gte", gt: "lt", gte: "lte" } as const
        const passing = (test: (v: any) => unknown) =>
          Effect.map(
            rows.compute((row) => ({ passes: test(row.v) as Expr.Expr<boolean> })).all({ where: { passes: true } }),
            ids
          )
        for (const at of [time("2024-03-01T10:00:00.123Z"), (yield* rows.get(3)).v as DateTime.Utc]) {
          for (const name of Object.keys(expected) as Array<keyof typeof expected>) {
            const [compare, mirror] = [comparisons[name], comparisons[mirrored[name]]] as Array<
              (a: unknown, b: unknown) => unknown
            >
            const forms = [
              (v: any) => compare(v, at),
              (v: any) => mirror(at, v),
              (v: any) => compare(Expr.plus(v, 0, "day"), at)
            ]
            for (const form of forms) expect((yield* passing(form)).toSorted(), name).toEqual(expected[name])
          }
        }
      })
    )

    it.effect("the last microsecond of the year 9999 is read, found and kept", () =>
      Effect.gen(function* () {
        const { rows } = yield* expectKept(Schema.Date, types[dialect].time, ["9999-12-31 23:59:59.999999"])
        const v = new Date("9999-12-31T23:59:59.999Z")
        expect(yield* rows.all({ where: { v } })).toEqual([{ id: 1, v }])
        expect(yield* rows.count({ v: Criteria.oneOf([v]) })).toBe(1)
      })
    )

    it.effect("a time that was read with microseconds goes into a table of Table.create as it reads", () =>
      Effect.gen(function* () {
        const { rows } = yield* open(Schema.DateTimeUtc, types[dialect].time, ["2024-03-01 10:00:00.123999"])
        class Copies extends Repository.Service<Copies>()("Copies", {
          model: Schema.Struct({ id: Column.id, v: Schema.DateTimeUtc }),
          table: "copies"
        }) {}
        yield* Table.create(Copies)
        const copies = yield* Effect.provide(Copies, Copies.layer)
        const v = (yield* rows.get(1)).v as DateTime.Utc
        yield* copies.create({ v })
        yield* copies.createMany([{ v }, { v }])
        expect([yield* copies.count({ v }), yield* copies.count({ v: time(v.epochMilliseconds) })]).toEqual([3, 3])
      })
    )

    if (dialect === "sqlite") {
      it.effect("numbers in a text field, and digits past a decimal's scale, stay", () =>
        Effect.gen(function* () {
          const { rows } = yield* expectKept(Column.decimal(6, 2), "NUMERIC", ["1.004", "100"], (row: any) => row)
          expect(String((yield* rows.update(2, { v: BigDecimal.fromStringUnsafe("1") })).v)).toContain("(1)")
          const text = yield* open(Schema.String, "", ["a"])
          yield* run(`UPDATE ${text.table} SET v = 5`)
          yield* text.rows.update(1, yield* text.rows.get(1))
          expect(yield* run(`SELECT v FROM ${text.table}`)).toEqual([[5]])
        })
      )
    }

    if (dialect === "postgres") {
      it.effect.each(["infinity", "-infinity", "0044-03-15 BC", "0001-12-31 BC", "10000-01-01"])(
        "the date %s is an error, not null",
        (value) =>
          Effect.gen(function* () {
            const { rows } = yield* open(Schema.NullOr(Model.Date), "date", [value])
            expect((yield* Effect.flip(rows.all()))._tag).toBe("StoreError")
          })
      )
      it.effect.each(["timestamp", "timestamptz(3)"])("so is infinity in a %s", (type) =>
        Effect.gen(function* () {
          const { rows } = yield* open(Schema.NullOr(Schema.DateTimeUtc), type, ["infinity"])
          expect((yield* Effect.flip(rows.all()))._tag).toBe("StoreError")
        })
      )
    }

    if (dialect === "mysql") {
      it.effect("any number but 0 is true, and stays", () =>
        Effect.gen(function* () {
          const { rows, stored } = yield* expectKept(Schema.Boolean, "tinyint(1)", ["2", "0", "-1", "1"])
          expect([yield* rows.count({ v: true }), yield* rows.count({ v: Criteria.oneOf([true]) })]).toEqual([3, 3])
          expect(ids(yield* rows.all({ orderBy: { v: "asc", id: "asc" } }))).toEqual([2, 1, 3, 4])
          yield* rows.updateWhere({ id: Criteria.lt(3) }, { v: false })
          expect(yield* stored).toEqual(["0", "0", "-1", "1"])
        })
      )

      it.effect.each([
        ["DATETIME", Schema.DateTimeUtc],
        ["DATETIME(6)", Schema.DateTimeUtc],
        ["TIMESTAMP", Schema.DateTimeUtc],
        ["DATE", Model.Date]
      ] as const)("the zero date of a %s is the year 1", ([type, schema]) =>
        Effect.gen(function* () {
          const values = ["0000-00-00", "2024-03-01"]
          const plain = yield* open(Schema.NullOr(schema), type, values)
          expect((yield* Effect.flip(plain.rows.all()))._tag).toBe("StoreError")
          const { rows, stored } = yield* expectKept(Column.allowZeroDate(schema), type, values, (row: any) => row)
          const zero = time("0001-01-01T00:00:00Z")
          expect(yield* rows.all({ where: { v: zero } })).toEqual([{ id: 1, v: zero }])
          expect(yield* rows.count({ v: Criteria.oneOf([zero]) })).toBe(1)
          expect(ids(yield* rows.all({ where: { v: Criteria.gt(zero) } as never }))).toEqual([2])
          const view = rows.compute(({ v }) => ({
            copy: v,
            next: Expr.plus(v as Expr.Expr<DateTime.Utc>, 1, "day"),
            isZero: Expr.eq(v as Expr.Expr<DateTime.Utc>, zero),
            isSet: Expr.ne(v as Expr.Expr<DateTime.Utc>, zero)
          }))
          expect(yield* view.all({ where: { copy: zero } })).toEqual([
            { id: 1, v: zero, copy: zero, next: time("0001-01-02T00:00:00Z"), isZero: true, isSet: false }
          ])
          expect((yield* view.get(2)).next).toEqual(time("2024-03-02"))
          yield* rows.update(2, { v: zero })
          yield* rows.create({ id: 3, v: zero })
          expect(new Set(yield* stored).size).toBe(1)
        })
      )

      it.effect("an unsigned key past 2^63 is read, found, paged and counted up", () =>
        Effect.gen(function* () {
          class Bigs extends Repository.Service<Bigs>()("Bigs", {
            model: Schema.Struct({ id: Column.identity(Column.unsigned(Schema.BigInt)) }),
            table: "bigs"
          }) {}
          yield* run("CREATE TABLE bigs (id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY)")
          const bigs = yield* Effect.provide(Bigs, Bigs.layer)
          const id = 2n ** 64n - 9n
          yield* bigs.createMany([{ id: 1n }, { id }])
          expect(yield* bigs.get(id)).toEqual({ id })
          const many = Array.from({ length: 17_000 }, (_, i) => id - BigInt(i))
          expect(yield* bigs.count({ id: Criteria.oneOf(many) })).toBe(1)
          const { next } = yield* bigs.cursor({ orderBy: { id: "desc" }, limit: 1 })
          expect((yield* bigs.cursor({ orderBy: { id: "desc" }, after: next })).items).toEqual([{ id: 1n }])
          expect((yield* Effect.flip(bigs.create({ id: 2n ** 64n })))._tag).toBe("ValidationError")
          expect(yield* bigs.create({})).toEqual({ id: id + 1n })
          const lowered = bigs.compute((big) => ({ lower: Expr.add(big.id, -2n) }))
          expect((yield* lowered.get(1n)).lower).toBe(-1n)
          expect((yield* Effect.flip(lowered.get(id)))._tag).toBe("StoreError")
        })
      )
    }
  })
})
