import { describe, expect, it } from "@effect/vitest"
import { type Cause, Effect, Layer, Option, Queue, Result, Stdio, Terminal } from "effect"
import { renameSync } from "node:fs"
import { join } from "node:path"
import { replay } from "#migrations"
import { platform } from "../../src/cli.ts"
import { agreedOperations } from "../../src/internal/migrations/ask.ts"
import { modelsOf } from "../../src/internal/migrations/diff/models.ts"
import { expectClean, open, type Sandbox, sandbox, sqlite, targets } from "../support/sandbox.ts"

type Declaration = readonly [table: string, fields: string, options?: string]

let versions = 0

/** A module is loaded once, so each version of the models gets a folder. Gives the flag that names it. */
const models = (project: Sandbox, declarations: Record<string, Declaration>): string => {
  const folder = `.models/v${++versions}`
  const classes = Object.entries(declarations).map(
    ([name, [table, fields, options = ""]]) =>
      `export class ${name} extends Repository.Service<${name}>()("${name}", {
        table: ${JSON.stringify(table)}, model: Schema.Struct({ id: Column.id, ${fields} }), ${options} }) {}`
  )
  const imports = ['import { Schema } from "effect"', 'import { Column, Repository } from "effect-repository"']
  project.write(`${folder}/all.mts`, [...imports, ...classes].join("\n"))
  return `--repositories=${folder}`
}

const diff = ["make:migration", "--diff"]

const first = {
  Books: ["books", "title: Schema.String, isbn: Schema.NullOr(Schema.Int), price: Column.decimal(8, 2)"]
} as const

it.live("a diff runs without Map.groupBy, which Node 20 lacks", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    const { groupBy } = Map
    yield* Effect.addFinalizer(() => Effect.sync(() => Object.assign(Map, { groupBy })))
    Object.assign(Map, { groupBy: undefined })
    yield* project.ok(...diff, models(project, first))
    expect(project.files("migrations")).toEqual(["0001_create_books.ts"])
  })
)

