import { LibsqlClient } from "@effect/sql-libsql"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Logger } from "effect"
import { Migration } from "effect-repository/sql"
import { Migrator, SqlClient } from "effect/sql"
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { dryRun, type Operation, rollback, type Source } from "#migrations"
import { databases, mysql, pglite, postgres, sqlite } from "../../../test/support/databases.ts"

type Given = ReadonlyArray<Migration.Step> | Effect.Effect<unknown, unknown, SqlClient.SqlClient>

const sourcesOf = (migrations: ReadonlyArray<Given>): Array<Source> =>
  migrations.map((given, i) => ({
    id: i + 1,
    name: `m${i + 1}`,
    load: Effect.succeed(Effect.isEffect(given) ? given : Migration.make(given))
  }))

const migrate = (...migrations: ReadonlyArray<Given>) =>
  Layer.build(
    Migration.layer({
      loader: Effect.succeed(sourcesOf(migrations).map(({ id, name, load }) => [id, name, load] as const))
    })
  ).pipe(Effect.scoped, Effect.provide(Logger.layer([])))

const undo = (...migrations: ReadonlyArray<Given>) =>
  rollback(sourcesOf(migrations), { force: true, onNote: () => Effect.void })

const failure = <A, R>(effect: Effect.Effect<A, Error, R>) => Effect.map(Effect.flip(effect), ({ message }) => message)

const run = (...statements: ReadonlyArray<string>) =>
  SqlClient.SqlClient.use((sql) => Effect.forEach(statements, (text) => sql.unsafe(text).unprepared))

const rows = (text: string) =>
  SqlClient.SqlClient.use((sql) =>
    Effect.map(sql.unsafe(text).valuesUnprepared, (found) => found.map((row) => row.join(" ")))
  )

const id = { type: "integer", identity: true } as const
const table = "books"

const books: ReadonlyArray<Migration.Step> = [
  { op: "createTable", table, columns: { id, title: { type: "text" } }, key: ["id"] },
  run("INSERT INTO books (title) VALUES ('a'), ('a')")
]

type Definition = Omit<Extract<Operation, { op: "addColumn" }>, "op" | "table" | "column">

const text: Definition = { type: "text" }
const money: Definition = { type: "decimal", precision: 5, scale: 2 }

/** A value that the new type holds, and those that it would cut, round or refuse. */
const conversions: ReadonlyArray<readonly [from: Definition, to: Definition, good: string, ...bad: Array<string>]> = [
  [{ type: "decimal" }, money, "1.25", "1.005", "1000"],
  [{ type: "float" }, money, "0.1", "0.125", "1e300"],
  [{ type: "decimal" }, { type: "float" }, "0.1", "0.12345678901234567890123"],
  [{ type: "float" }, { type: "bigint" }, "3", "2.5", "1e19"],
  [{ type: "bigint" }, { type: "integer" }, "7", "9007199254740993"],
  [text, { type: "bigint" }, "-12", "1.0", "007", "12\n", " 1", "9223372036854775808"],
  [text, { type: "text", maxLength: 2 }, "😀é", "ab "],
  [text, { type: "date" }, "2024-02-29", "2023-02-29", "2024-00-10", "2024-01-01 10:00"],
  [text, { type: "json" }, '{"a": 1}', "{a}"],
  [text, { type: "uuid" }, "0190e0b4-0000-7000-8000-00000000000a", "0190E0B4-0000-7000-8000-00000000000A"],
  [{ type: "timestamp" }, { type: "date" }, "2024-02-29T00:00:00Z", "2024-02-29T00:00:00.001Z"]
]

