/** The entries that PostgreSQL builds are those that the handler builds, on tables that other programs made and wrote. */
import { PgClient } from "@effect/sql-pg"
import { describe, expect, it } from "@effect/vitest"
import { Array as Arr, BigDecimal, DateTime, Effect, Layer, Redacted, Schema } from "effect"
import { Column, Criteria, Repository, Tenant } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { Model } from "effect/schema"
import { SqlClient, SqlError } from "effect/sql"
import { pglite, postgres, postgresUrl, storeOn } from "../support/databases.ts"
import { withStatements } from "../support/statements.ts"

const { NullOr } = Schema

interface Case {
  readonly options: { readonly model: Schema.Top } & Record<string, unknown>
  readonly sql: ReadonlyArray<string>
  readonly write: (rows: any) => ReadonlyArray<Effect.Effect<unknown, unknown>>
  readonly entries: number
}

const oddSettings = [
  "SET LOCAL TimeZone = 'Asia/Kathmandu'",
  "SET LOCAL DateStyle = 'German, DMY'",
  "SET LOCAL extra_float_digits = 0",
  "SET LOCAL standard_conforming_strings = off"
]

const floats = ["0.30000000000000004", "-0", "5e-324", "1.7976931348623157e308", "1e23", "Infinity", "-Infinity", "NaN"]

// prettier-ignore
const times = [
  "2024-02-29 23:59:59.123456", "2024-02-29 23:59:59.120000", "2024-02-29 23:59:59.000100", "1969-12-31 23:59:59.999999",
  "0001-01-01 00:00:00", "1500-06-01 00:00:00.123456", "9999-12-31 23:59:59.999999"
]

const keys = [
  ...["k", "é", "日", "😀"].flatMap((unit) => [127, 128, 255, 256].map((count) => unit.repeat(count))),
  `${"😀".repeat(127)}k`,
  `${"k".repeat(249)}`,
  `${"k".repeat(250)}`,
  "sha256:",
  "SHA256:a",
  '"\\\n\u0001\u007f\u2028'
]

class Account extends Model.Class<Account>("Account")({
  token: Model.Sensitive(Schema.String),
  owner: Model.Sensitive(Schema.String),
  password: NullOr(Schema.Redacted(Schema.String))
}) {}

