import { describe, expect, it } from "@effect/vitest"
import { DateTime, Effect, Layer, Schema } from "effect"
import { Column, Criteria, Expr, Relation, Repository, type Store } from "effect-repository"
import { SqlStore, Table } from "effect-repository/sql"
import { Model } from "effect/schema"
import { SqlClient, Statement } from "effect/sql"
import { sqlite } from "../../../test/support/databases.ts"

const run = (text: string) => SqlClient.SqlClient.use((sql) => sql.unsafe(text).values)
const time = DateTime.makeUnsafe

const table = <S extends Schema.Codec<unknown, unknown>>(at: S, indexes: Array<["at"]> = []) =>
  class Events extends Repository.Service<Events>()("Events", {
    model: Schema.Struct({ id: Column.id, at: at as Schema.Codec<unknown, unknown> }),
    table: "events",
    indexes
  }) {}

const open = Effect.fnUntraced(function* (at: Schema.Codec<unknown, unknown>, type: string, values: Array<string>) {
  yield* run(`CREATE TABLE events (id INTEGER PRIMARY KEY, at ${type})`)
  for (const value of values) yield* run(`INSERT INTO events (at) VALUES (${value})`)
  const Events = table(at)
  return yield* Effect.provide(Events, Events.layer)
})

const stored = Effect.map(run("SELECT quote(at) FROM events ORDER BY id"), (rows) => rows.flat())
const onSqlite = Effect.provide(Layer.provideMerge(SqlStore.layer, sqlite.client))
const ids = (rows: ReadonlyArray<{ id: number }>) => rows.map(({ id }) => id)

/** In the order of time. */
const times = {
  "-315619200000": "1960-01-01T00:00:00.000Z",
  "0": "1970-01-01T00:00:00.000Z",
  "'2024-03-01'": "2024-03-01T00:00:00.000Z",
  "'2024-03-01 10:00'": "2024-03-01T10:00:00.000Z",
  "1709287201": "2024-03-01T10:00:01.000Z",
  "1709287201.5": "2024-03-01T10:00:01.500Z",
  "'2024-03-01 10:00:02'": "2024-03-01T10:00:02.000Z",
  "1709287202001": "2024-03-01T10:00:02.001Z",
  "'2024-03-01 10:00:02.123999'": "2024-03-01T10:00:02.123Z",
  "'2024-03-01T10:00:02.124Z'": "2024-03-01T10:00:02.124Z",
  "'2024-03-01 10:00:03.000 +00:00'": "2024-03-01T10:00:03.000Z",
  "'2024-03-01T12:00:04.5+02:00'": "2024-03-01T10:00:04.500Z",
  "'2024-03-01 05:00:05-05'": "2024-03-01T10:00:05.000Z",
  "'2024-03-01 15:30:06.999999999 +0530 IST m=+0.5'": "2024-03-01T10:00:06.999Z",
  "'2024-03-01 10:00:07 UTC'": "2024-03-01T10:00:07.000Z",
  "'2024-03-02T00:01+14:00'": "2024-03-01T10:01:00.000Z",
  "2460371.25": "2024-03-01T18:00:00.000Z"
}