describe.each(databases)("$name", (database) => {
  const on = Effect.provide(database.client)

  it.live("a type change that would alter a value stops, names the column, and changes nothing", () =>
    Effect.gen(function* () {
      const applied: Array<Given> = [books]
      for (const [from, to, good, ...bad] of conversions) {
        for (const value of [...bad, good]) {
          const column = `c${applied.length}`
          applied.push([{ op: "addColumn", table, column, ...from, fill: value }])
          yield* migrate(...applied)
          const change: Given = [
            { op: "renameColumn", table, column, to: "v" },
            { op: "alterColumn", table, column: "v", ...to }
          ]
          const before = yield* rows(`SELECT concat(${column}, '') FROM books`)
          if (value === good) yield* Effect.andThen(migrate(...applied, change), undo(...applied, change))
          else
            expect(yield* failure(migrate(...applied, change)), value).toMatch(/books\.v holds .*Nothing was changed$/)
          expect(yield* rows(`SELECT concat(${column}, '') FROM books`)).toEqual(before)
        }
      }
    }).pipe(on)
  )

  it.live("what no migration made is left alone", () =>
    Effect.gen(function* () {
      const first: Given = [
        {
          op: "createTable",
          table,
          columns: { id, n: { type: "integer" }, m: { type: "integer", nullable: true } },
          key: ["id"]
        },
        { op: "addIndex", table, columns: ["n"], unique: true },
        run(
          "ALTER TABLE books ADD extra int DEFAULT 7 CHECK (extra > 0)",
          "CREATE UNIQUE INDEX mine ON books (n)",
          "CREATE INDEX pair ON books (m, extra)",
          "INSERT INTO books (n) VALUES (1)"
        )
      ]
      const second: Given = [
        { op: "renameColumn", table, column: "n", to: "k" },
        { op: "alterColumn", table, column: "m", type: "float", fill: 2 },
        { op: "dropIndex", table, columns: ["k"], unique: true }
      ]
      yield* migrate(first, second)
      yield* run("INSERT INTO books (k, m) VALUES (2, 3)")
      expect(yield* rows("SELECT k, m, extra FROM books ORDER BY k")).toEqual(["1 2 7", "2 3 7"])
      expect(yield* Effect.isFailure(run("INSERT INTO books (k, m) VALUES (2, 3)"))).toBe(true)
      expect(yield* Effect.isFailure(run("UPDATE books SET extra = 0"))).toBe(true)
      expect(yield* failure(migrate(first, second, [{ op: "dropColumn", table, column: "m" }]))).toContain(
        "part of the index pair"
      )
      expect(
        yield* failure(
          migrate(first, second, [{ op: "addColumn", table, column: "extra", type: "text", nullable: true }])
        )
      ).toMatch(/extra/)
    }).pipe(on)
  )

  it.live("a table gets a counted key, which numbers its rows and goes on from there", () =>
    Effect.gen(function* () {
      const tags: Given = [
        { op: "createTable", table: "tags", columns: { name: { type: "text" } }, key: ["name"] },
        run("INSERT INTO tags VALUES ('b'), ('a')")
      ]
      const counted: Given = [
        { op: "addColumn", table: "tags", column: "id", type: "integer", nullable: true },
        { op: "changeKey", table: "tags", columns: ["id"], identity: true }
      ]
      yield* migrate(tags, counted)
      yield* run("INSERT INTO tags (name) VALUES ('a')")
      expect(yield* rows("SELECT id, name FROM tags ORDER BY id")).toEqual(["1 a", "2 b", "3 a"])
      expect(yield* failure(undo(tags, counted))).toContain("Two rows of tags have the same name")
      yield* Effect.andThen(run("DELETE FROM tags WHERE id = 3"), undo(tags, counted))
      expect(yield* rows("SELECT * FROM tags ORDER BY name")).toEqual(["a", "b"])
    }).pipe(on)
  )

  it.live("a step of the user's own runs between operations, and a rollback needs its way back", () =>
    Effect.gen(function* () {
      const up = SqlClient.SqlClient.use((sql) => sql.withTransaction(sql`UPDATE books SET n = id * 2`))
      const steps = (step: Migration.Step): Given => [
        { op: "addColumn", table, column: "n", type: "integer", nullable: true },
        step,
        { op: "alterColumn", table, column: "n", type: "integer" },
        { op: "dropColumn", table, column: "title", fill: "?" }
      ]
      yield* migrate(books, steps(up))
      expect(yield* rows("SELECT * FROM books ORDER BY id")).toEqual(["1 2", "2 4"])
      expect(yield* failure(undo(books, steps(up)))).toContain("step 2 has no way back")
      yield* undo(books, steps({ up, down: run("UPDATE books SET title = 'b' WHERE n = 4") }))
      expect(yield* rows("SELECT * FROM books ORDER BY id")).toEqual(["1 ?", "2 b"])
    }).pipe(on)
  )
})

