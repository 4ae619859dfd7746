import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Migrator } from "effect/sql"
import { everyField } from "./support/fields.ts"
import { open, sandbox, sqlite, targets } from "./support/sandbox.ts"

const migration = (...statements: ReadonlyArray<string>): string => `import { Effect } from "effect"
import { SqlClient } from "effect/sql"
export default SqlClient.SqlClient.use((sql) =>
  Effect.forEach(${JSON.stringify(statements)}, (text) => Effect.andThen(sql.unsafe(text).unprepared, Effect.sleep(20)))
)`

describe.each(targets)("$name", (target) => {
  it.live("a migration written with no database makes tables that pass check, once", () =>
    Effect.gen(function* () {
      const project = yield* sandbox
      yield* project.ok("make:repository", "Samples", "--fields", everyField, "--soft-deletes")
      const table = 'it\'s "odd" `${x}` \\\nx'
      yield* project.ok("make:repository", "Odds", "--table", table, "--fields", "sampleId:int:references(Samples)")
      yield* project.ok("make:migration")
      expect((yield* project.ok("make:migration")).out.join()).toContain("No repository needs a new table")
      yield* project.ok("make:migration", "AddIsbn")
      const { flag } = yield* open(target, project)
      const labels = ["0001_create_it_s_odd_x_x_and_samples", "0002_add_isbn"]
      expect((yield* project.ok("migrate:status", flag)).out).toEqual(labels.map((label) => `pending  ${label}`))
      expect(yield* project.fails(1, "migrate:status", "--check", flag)).toContain("2 migrations have not run")
      expect((yield* project.ok("migrate", flag)).out).toEqual(labels.map((label) => `applied  ${label}`))
      expect((yield* project.ok("migrate", flag)).out).toEqual(["Nothing to migrate."])
      expect((yield* project.ok("migrate:status", "--check", flag)).out).toEqual(
        labels.map((label) => `applied  ${label}`)
      )
      expect((yield* project.ok("check", flag)).err).toEqual([])
    })
  )

  it.live("a migration that fails stays pending, and those before it stay applied", () =>
    Effect.gen(function* () {
      const project = yield* sandbox
      const { flag, sql } = yield* open(target, project)
      project.write("migrations/1_first.ts", migration("CREATE TABLE a (n int)"))
      project.write("migrations/2_second.ts", migration("CREATE TABLE b (n int)", "SELECT * FROM nowhere"))
      project.write("migrations/3_third.ts", migration("INSERT INTO a VALUES (1)"))
      const message = yield* project.fails(1, "migrate", flag)
      expect(message).toMatch(/0002_second failed: .*nowhere/)
      expect(message).toContain(target.dialect === "mysql" ? "cannot roll back DDL" : "rolled back")
      expect(yield* Effect.isSuccess(sql`SELECT * FROM b`)).toBe(target.dialect === "mysql")
      expect((yield* project.ok("migrate:status", flag)).out).toEqual([
        "applied  0001_first",
        "pending  0002_second",
        "pending  0003_third"
      ])
    })
  )

  it.live("it reads the records of Effect's own Migrator, which reads its records in turn", () =>
    Effect.gen(function* () {
      const project = yield* sandbox
      const { flag, client } = yield* open(target, project)
      const runOwn = (loaded: Parameters<typeof Migrator.fromRecord>[0]) =>
        Effect.provide(Migrator.make({})({ loader: Migrator.fromRecord(loaded) }), client)
      yield* runOwn({ "0001_first": Effect.void })
      project.write("migrations/0001_first.ts", migration("SELECT * FROM nowhere"))
      project.write("migrations/0002_second.ts", migration())
      expect((yield* project.ok("migrate", flag)).out).toEqual(["applied  0002_second"])
      expect(yield* runOwn({ "0002_second": Effect.fail("again"), "0003_third": Effect.void })).toEqual([[3, "third"]])
      expect((yield* project.ok("migrate:status", flag)).out.at(-1)).toBe("missing  0003_third")
    })
  )

  // SQLite's driver waits for a lock by blocking the thread, which both runs share here.
  it.live.skipIf(target === sqlite)("two runs at once apply each migration once, in order", () =>
    Effect.gen(function* () {
      const project = yield* sandbox
      const { flag, sql } = yield* open(target, project)
      project.write("migrations/1_a.ts", migration("CREATE TABLE a (n int)", "SELECT 1", "CREATE TABLE b (n int)"))
      project.write("migrations/2_b.ts", migration("INSERT INTO b VALUES (1)"))
      const runs = yield* Effect.all([project.ok("migrate", flag), project.ok("migrate", flag)], { concurrency: 2 })
      expect(runs.flatMap(({ out }) => out).filter((line) => line.startsWith("applied"))).toHaveLength(2)
      expect(yield* sql`SELECT n FROM b`).toEqual([{ n: 1 }])
    })
  )
})