it.live("nothing risky is written without consent, and the flags write one short file", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    yield* project.ok(...diff, models(project, { ...first, Old: ["old", ""] }))
    const next = models(project, {
      Authors: ["authors", 'name: Schema.String, "it\'s": Column.defaulted(Schema.Boolean, true)'],
      Books: [
        "books",
        "name: Schema.String, price: Column.decimal(6, 2), stock: Schema.Int, authorId: Schema.NullOr(Schema.Int), deletedAt: Column.deletedAt",
        'unique: [["name"]], references: { authorId: { to: Authors, onDelete: "setNull" } }'
      ]
    })
    const refused = yield* project.cli(...diff, next)
    expect([refused.code, project.files("migrations")]).toEqual([1, ["0001_create_books_and_old.ts"]])
    expect(refused.err.join("\n")).toMatchInlineSnapshot(`
      "No repository has the table old.
        --rename Authors=old  it is now authors; keep its rows
        --drop old            drop it, with its rows
      Books.title is no longer in the model.
        --rename Books.title=name      it is now name; keep its values
        --rename Books.title=stock     it is now stock; keep its values
        --rename Books.title=authorId  it is now author_id; keep its values
        --drop Books.title             drop it, with its values
      Books.isbn is no longer in the model.
        --rename Books.isbn=stock     it is now stock; keep its values
        --rename Books.isbn=authorId  it is now author_id; keep its values
        --rename Books.isbn=name      it is now name; keep its values
        --drop Books.isbn             drop it, with its values
      If Books.name is new: it is required, and existing rows have no value for it.
        --fill Books.name=VALUE  give them this value
        --narrow Books.name      there are none, or you fill them in a step of your own
      If Books.stock is new: it is required, and existing rows have no value for it.
        --fill Books.stock=VALUE  give them this value
        --narrow Books.stock      there are none, or you fill them in a step of your own
      Books.price changes from decimal(8, 2) to decimal(6, 2), which may not hold every stored value.
        --narrow Books.price  go on; migrate stops if a row does not fit
      error: 6 changes need your consent, so nothing was written: add the flags that you mean"
    `)

    const consent = [
      "--rename=Books.title=name",
      "--drop=Books.isbn",
      "--drop=old",
      "--narrow=Books.price",
      "--narrow=Books.name"
    ]
    expect(yield* project.fails(2, ...diff, next, ...consent, "--fill=Books.stock=many")).toContain("type integer")
    consent.push("--fill=Books.stock=0")
    expect(yield* project.fails(2, ...diff, next, ...consent, "--drop=Books.price")).toContain(
      "--drop Books.price fits no change"
    )
    expect(yield* project.fails(2, "make:migration", ...consent)).toContain("--rename needs --diff")
    expect(yield* project.fails(1, ...diff, next, "--check")).toContain("run make:migration --diff")
    expect(project.files("migrations")).toHaveLength(1)

    yield* project.ok(...diff, "stock", next, ...consent)
    // A stored format: a file like this has to keep running.
    expect(project.read("migrations/0002_stock.ts")).toMatchInlineSnapshot(`
      "import { Migration } from "effect-repository/sql"

      export default Migration.make([
        { op: "renameColumn", table: "books", column: "title", to: "name" },
        {
          op: "createTable",
          table: "authors",
          columns: {
            id: { type: "integer", identity: true },
            name: { type: "text" },
            "it's": { type: "boolean", default: true }
          },
          key: ["id"]
        },
        { op: "addColumn", table: "books", column: "stock", type: "integer", fill: 0 },
        { op: "addColumn", table: "books", column: "author_id", type: "integer", nullable: true },
        { op: "addColumn", table: "books", column: "deleted_at", type: "timestamp", nullable: true },
        { op: "alterColumn", table: "books", column: "price", type: "decimal", precision: 6, scale: 2 },
        { op: "addIndex", table: "books", columns: ["name"], unique: true, whereNull: "deleted_at" },
        { op: "addIndex", table: "books", columns: ["author_id"] },
        { op: "addReference", table: "books", columns: ["author_id"], parent: "authors", to: ["id"], onDelete: "setNull" },
        { op: "dropTable", table: "old" },
        { op: "dropColumn", table: "books", column: "isbn" }
      ])
      "
    `)
    expect((yield* project.ok(...diff, next, "--check")).out).toEqual(["The migrations match the models."])
    yield* expectClean(project)
  })
)

it.live("a terminal asks, and Enter alone writes nothing", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    yield* project.ok(...diff, models(project, { Books: ["books", "title: Schema.String"] }))
    const { default: work } = yield* project.load("migrations/0001_create_books.ts")
    const { schema } = yield* replay([{ id: 1, name: "first", load: Effect.succeed(work) }])
    models(project, { Books: ["books", "name: Schema.String, stock: Schema.Int"] })
    const wanted = Result.getOrThrow(
      modelsOf(new Map(Object.entries(yield* project.load(`.models/v${versions}/all.mts`))))
    )
    const answering = Effect.fnUntraced(function* (...keys: ReadonlyArray<string>) {
      const input = yield* Queue.unbounded<Terminal.UserInput>()
      for (const name of keys) {
        const key = { name, ctrl: false, meta: false, shift: false }
        yield* Queue.offer(input, { input: name.length === 1 ? Option.some(name) : Option.none(), key })
      }
      const terminal = Terminal.make({
        columns: Effect.succeed(80),
        rows: Effect.succeed(24),
        size: Queue.unbounded<Terminal.Size, Cause.Done>(),
        readInput: Effect.succeed(input),
        readLine: Effect.never,
        display: () => Effect.void
      })
      return yield* agreedOperations(schema, wanted, []).pipe(
        Effect.provideService(Terminal.Terminal, terminal),
        Effect.provide(
          Layer.merge(
            platform,
            Stdio.layerTest({ stdinIsTerminal: Effect.succeed(true), stdoutIsTerminal: Effect.succeed(true) })
          )
        )
      )
    })
    expect((yield* Effect.flip(answering("return"))).message).toContain("nothing was written")
    expect(yield* answering("down", "return", "down", "return", "7", "return")).toEqual([
      { op: "renameColumn", table: "books", column: "title", to: "name" },
      { op: "addColumn", table: "books", column: "stock", type: "integer", fill: 7 }
    ])
  })
)