describe.each(["DATETIME", "TEXT", "", "DATETIME UNIQUE"])("a column of the type '%s'", (type) => {
  it.effect("reads, filters, sorts and pages times of every common format alike, and keeps them", () =>
    Effect.gen(function* () {
      const entries = Object.entries(times).toSorted(([, a], [, b]) => (a < b ? 1 : -1))
      const events = yield* open(
        Schema.DateTimeUtc,
        type,
        entries.map(([sql]) => sql)
      )
      if (type.includes("UNIQUE")) yield* run("CREATE INDEX by_time ON events (at)")
      const before = yield* stored
      const rows = yield* events.all({ orderBy: { at: "desc" } })
      expect(rows.map(({ at }) => DateTime.formatIso(at as DateTime.Utc))).toEqual(entries.map(([, iso]) => iso))
      for (const [i, row] of rows.entries()) {
        const at = time(entries[i][1])
        expect(ids(yield* events.all({ where: { at } }))).toEqual([row.id])
        expect(yield* events.count({ at: Criteria.oneOf([row.at]) })).toBe(1)
        expect(yield* events.count({ at: Criteria.gt(at) } as never)).toBe(i)
        expect(yield* events.count({ at: Criteria.not(Criteria.lt(at)) } as never)).toBe(i + 1)
        yield* events.update(row, { at })
      }
      const page = yield* events.cursor({ orderBy: { at: "desc" }, limit: 9 })
      const rest = yield* events.cursor({ orderBy: { at: "desc" }, limit: 99, after: page.next })
      expect(ids([...page.items, ...rest.items])).toEqual(ids(rows))
      expect(yield* stored).toEqual(before)
    }).pipe(onSqlite)
  )

  it.effect("an expression reads each time as a plain read does", () =>
    Effect.gen(function* () {
      const events = yield* open(Schema.DateTimeUtc, type, Object.keys(times))
      const view = events.compute(({ at }) => ({
        same: Expr.plus(at as Expr.Expr<DateTime.Utc>, 0, "second"),
        day: Expr.startOf(at as Expr.Expr<DateTime.Utc>, "day")
      }))
      expect((yield* view.all()).map(({ same, day }) => [same, day].map((each) => DateTime.formatIso(each)))).toEqual(
        Object.values(times).map((iso) => [iso, `${iso.slice(0, 10)}T00:00:00.000Z`])
      )
    }).pipe(onSqlite)
  )

  it.effect.each([
    [Model.Date, ["'2024-05-01'", "1714521600000", "1714521600", "2460431.5", "'2024-04-30 23:00:00-05'"]],
    [Schema.Boolean, ["'t'", "'N'", "-1", "0", "'0.00'", "'00'", "0.5", "''"]]
  ] as const)("so it does each date and boolean", ([schema, values]) =>
    Effect.gen(function* () {
      const events = yield* open(schema, type.replace(" UNIQUE", ""), [...values])
      const rows = yield* events.compute(({ at }) => ({ copy: at })).all()
      expect(rows.map(({ copy }) => copy)).toEqual(rows.map(({ at }) => at))
    }).pipe(onSqlite)
  )

  it.effect("a date is its day, whatever follows it", () =>
    Effect.gen(function* () {
      const values = ["'2024-05-01 00:00:00'", "'2024-05-01'", "1714521600000", "'2024-05-02T00:00:00.000Z'"]
      const events = yield* open(Model.Date, type, values)
      const before = yield* stored
      expect(ids(yield* events.all({ where: { at: time("2024-05-01") } }))).toEqual([1, 2, 3])
      expect(yield* events.count({ at: Criteria.lte(time("2024-05-02")) } as never)).toBe(4)
      for (const row of yield* events.all()) yield* events.update(row, row)
      expect(yield* stored).toEqual(before)
    }).pipe(onSqlite)
  )

  it.effect("booleans may be numbers or words", () =>
    Effect.gen(function* () {
      const events = yield* open(Schema.Boolean, type, ["'t'", "'f'", "-1", "0", "'TRUE'", "'N'", "1", "'false'"])
      const before = yield* stored
      const rows = yield* events.all({ orderBy: { at: "desc" } })
      expect(rows.map(({ id, at }) => (id % 2 === 1) === at)).not.toContain(false)
      expect(rows.map(({ at }) => Number(at)).join("")).toBe("11110000")
      expect(ids(yield* events.all({ where: { at: true } }))).toEqual([1, 3, 5, 7])
      const negated = events.compute((event) => ({ off: Expr.not(event.at as Expr.Expr<boolean>) }))
      expect(ids(yield* negated.all({ where: { off: true } }))).toEqual([2, 4, 6, 8])
      for (const row of rows) yield* events.update(row, row)
      expect(yield* stored).toEqual(before)
      yield* run("UPDATE events SET at = 'maybe' WHERE id = 1")
      expect((yield* Effect.flip(events.get(1)))._tag).toBe("StoreError")
    }).pipe(onSqlite)
  )
})