const cases: Record<string, Case> = {
  "numbers of every width and scale": {
    options: {
      model: Schema.Struct({
        id: Schema.Int,
        small: NullOr(Schema.BigInt),
        float: NullOr(Schema.Number),
        money: NullOr(Column.decimal(12, 2)),
        loose: NullOr(Schema.BigDecimal)
      })
    },
    sql: [
      "CREATE TABLE things (id smallint PRIMARY KEY, small int, float float8, money numeric, loose numeric(12, 4))",
      ...floats.map((float, i) => `INSERT INTO things VALUES (${i}, -${i}, '${float}', -${i}.5000, ${i * 10}.${i})`)
    ],
    write: (rows) => [
      rows.updateWhere({ id: 1 }, { float: 0, money: BigDecimal.fromStringUnsafe("-1.5") }),
      rows.updateWhere({ id: 2 }, { float: 0.1 + 0.7, money: BigDecimal.fromBigInt(3n), small: null }),
      rows.deleteWhere(Criteria.all)
    ],
    entries: 1 + floats.length
  },
  "times with and without a zone, and microseconds": {
    options: {
      model: Schema.Struct({
        at: Schema.DateTimeUtc,
        day: Model.Date,
        local: Schema.DateTimeUtc,
        whole: Schema.DateTimeUtc
      }),
      id: ["at", "day"]
    },
    sql: [
      "CREATE TABLE things (at timestamptz, day date, local timestamp, whole timestamp(0), PRIMARY KEY (at, day))",
      ...times.map(
        (time) => `INSERT INTO things VALUES ('${time}Z', '${time.slice(0, 10)}', '${time}', '${time.slice(0, 19)}')`
      )
    ],
    write: (rows) => {
      const time = DateTime.makeUnsafe("2024-02-29T23:59:59.123Z")
      const day = (i: number) => DateTime.makeUnsafe(i * 86_400_000)
      return [
        rows.updateWhere({ at: Criteria.between(day(19_000), day(20_000)) }, { local: time }),
        rows.createMany(Arr.makeBy(3, (i) => ({ at: time, day: day(i), local: i === 1 ? day(1) : time, whole: time }))),
        rows.deleteWhere({ at: Criteria.between(day(-1), day(20_000)) })
      ]
    },
    entries: 2 + 3 + 7
  },
  "times beyond those whose microseconds a number holds": {
    options: { model: Schema.Struct({ id: Schema.Int, at: Schema.DateTimeUtc }) },
    sql: [
      "CREATE TABLE things (id int PRIMARY KEY, at timestamptz)",
      ...times.map((time, i) => `INSERT INTO things VALUES (${i}, '${time}Z')`)
    ],
    write: (rows) => [rows.deleteWhere(Criteria.all)],
    entries: times.length
  },
  "enums, padded text, arrays, long bytes and awkward names": {
    options: {
      model: Schema.Struct({
        id: Schema.Int,
        _row: Schema.Literals(["on", "off"]),
        ['it\'s "a\\b"']: Schema.String,
        tags: Schema.Array(Schema.String),
        sizes: NullOr(Schema.Array(Schema.Int)),
        bytes: Schema.Uint8Array
      }),
      columns: { _row: "o0", ['it\'s "a\\b"']: "l0" }
    },
    sql: [
      "CREATE TYPE switch AS ENUM ('on', 'off')",
      "CREATE TABLE things (id int PRIMARY KEY, o0 switch, l0 char(5), tags varchar[], sizes int[], bytes bytea)"
    ],
    write: (rows) => {
      const row = {
        id: 1,
        _row: "on",
        ['it\'s "a\\b"']: "a",
        tags: ['"', "NULL"],
        sizes: null,
        bytes: new Uint8Array(200)
      }
      const changes = { _row: "off", ['it\'s "a\\b"']: "b", tags: [], sizes: [1, 2] }
      return [
        rows.create(row),
        rows.update(1, row),
        rows.upsertMany(
          [
            { ...row, ...changes },
            { ...row, id: 2 }
          ],
          { on: "id" }
        ),
        rows.deleteWhere(Criteria.all)
      ]
    },
    entries: 5
  },
  "keys at the length of a digest": {
    options: { model: Schema.Struct({ id: Schema.String }) },
    sql: ["CREATE TABLE things (id text PRIMARY KEY)"],
    write: (rows) => [rows.insertMany(keys.map((id) => ({ id })))],
    entries: keys.length
  },
  "composite keys at the length of a digest": {
    options: { model: Schema.Struct({ id: Schema.String, flag: Schema.Boolean }), id: ["id", "flag"] },
    sql: ["CREATE TABLE things (id text, flag boolean, PRIMARY KEY (flag, id))"],
    write: (rows) => [rows.insertMany([...keys, "k".repeat(243), "k".repeat(244)].map((id) => ({ id, flag: false })))],
    entries: keys.length + 2
  },
  "a secret key, tenant and field": {
    options: { model: Account, id: "token", scope: Tenant.scope("owner") },
    sql: ["CREATE TABLE things (token text PRIMARY KEY, owner text, password text)"],
    write: (rows) => [
      rows.create({ token: "é", password: null }),
      rows.update("é", { password: Redacted.make("new") }),
      rows.withoutScope().update("é", { owner: "another" })
    ],
    entries: 3
  },
  "a scope of another kind, and what a trigger adds to an update": {
    options: {
      model: Schema.Struct({
        id: Schema.Int,
        name: Schema.String,
        shout: NullOr(Schema.String),
        pin: Schema.Redacted(Schema.String)
      }),
      scope: Effect.succeed({ id: Criteria.gt(0) })
    },
    sql: [
      "CREATE TABLE things (id int PRIMARY KEY, name text, shout text, pin text)",
      "CREATE FUNCTION shout() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.shout = upper(NEW.name); RETURN NEW; END'",
      "CREATE TRIGGER shout BEFORE UPDATE ON things FOR EACH ROW EXECUTE FUNCTION shout()"
    ],
    write: (rows) => [
      rows.create({ id: 1, name: "a", pin: Redacted.make("1") }),
      rows.update(1, { name: "b" }),
      rows.delete(1)
    ],
    entries: 3
  },
  partitions: {
    options: { model: Schema.Struct({ id: Schema.Int, name: Schema.String }) },
    sql: [
      "CREATE TABLE things (id int PRIMARY KEY, name text) PARTITION BY RANGE (id)",
      "CREATE TABLE low PARTITION OF things FOR VALUES FROM (0) TO (2)",
      "CREATE TABLE high PARTITION OF things DEFAULT"
    ],
    write: (rows) => [
      rows.upsertMany(
        [3, 1, 2].map((id) => ({ id, name: "a" })),
        { on: "id" }
      ),
      rows.updateWhere(Criteria.all, { name: "b" }),
      rows.deleteWhere(Criteria.all)
    ],
    entries: 9
  }
}