describe.each(databases.filter(({ server }) => server))("a migration that fails midway on $name", (database) => {
  const start: ReadonlyArray<Migration.Step> = [
    { op: "addColumn", table, column: "n", type: "integer", fill: 0 },
    { up: run("UPDATE books SET n = n + 1"), down: Effect.void }
  ]
  const unique: Migration.Step = { op: "addIndex", table, columns: ["title"], unique: true }
  const stop = Effect.andThen(migrate(books), failure(migrate(books, [...start, unique])))

  it.live("goes on from the step where it stopped", () =>
    Effect.gen(function* () {
      expect(yield* stop).toContain("2 of its 3 steps applied")
      const [stored] = yield* rows("SELECT migration_id, progress FROM effect_repository_migration_progress")
      expect(stored).toBe(
        String.raw`2 {"id":2,"name":"m2","done":["{\"op\":\"addColumn\",\"table\":\"books\",\"column\":\"n\",\"type\":\"integer\"}","custom"],"started":"{\"op\":\"addIndex\",\"table\":\"books\",\"columns\":[\"title\"],\"unique\":true}"}`
      )
      expect(yield* failure(migrate(books, [start[1], start[0], unique]))).toContain("Step 1 of 0002_m2 has changed")
      yield* migrate(books, [...start, run("DELETE FROM books WHERE id = 2"), unique])
      expect(yield* rows("SELECT * FROM books")).toEqual(["1 a 1"])
      expect(yield* Effect.isFailure(rows("SELECT 1 FROM effect_repository_migration_progress"))).toBe(true)
    }).pipe(Effect.provide(database.client))
  )

  it.live("can be rolled back instead", () =>
    Effect.gen(function* () {
      yield* stop
      yield* run("INSERT INTO books (title, n) VALUES ('a', 0)")
      expect(yield* undo(books, [...start, unique])).toBe("0002_m2")
      expect(yield* rows("SELECT * FROM books WHERE id < 3 ORDER BY id")).toEqual(["1 a", "2 a"])
    }).pipe(Effect.provide(database.client))
  )
})

it.live.each([postgres, pglite])(
  "$name: a fill reaches every row of a table that takes several batches",
  ({ client }) =>
    Effect.gen(function* () {
      const first: Given = [
        { op: "createTable", table, columns: { id, n: { type: "integer", nullable: true } }, key: ["id"] },
        run("INSERT INTO books (id) SELECT generate_series(1, 12000)")
      ]
      yield* migrate(first)
      yield* migrate(first, [{ op: "alterColumn", table, column: "n", type: "integer", fill: 1 }])
      expect(yield* rows("SELECT sum(n)::int FROM books")).toEqual(["12000"])
    }).pipe(Effect.provide(client))
)

it.live("PostgreSQL: an index that a failure left invalid is built again", () =>
  Effect.gen(function* () {
    yield* migrate(books)
    yield* Effect.flip(run("CREATE UNIQUE INDEX CONCURRENTLY books_title_key ON books (title)"))
    yield* run("DELETE FROM books WHERE id = 2")
    yield* migrate(books, [{ op: "addIndex", table, columns: ["title"], unique: true }])
    const indexes =
      "SELECT indexrelid::regclass::text, indisvalid FROM pg_index WHERE indrelid = 'books'::regclass ORDER BY 1"
    expect(yield* rows(indexes)).toEqual(["books_pkey true", "books_title_key true"])
  }).pipe(Effect.provide(postgres.client))
)