it.effect("a delete spares a row of epoch milliseconds, also when it looks through a relation", () =>
  Effect.gen(function* () {
    yield* run("CREATE TABLE events (id INTEGER PRIMARY KEY, at DATETIME)")
    yield* run("INSERT INTO events VALUES (1, 1735689600000), (2, 1500000000000)")
    const Events = table(Schema.DateTimeUtc)
    class Notes extends Repository.Service<Notes>()("Notes", {
      model: Schema.Struct({ id: Column.id }),
      table: "notes"
    }) {}
    yield* Table.create(Notes)
    yield* Effect.gen(function* () {
      const [notes, events] = [yield* Notes, yield* Events]
      yield* notes.createMany([{}, {}])
      const old = { at: Criteria.not(Criteria.gt(time("2020-01-01"))) } as never
      yield* notes.deleteWhere(Criteria.has(Relation.belongsTo(Events, "id", { where: old })))
      yield* events.deleteWhere(old)
      expect([ids(yield* notes.all()), ids(yield* events.all())]).toEqual([[1], [1]])
    }).pipe(Effect.provide([Events.layer, Notes.layer]))
  }).pipe(onSqlite)
)

const written: Array<[Store.TimeFormat, string, string]> = [
  ["YYYY-MM-DD HH:mm:ss", "'1971-03-01 10:00:00'", "'1971-03-01 10:00:01'"],
  ["YYYY-MM-DD HH:mm:ss[.SSSSSS]", "'1971-03-01 10:00:00'", "'1971-03-01 10:00:01.050000'"],
  ["YYYY-MM-DD HH:mm:ss.SSSSSS", "'1971-03-01 10:00:00.000000'", "'1971-03-01 10:00:01.050000'"],
  ["YYYY-MM-DD HH:mm:ss.SSS +00:00", "'1971-03-01 10:00:00.000 +00:00'", "'1971-03-01 10:00:01.050 +00:00'"],
  ["YYYY-MM-DDTHH:mm:ssZ", "'1971-03-01T10:00:00Z'", "'1971-03-01T10:00:01Z'"],
  ["unixSeconds", "36669600", "36669601"],
  ["unixMillis", "36669600000", "36669601050"]
]

it.effect.each(written)("inserts, updates and upserts write %s", ([format, whole, later]) =>
  Effect.gen(function* () {
    const events = yield* open(Column.storedAs(Schema.DateTimeUtc, format), "DATETIME", [])
    const [a, b] = [time("1971-03-01T10:00:00Z"), time("1971-03-01T10:00:01.050Z")]
    expect((yield* events.create({ at: a })).at).toEqual(a)
    yield* events.createMany([{ at: b }, { at: b }, { at: a }])
    expect(yield* stored).toEqual([whole, later, later, whole])
    yield* events.update(1, { at: b })
    yield* events.updateWhere({ id: 2 }, { at: a })
    yield* events.upsertMany(
      [
        { id: 3, at: a },
        { id: 4, at: b },
        { id: 5, at: b }
      ],
      { on: ["id"] }
    )
    expect(yield* stored).toEqual([later, whole, whole, later, later])
    expect(ids(yield* events.all({ where: { at: Criteria.gt(a) } as never }))).toEqual([1, 4, 5])
  }).pipe(onSqlite)
)

const timeIn = (event: { readonly at: unknown }) => event.at as Expr.Expr<DateTime.Utc>

it.effect.each(written)("an expression reads a time that is stored as %s", ([format, whole]) =>
  Effect.gen(function* () {
    const events = yield* open(Column.storedAs(Schema.DateTimeUtc, format), "DATETIME", [whole])
    const moved = events.compute((event) => ({ later: Expr.plus(timeIn(event), 1, "hour") }))
    expect((yield* moved.get(1)).later).toEqual(time("1971-03-01T11:00:00Z"))
  }).pipe(onSqlite)
)

it.effect.each([
  ["text", Model.Date, "'2024-05-01 10:00:00'"],
  ["a number", Column.storedAs(Model.Date, "unixMillis"), "1714557600000"]
] as const)("an expression reads the day of a date that is stored as %s", ([, schema, value]) =>
  Effect.gen(function* () {
    const events = yield* open(schema, "DATETIME", [value])
    const moved = events.compute((event) => ({ later: Expr.plus(timeIn(event), 1, "hour") }))
    expect((yield* moved.get(1)).later).toEqual(time("2024-05-01T01:00:00Z"))
  }).pipe(onSqlite)
)