/** The entries of a case, and how many statements the handler sent to add them. It leaves the database as it was. */
const run = (
  { options, sql: statements, write }: Case,
  settings: ReadonlyArray<string>,
  handler: typeof Audit.record
) => {
  // Each case has a model of its own, so any repository's type stands in.
  const declared = { ...options, table: "things", onChange: [handler] }
  const Things = Repository.Service<never>()("Things", declared as never) as unknown as typeof Audit.Entries
  const outcome = Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    for (const text of [...statements, ...settings]) yield* sql.unsafe(text).unprepared
    const { statements: sent } = yield* withStatements(Effect.all(write(yield* Things)))
    const inserts = sent.filter((text) => text.startsWith('INSERT INTO "audit_entries"')).length
    const entries = yield* (yield* Audit.Entries).withoutScope().all({ orderBy: { id: "asc" } })
    return { inserts, entries: entries.map(({ id: _, ...entry }) => entry) }
  })
  // Failing with the outcome rolls the transaction back.
  return SqlClient.SqlClient.use((sql) => sql.withTransaction(Effect.flip(Effect.orDie(outcome)))).pipe(
    Effect.catchIf(SqlError.isSqlError, Effect.die),
    Effect.flip,
    Tenant.provide("first"),
    Audit.provideActor("ada"),
    Effect.provide([Things.layer, Audit.Entries.layer])
  )
}

// Each case makes another table of the same name, which a prepared statement would not survive.
const unprepared = {
  ...postgres,
  client: Layer.unwrap(Effect.map(postgresUrl, (url) => PgClient.layer({ url: Redacted.make(url), prepare: false })))
}

for (const database of [pglite, unprepared]) {
  it.layer(Layer.orDie(storeOn(database, Audit.Entries)))(`entries that ${database.name} builds`, (it) => {
    describe.each(Object.entries(cases))("of %s", (_, each) => {
      for (const [title, settings] of [
        ["are the handler's", []],
        ["do not depend on the session's settings", oddSettings]
      ] as const) {
        it.effect(title, () =>
          Effect.gen(function* () {
            const byHandler = yield* run(each, [], (changes) => Audit.record(changes))
            const byDatabase = yield* run(each, settings, Audit.record)
            expect(byHandler.inserts).toBeGreaterThan(0)
            expect(byHandler.entries).toHaveLength(each.entries)
            expect(byDatabase).toEqual({ ...byHandler, inserts: 0 })
          })
        )
      }
    })
  })
}