it.live("PostgreSQL: a dry run shows how a live table changes, and marks a rewrite", () =>
  Effect.gen(function* () {
    yield* migrate(books)
    const lines = yield* dryRun(
      sourcesOf([
        books,
        [
          { op: "addColumn", table, column: "next", type: "integer", nullable: true },
          { op: "addIndex", table, columns: ["next"] },
          { op: "addReference", table, columns: ["next"], parent: table, to: ["id"] },
          { op: "alterColumn", table, column: "title", type: "json" }
        ]
      ])
    )
    expect(lines.join("\n")).toMatchInlineSnapshot(`
      "-- 0002_m2
      ALTER TABLE "books" ADD COLUMN "next" bigint;
      CREATE INDEX CONCURRENTLY "books_next_idx" ON "books" ("next");
      ALTER TABLE "books" ADD CONSTRAINT "books_next_fkey" FOREIGN KEY ("next") REFERENCES "books" ("id") NOT VALID;
      ALTER TABLE "books" VALIDATE CONSTRAINT "books_next_fkey";
      LOCK TABLE "books" IN ACCESS EXCLUSIVE MODE;
      -- A check: the migration stops if this finds a row.
      SELECT 1 FROM "books" WHERE "title" IS NOT NULL AND (CASE WHEN "title"::text ~ '' THEN "title"::text::jsonb IS NULL ELSE true END) LIMIT 1;
      -- WARNING: rewrites books, and blocks it until that is done
      ALTER TABLE "books" ALTER COLUMN "title" TYPE jsonb USING "title"::text::jsonb;"
    `)
    expect(yield* rows("SELECT * FROM books WHERE id = 1")).toEqual(["1 a"])
  }).pipe(Effect.provide(postgres.client))
)

it.live.runIf(databases.includes(mysql))("MySQL: the session gets its settings back, and an id of 0 stays", () =>
  Effect.gen(function* () {
    const settings = rows("SELECT @@sql_mode, @@time_zone, @@lock_wait_timeout")
    const before = yield* settings
    yield* migrate([
      ...books,
      run("UPDATE books SET id = 0 WHERE id = 1"),
      { op: "addIndex", table, columns: ["title"] }
    ])
    expect(yield* rows("SELECT id FROM books ORDER BY id")).toEqual(["0", "2"])
    expect(yield* Effect.all([settings, settings, settings], { concurrency: 3 })).toEqual([before, before, before])
  }).pipe(Effect.provide(mysql.client))
)

const libsql = Layer.unwrap(
  Effect.map(
    Effect.acquireRelease(
      Effect.sync(() => mkdtempSync(join(tmpdir(), "migrations-"))),
      (folder) => Effect.sync(() => rmSync(folder, { recursive: true }))
    ),
    (folder) => LibsqlClient.layer({ url: `file:${join(folder, "app.db")}` })
  )
)

const sqlites: ReadonlyArray<{ name: string; client: Layer.Layer<SqlClient.SqlClient, unknown> }> = [
  sqlite,
  { name: "libSQL", client: libsql }
]