it.live("two branches that each add a migration merge by renumbering one", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    const { flag, exec } = yield* open(sqlite, project)
    const withFields = (...names: ReadonlyArray<string>) =>
      models(project, { Books: ["books", names.map((name) => `${name}: Schema.NullOr(Schema.Int)`).join()] })
    const move = (from: string, to: string) => renameSync(join(project.root, from), join(project.root, to))
    yield* project.ok(...diff, withFields())
    yield* project.ok(...diff, "theirs", withFields("a"))
    move("migrations/0002_theirs.ts", "theirs")
    yield* project.ok(...diff, "mine", withFields("b"))
    yield* project.ok("migrate", flag)
    yield* exec("INSERT INTO books (b) VALUES (1)")
    move("theirs", "migrations/0002_theirs.ts")
    expect(yield* project.fails(1, "migrate", flag)).toContain("renumber the later one as 3")
    move("migrations/0002_mine.ts", "migrations/0003_mine.ts")
    expect(yield* project.fails(1, "migrate", flag)).toContain("undo that with migrate:rollback")
    expect(yield* project.fails(1, "migrate:rollback", flag)).toContain("books.b holds values. Pass --force")
    expect((yield* project.ok("migrate:rollback", "--force", flag)).out).toEqual(["undone   0002_mine"])
    expect((yield* project.ok("migrate", flag)).out).toEqual(["applied  0002_theirs", "applied  0003_mine"])
    const merged = withFields("a", "b")
    yield* project.ok(...diff, "--check", merged)
    yield* project.ok("check", flag, merged)
  })
)

it.live("a dry run makes no database, and plain make:migration goes on with operations", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    yield* project.ok(...diff, models(project, first))
    const next = models(project, { ...first, Tags: ["tags", "name: Schema.String", 'columns: { name: "__proto__" }'] })
    expect((yield* project.ok("make:migration", next)).out).toEqual(["created  migrations/0002_create_tags.ts"])
    yield* project.ok(...diff, "--check", next)
    const { out } = yield* project.ok("migrate", "--dry-run", "--database=data/app.db")
    expect(out).toEqual(
      expect.arrayContaining(["-- 0002_create_tags", 'CREATE TABLE "tags" (', '  "__proto__" TEXT NOT NULL'])
    )
    expect(project.has("data")).toBe(false)
  })
)

it.live("a table stays when its repository becomes read-only, and so does a column that one repository hides", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    yield* project.ok(...diff, models(project, first))
    yield* project.ok(...diff, "--check", models(project, { Books: ["books", "", "readOnly: true"] }))
    yield* project.ok(...diff, "--check", models(project, { BookIds: ["books", ""], ...first }))
  })
)

const counted = {
  postgres: "serial PRIMARY KEY",
  mysql: "int unsigned AUTO_INCREMENT PRIMARY KEY",
  sqlite: "integer PRIMARY KEY"
}