it.live("a migration holds fixed text, for the configured dialects only", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    project.write("effect-repository.json", '{ "dialects": ["postgres"] }')
    yield* project.ok("make:repository", "Books", "--fields", "title:string:index")
    yield* project.ok("make:repository", "BooksRead")
    yield* project.ok("make:migration", "create_books_table")
    expect(project.read("migrations/0001_create_books_table.ts")).toMatchInlineSnapshot(`
      "import { Effect } from "effect"
      import { Table } from "effect-repository/sql"
      import { SqlClient } from "effect/sql"

      // Fixed text: a later change to a model needs a migration of its own.
      const ddl: Partial<Record<Table.Dialect, Array<string>>> = {
        postgres: [
          \`CREATE TABLE "books" (
            "id" bigint GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
            "title" text COLLATE "C" NOT NULL,
            "created_at" timestamptz(3) NOT NULL,
            "updated_at" timestamptz(3) NOT NULL
          )\`,
          'CREATE INDEX "books_title_idx" ON "books" ("title")'
        ]
      }

      export default Effect.gen(function* () {
        const sql = yield* SqlClient.SqlClient
        const dialect = yield* Table.dialect
        const statements = ddl[dialect] ?? (yield* Effect.fail(new Error(\`It has no statements for \${dialect}\`)))
        for (const statement of statements) yield* sql.unsafe(statement).unprepared
      })
      "
    `)
    expect(yield* project.fails(1, "migrate", "--database", "app.db")).toContain("no statements for sqlite")
    expect((yield* project.ok("make:migration")).out).toEqual(["created  migrations/0002_create_books_read.ts"])
  })
)

it.live("tables that the database had before are left out of a new migration", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    const { flag, exec } = yield* open(sqlite, project)
    yield* exec("CREATE TABLE authors (id INTEGER PRIMARY KEY)")
    yield* project.ok("pull", flag)
    yield* project.ok("make:repository", "Books", "--fields", "authorId:int:references(Authors)")
    expect((yield* project.ok("make:migration", flag)).out).toEqual(["created  migrations/0001_create_books.ts"])
    yield* project.ok("migrate", flag)
    yield* project.ok("check", flag)
    expect(yield* project.fails(2, "make:migration", "--create", "Nope")).toContain("the project has Authors, Books")
  })
)

it.live("rebuilding a SQLite table keeps its children, and a migration that orphans them is rolled back", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    const { flag, exec, sql } = yield* open(sqlite, project)
    yield* exec(
      "CREATE TABLE a (id INTEGER PRIMARY KEY)",
      "CREATE TABLE b (a_id INTEGER REFERENCES a ON DELETE CASCADE)",
      "INSERT INTO a VALUES (1)",
      "INSERT INTO b VALUES (1)"
    )
    const rebuild = ["CREATE TABLE a2 (id INTEGER PRIMARY KEY, n INT)", "INSERT INTO a2 SELECT id, 0 FROM a"]
    project.write("migrations/1_rebuild.ts", migration(...rebuild, "DROP TABLE a", "ALTER TABLE a2 RENAME TO a"))
    project.write("migrations/2_orphan.ts", migration("DELETE FROM a"))
    expect(yield* project.fails(1, "migrate", flag)).toContain("0002_orphan failed: It leaves rows of b")
    expect(yield* sql`SELECT * FROM a JOIN b`).toEqual([{ id: 1, n: 0, a_id: 1 }])
  })
)

it.live.each([
  ["1_late.ts", migration(), "0001_late has not run, but its number has been passed: renumber it as 4"],
  ["3_twin.ts", migration(), "share a number"],
  ["20250101120000_stamp.ts", migration(), "must be named like"],
  ["4_plain.ts", "export default 1", "must have an Effect as its default export"],
  ["4_broken.ts", 'throw new Error("line one\\nline two")', "Cannot load migrations/4_broken.ts: line one line two"]
])("%s stops the run before any migration", ([file, text, message]) =>
  Effect.gen(function* () {
    const project = yield* sandbox
    const { flag, sql } = yield* open(sqlite, project)
    project.write("migrations/2_done.ts", migration())
    yield* project.ok("migrate", flag)
    project.write("migrations/3_next.ts", migration())
    project.write(`migrations/${file}`, text)
    expect(yield* project.fails(1, "migrate", flag)).toContain(message)
    expect(yield* sql`SELECT name FROM effect_sql_migrations`).toEqual([{ name: "done" }])
  })
)