it.effect("dates, booleans, Julian days and managed times are written as declared", () =>
  Effect.gen(function* () {
    class Flag extends Model.Class<Flag>("Flag")({
      id: Column.id,
      day: Column.storedAs(Model.Date, "YYYY-MM-DD HH:mm:ss"),
      on: Schema.NullOr(Column.storedAs(Schema.Boolean, "t/f")),
      seen: Column.storedAs(Schema.DateTimeUtc, "julianDay"),
      updatedAt: Column.storedAs(Column.updatedAt, "unixSeconds")
    }) {}
    class Flags extends Repository.Service<Flags>()("Flags", { model: Flag, table: "flags" }) {}
    yield* run('CREATE TABLE flags (id INTEGER PRIMARY KEY, day date, "on" boolean, seen REAL, updated_at datetime)')
    const flags = yield* Effect.provide(Flags, Flags.layer)
    const row = yield* flags.create({ day: time("2024-05-01"), on: true, seen: time("2024-03-01T18:00:00Z") })
    expect(yield* run("SELECT * FROM flags")).toEqual([[1, "2024-05-01 00:00:00", "t", 2460371.25, 0]])
    const seen = time("2024-03-01T06:00:00.001Z")
    expect((yield* flags.update(row, { day: time("2024-05-02"), on: false, seen })).seen).toEqual(seen)
    expect(yield* run('SELECT day, "on", typeof(seen) FROM flags')).toEqual([["2024-05-02 00:00:00", "f", "real"]])
    expect((yield* flags.update(row, { on: null })).on).toBe(null)
  }).pipe(onSqlite)
)

it("a format that does not suit the field is refused when it is declared", () => {
  expect(() => table(Column.storedAs(Schema.String, "unixMillis"))).toThrow(/"at", whose type is text/)
  expect(() => table(Column.storedAs(Schema.DateTimeUtc, "YYYY-MM-DD"))).toThrow(TypeError)
  expect(() => table(Column.storedAs(Schema.Boolean, "a'/b" as never))).toThrow(TypeError)
  expect(() => table(Column.unsigned(Schema.Int))).toThrow(TypeError)
  expect(() => table(Column.defaulted(Schema.Int, 0.5))).toThrow(/The default of "at"/)
})

const planOf = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.gen(function* () {
    let last: readonly [string, ReadonlyArray<unknown>] = ["", []]
    const spy: Statement.Transformer = (statement) => Effect.sync(() => ((last = statement.compile()), statement))
    yield* Effect.provideService(effect, Statement.CurrentTransformer, spy)
    const plan = yield* (yield* SqlClient.SqlClient).unsafe(`EXPLAIN QUERY PLAN ${last[0]}`, last[1]).values
    return plan.map((row) => row[3]).join("; ")
  })

it.effect.each([
  ["times", Schema.DateTimeUtc, time(0)],
  ["dates", Model.Date, time(0)],
  ["booleans", Schema.Boolean, true]
] as const)("the index that Table.create gives %s serves to filter and to sort", ([, schema, at]) =>
  Effect.gen(function* () {
    const Events = table(schema, [["at"]])
    yield* Table.create(Events)
    const events = yield* Effect.provide(Events, Events.layer)
    expect(yield* planOf(events.all({ where: { at } }))).toMatch(/^SEARCH events USING (COVERING )?INDEX/)
    expect(yield* planOf(events.all({ orderBy: { at: "asc" } }))).not.toContain("TEMP B-TREE")
  }).pipe(onSqlite)
)

it.effect("an existing table's plain index serves to filter times", () =>
  Effect.gen(function* () {
    const events = yield* open(Column.storedAs(Schema.DateTimeUtc, "unixMillis"), "DATETIME", [])
    yield* run("CREATE INDEX by_time ON events (at)")
    expect(yield* planOf(events.count({ at: time(0) }))).toMatch(/SEARCH events USING (COVERING )?INDEX by_time/)
  }).pipe(onSqlite)
)