describe.each(targets)("adoption on $name", (target) => {
  it.live("a project whose migrations are SQL takes a baseline, and goes on", () =>
    Effect.gen(function* () {
      const project = yield* sandbox
      const { flag, exec, sql } = yield* open(target, project)
      const before = models(project, {
        Authors: ["authors", "email: Schema.String, deletedAt: Column.deletedAt", 'unique: [["email"]]'],
        Books: [
          "books",
          "title: Schema.String, authorId: Schema.Int",
          'unique: [["title"]], references: { authorId: Authors }'
        ]
      })
      yield* project.ok("make:migration", before)
      expect(project.read("migrations/0001_create_authors_and_books.ts")).toContain("CREATE TABLE")
      expect(yield* project.fails(1, ...diff, before)).toContain("make:migration --baseline")
      expect(yield* project.fails(1, "make:migration", "--baseline", before, flag)).toContain("run migrate first")
      yield* project.ok("migrate", flag)
      yield* exec("INSERT INTO authors (email) VALUES ('a')", "INSERT INTO books (title, author_id) VALUES ('t', 1)")
      const after = models(project, {
        Writers: ["writers", "email: Schema.String, removedAt: Column.deletedAt", 'unique: [["email"]]'],
        Books: [
          "books",
          "name: Schema.String, authorId: Schema.Int",
          'references: { authorId: { to: Writers, onDelete: "cascade" } }'
        ]
      })
      expect(yield* project.fails(1, "make:migration", "--baseline", after, flag)).toContain("no baseline was written")
      yield* project.ok("make:migration", "--baseline", before, flag)
      yield* project.ok(
        ...diff,
        after,
        "--rename=Writers=authors",
        "--rename=Books.title=name",
        "--rename=Writers.deletedAt=removedAt"
      )
      yield* project.ok("migrate", "--dry-run", flag)
      yield* project.ok("migrate", flag)
      yield* project.ok("check", after, flag)
      expect(yield* sql`SELECT name, email FROM books JOIN writers ON writers.id = author_id`).toEqual([
        { name: "t", email: "a" }
      ])
      yield* project.ok("migrate:rollback", flag)
      yield* project.ok("check", before, flag)
      expect(yield* project.fails(1, "migrate:rollback", flag)).toContain("it is a baseline")
    })
  )

  it.live("a pulled database takes a baseline, and keeps what the models do not tell", () =>
    Effect.gen(function* () {
      const project = yield* sandbox
      const { flag, exec, sql } = yield* open(target, project)
      const key = target.dialect === "mysql" ? "int unsigned" : "int"
      yield* exec(
        `CREATE TABLE users (id ${counted[target.dialect]}, email varchar(20) NOT NULL, nick varchar(10), age int CHECK (age > 0),
          CONSTRAINT one_email UNIQUE (email))`,
        `CREATE TABLE posts (id ${counted[target.dialect]}, user_id ${key} NOT NULL,
          CONSTRAINT by_user FOREIGN KEY (user_id) REFERENCES users (id))`,
        "CREATE INDEX by_nick ON users (nick)",
        "INSERT INTO users (email) VALUES ('a')",
        "INSERT INTO posts (user_id) VALUES (1)"
      )
      yield* project.ok("pull", flag)
      expect(yield* project.fails(1, ...diff, flag)).toContain("make:migration --baseline")
      yield* project.ok("make:migration", "--baseline", flag)
      yield* project.ok(...diff, "--check")
      const next = models(project, {
        Users: [
          "users",
          "email: Schema.String.check(Schema.isMaxLength(40)), nick: Schema.NullOr(Schema.String), age: Schema.BigInt"
        ],
        Posts: ["posts", "userId: Schema.Int, editorId: Schema.NullOr(Schema.Int)", "references: { editorId: Users }"],
        Likes: ["likes", "postId: Schema.Int", "references: { postId: Posts }"]
      })
      yield* project.ok(...diff, next, "--fill=Users.age=9", ...(target === sqlite ? ["--narrow=Users.email"] : []))
      yield* project.ok("migrate", "--dry-run", flag)
      yield* project.ok("migrate", flag)
      expect((yield* project.ok("check", next, flag)).err).toEqual([])
      yield* exec(`INSERT INTO users (email, nick, age) VALUES ('${"e".repeat(40)}', '${"n".repeat(50)}', 5000000000)`)
      expect(yield* Effect.isFailure(exec("UPDATE users SET age = 0"))).toBe(true)
      expect((yield* sql`SELECT age FROM users ORDER BY id`.values).map(Number)).toEqual([9, 5_000_000_000])

      // A teammate's empty database gets the tables from the baseline.
      const fresh = target === sqlite ? "--database=fresh.db" : (yield* open(target, project)).flag
      yield* project.ok("migrate", fresh)
      yield* project.ok("check", next, fresh)
    })
  )
})