describe.each(sqlites)("a rebuild at start-up on $name", ({ client }) => {
  const foreign = run(
    `CREATE TABLE books (
      id integer primary key autoincrement, -- a comment, (with a parenthesis
      key varchar(9) collate nocase default 'x,y' check (key <> ''),
      [odd name] text unique on conflict replace,
      twice as (id * 2)
    )`,
    "CREATE TABLE pages (book_id integer REFERENCES books ON DELETE CASCADE)",
    "CREATE TABLE log (what text)",
    "CREATE INDEX mine ON books (lower(key)) WHERE id > 0",
    "CREATE VIEW titles AS SELECT key FROM books",
    "INSERT INTO books (key) VALUES ('a'), (NULL), ('gone')",
    "DELETE FROM books WHERE id = 3",
    "INSERT INTO pages VALUES (1)",
    "CREATE TRIGGER added AFTER INSERT ON books BEGIN INSERT INTO log VALUES (new.key); END",
    "CREATE TRIGGER removed AFTER DELETE ON books BEGIN INSERT INTO log VALUES ('removed'); END"
  )
  const baseline: Given = [
    { op: "baseline", tables: { books: { columns: { id, key: { type: "text", nullable: true } }, key: ["id"] } } }
  ]
  const objects = rows("SELECT name, sql FROM sqlite_schema WHERE name <> 'books' ORDER BY name")

  it.live("keeps rows, children, the counter, and the indexes, triggers and views of others", () =>
    Effect.gen(function* () {
      yield* migrate(foreign, baseline)
      const before = yield* objects
      yield* migrate(foreign, baseline, [{ op: "alterColumn", table, column: "key", type: "text", fill: "b" }])
      expect(yield* objects).toEqual(before)
      yield* run("INSERT INTO books DEFAULT VALUES")
      expect(yield* rows("SELECT id, key, twice FROM books")).toEqual(["1 a 2", "2 b 4", "4 x,y 8"])
      expect(yield* rows("SELECT * FROM log, pages, titles WHERE key = 'A'")).toEqual(["x,y 1 a"])
      for (const key of ["NULL", "''"]) expect(yield* Effect.isFailure(run(`UPDATE books SET key = ${key}`))).toBe(true)
      yield* run("DELETE FROM books")
      expect(yield* rows("SELECT * FROM pages"), "foreign keys are on again").toEqual([])
    }).pipe(Effect.provide(client))
  )

  it.live("keeps the children when it is written by hand", () =>
    Effect.gen(function* () {
      const copy = ["CREATE TABLE copy (id integer primary key)", "INSERT INTO copy SELECT id FROM books"]
      yield* migrate(foreign, run("DROP VIEW titles", ...copy, "DROP TABLE books", "ALTER TABLE copy RENAME TO books"))
      expect(yield* rows("SELECT * FROM pages")).toEqual(["1"])
    }).pipe(Effect.provide(client))
  )
})

it.live.each([
  [{ op: "addColumn", table, column: "n", type: "int" }, "Step 1 of 0002_m2 is not valid"],
  [{ op: "addColumn", table, column: "n", type: "text", nulable: true }, "nulable"],
  [
    { op: "addColumn", table, column: "n", type: "integer", fill: "1; DROP TABLE books" },
    "not a value of the type integer"
  ],
  [{ op: "addColumn", table, column: "title", type: "text" }, "books already has a column title. If two branches"],
  [{ op: "alterColumn", table, column: "title", type: "bytes" }, "text cannot be converted to bytes"],
  [{ op: "dropColumn", table, column: "id" }, "still uses the column"],
  [{ op: "dropTable", table: "nope" }, "no earlier migration makes the table nope"],
  [null, "is not valid"]
] as const)("a bad step stops the run before any migration: %j", ([step, message]) =>
  Effect.gen(function* () {
    expect(yield* failure(migrate(books, [step as never]))).toContain(message)
    expect(yield* rows("SELECT name FROM sqlite_schema")).toEqual([])
  }).pipe(Effect.provide(sqlite.client))
)

it.live("migrations refuse to run in a transaction, or through Effect's own Migrator", () =>
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    expect(yield* failure(sql.withTransaction(migrate(books)))).toContain("inside a transaction")
    const error = yield* Effect.flip(
      Migrator.make({})({ loader: Migrator.fromRecord({ "1_a": Migration.make(books) }) })
    )
    expect(String(error.cause)).toContain("Migration.layer")
  }).pipe(Effect.provide(sqlite.client))
)

it("the types refuse a step that is not one", () => {
  // @ts-expect-error there is no such type
  Migration.make([{ op: "addColumn", table, column: "n", type: "int" }])
  // @ts-expect-error a rename needs the new name
  Migration.make([{ op: "renameColumn", table, column: "n" }])
  // @ts-expect-error a step may need only the client
  Migration.make([Effect.scope])
  expect(Object.keys(Migration).toSorted()).toEqual(["layer", "make"])
})
