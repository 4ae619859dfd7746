import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { chmodSync, statSync } from "node:fs"
import { join } from "node:path"
import { progressLine } from "../src/internal/progress.ts"
import { open, postgres, Sandbox, sandbox, sqlite, type Target, targets } from "./support/sandbox.ts"

const books = `import { Context, Effect, Schema } from "effect"
import { Column, Pipe, Repository, Tenant } from "effect-repository"
import { Model } from "effect/schema"

export class Prefix extends Context.Service<Prefix, string>()("Prefix") {}

const prefixed = Pipe.make<{ readonly title?: string }>()(
  (next) => (data) => Effect.flatMap(Prefix, (prefix) => next({ ...data, title: prefix + data.title }))
)

class Book extends Model.Class<Book>("Book")({
  id: Column.id,
  isbn: Schema.String,
  title: Schema.String,
  price: Column.decimal(6, 2),
  pin: Model.Sensitive(Schema.NullOr(Schema.Int))
}) {}

export class Books extends Repository.Service<Books>()("Books", {
  model: Book,
  table: "books",
  unique: [["isbn"]],
  pipes: { save: [prefixed] }
}) {}

export class Notes extends Repository.Service<Notes>()("Notes", {
  model: Schema.Struct({ id: Column.id, shopId: Schema.Int, text: Schema.String }),
  table: "notes",
  scope: Tenant.scope("shopId")
}) {}
`

const complete = 'Layer.mergeAll(Books.layer, Notes.layer).pipe(Layer.provide(Layer.succeed(Prefix, "The ")))'

const shop = Effect.fnUntraced(function* (target: Target, layer: string = complete) {
  const project = yield* sandbox
  project.write("src/repositories/Books.ts", books)
  project.write(
    "src/repositories/index.ts",
    `import { Layer } from "effect"\nimport { Books, Notes, Prefix } from "./Books.ts"\nexport const RepositoriesLive = ${layer}`
  )
  project.write("books.csv", 'isbn,title,price,pin\n007,"Sea,\nThe",9.5,1234\n008,Road,12,\n')
  const database = yield* open(target, project)
  yield* project.ok("make:migration")
  yield* project.ok("migrate", database.flag)
  return { project, ...database }
})

const exported = 'id,isbn,title,price\r\n1,007,"The Sea,\nThe",9.50\r\n2,008,The Road,12.00\r\n'

describe.each(targets)("$name", (target) => {
  it.live("rows go in through the project's pipes and services, and come out without sensitive fields", () =>
    Effect.gen(function* () {
      const { project, flag } = yield* shop(target)
      expect((yield* project.ok("import", "Books", "books.csv", flag)).out).toEqual(["Imported 2 rows into Books."])
      expect(yield* project.ok("export", "books", flag)).toEqual({ code: 0, out: [], err: [], data: exported })
    })
  )
})

it.live("bad rows are listed by line, with no sensitive value, and nothing is stored unless they are skipped", () =>
  Effect.gen(function* () {
    const { project, flag, sql } = yield* shop(sqlite)
    project.write("bad.csv", "isbn,title,price,pin\n1,A,cheap,\n2,B,1,\n3,C,1,hunter2\n")
    const { code, err } = yield* project.cli("import", "Books", "bad.csv", flag)
    expect([code, ...err]).toEqual([
      1,
      expect.stringMatching(/^bad\.csv:2: price "cheap": /),
      expect.stringMatching(/^bad\.csv:4: pin: /),
      expect.stringContaining("error: Nothing was imported, since the file has 2 bad rows")
    ])
    expect(err.join()).not.toContain("hunter2")
    const skip = ["import", "Books", "bad.csv", "--on-error", "skip", flag]
    expect((yield* project.ok(...skip, "--dry-run")).out).toEqual([
      "Would import 1 row into Books, and skip 2 bad rows."
    ])
    expect(yield* sql`SELECT isbn FROM books`).toEqual([])
    expect((yield* project.ok(...skip)).err).toHaveLength(2)
    expect(yield* sql`SELECT isbn FROM books`).toEqual([{ isbn: "2" }])
  })
)

it.live("flags map columns, settle the format and upsert, from standard input too", () =>
  Effect.gen(function* () {
    const { project, flag, sql } = yield* shop(sqlite)
    yield* project.ok("import", "Books", "books.csv", flag)
    const piped = (text: string) => new Sandbox(project.root, text)
    const upsert = ["import", "Books", "-", "--upsert", "isbn", flag]
    const vague = piped("isbn\tBook name\tprice\n008\tWay\t1,250\n")
    expect(yield* vague.fails(1, ...upsert, "--column", "title=Name")).toContain("--column FIELD=HEADER")
    expect((yield* vague.cli(...upsert, "--column", "title=Book name")).err[0]).toContain("--decimal")
    yield* vague.ok(...upsert, "--column", "title=Book name", "--decimal", ",", "--delimiter", "tab")
    const positions = ["isbn=0", "title=2", "price=1"].flatMap((pair) => ["--column", pair])
    yield* piped("007,3,End\n").ok(...upsert, "--header", "none", ...positions)
    expect(yield* sql`SELECT title, price FROM books ORDER BY id`.values).toEqual([
      ["The End", "3.00"],
      ["The Way", "1.25"]
    ])
  })
)

it.live("doubts are printed with the flag that decides them, and each flag works", () =>
  Effect.gen(function* () {
    const { project, flag } = yield* shop(sqlite)
    const tryTo = (text: string, ...args: Array<string>) =>
      Effect.map(new Sandbox(project.root, text).cli("import", "Books", "-", "--dry-run", flag, ...args), (outcome) =>
        [...outcome.err, ...outcome.out].join("\n")
      )
    const positions = ["isbn=0", "title=1", "price=2"].flatMap((pair) => ["--position", pair])
    const cases: Array<[text: string, advice: string, remedy: Array<string>, given?: Array<string>]> = [
      ["1,A,9.50\n2,B,3.00", "--header none", ["--header", "none"], positions],
      ["1,A,9.50\n2,B,3.00\n3,C,1.00", "--header yes", ["--header", "yes"], positions],
      ["isbn,title,price,pni\n1,A,1,\n2,B,1,", 'warning: -:1: no field reads "pni"', ["--column", "pin=pni"]],
      ["isbn,title,price,pin\n1,A,1,\\N\n2,B,1,", "--null-values", ["--null-values", "\\N"]],
      ['isbn\ttitle\tprice\n1\t"\t1\n2\t"\t1', "--quote none", ["--quote", "none"]],
      ['isbn,title,price\n1,"A \\"B\\"",1\n2,B,1', "--escape '\\'", ["--escape", "\\"]],
      ["isbn,title,price\n1,A,1\n2,B,1\n\nSource: us", "--footer 1", ["--footer", "1"]],
      ["isbn,title,price,pin\n1,A,1\n2,B,1,", "--short-rows pad", ["--short-rows", "pad"]],
      ["isbn,title,price,\n1,A,1,5\n2,B,1,", "--position FIELD=3", ["--position", "pin=3"]]
    ]
    for (const [text, advice, remedy, given = []] of cases) {
      expect(yield* tryTo(text, ...given)).toContain(advice)
      expect(yield* tryTo(text, ...given, ...remedy)).toBe("Would import 2 rows into Books.")
    }
  })
)

it.live("an export says what it leaves out, and what it holds twice", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    const { flag, exec } = yield* open(postgres, project)
    yield* project.ok("make:repository", "Cities", "--soft-deletes", "--fields", "name:string,pin:int?:sensitive")
    yield* project.ok("make:migration")
    yield* project.ok("migrate", flag)
    project.write("in.csv", "name,deletedAt\nOslo,\nTroy,2020-01-01")
    yield* project.ok("import", "Cities", "in.csv", flag)
    expect((yield* project.ok("export", "Cities", "--out", "a.csv", flag)).err).toEqual([
      "note: 1 trashed row is left out; --with-trashed includes the trash",
      "note: the export leaves out pin; --include-sensitive writes secrets"
    ])
    yield* exec("CREATE TABLE capitals (country text) INHERITS (cities)")
    const { err, data } = yield* project.ok("export", "Cities", "--with-trashed", flag)
    expect(data).toContain("Troy")
    expect(err).toEqual([expect.stringContaining("inherit from this one (capitals)")])
  })
)

it.live.each(targets.filter(({ dialect }) => dialect !== "sqlite"))(
  "microseconds and long JSON numbers survive an export and an import on $name",
  (target) =>
    Effect.gen(function* () {
      const project = yield* sandbox
      const { flag, exec } = yield* open(target, project)
      const time = target.dialect === "mysql" ? "datetime(6)" : "timestamptz"
      yield* exec(`CREATE TABLE events (id integer PRIMARY KEY, at ${time} NOT NULL, data json NOT NULL)`)
      yield* project.ok("pull", flag)
      const rows = ["1,2022-06-21T07:41:50.707016Z,[1234567890123456789]", "2,1969-12-31T23:59:59.999999Z,[]"]
      const file = `id,at,data\r\n${rows.join("\r\n")}\r\n`
      yield* new Sandbox(project.root, file).ok("import", "Events", "-", flag)
      expect((yield* project.ok("export", "Events", flag)).data).toBe(file)
    })
)

it.live.each(targets.filter(({ dialect }) => dialect === "mysql"))(
  "an import into a table that cannot roll back is refused before it writes, on $name",
  (target) =>
    Effect.gen(function* () {
      const project = yield* sandbox
      const { flag, exec, sql } = yield* open(target, project)
      yield* exec("CREATE TABLE visits (id integer PRIMARY KEY, page text NOT NULL) ENGINE = MyISAM")
      yield* project.ok("pull", flag)
      project.write("visits.csv", "id,page\n1,home\n1,again")
      for (const extra of [["--dry-run"], [], ["--on-error", "skip", "--chunk-size", "1"], ["--upsert", "id"]]) {
        expect(yield* project.fails(1, "import", "Visits", "visits.csv", flag, ...extra)).toContain("ENGINE = InnoDB")
        expect(yield* sql`SELECT id FROM visits`).toEqual([])
      }
    })
)

it.live("--without-pipes stores an export as it is", () =>
  Effect.gen(function* () {
    const { project, flag } = yield* shop(sqlite)
    yield* new Sandbox(project.root, exported).ok("import", "Books", "-", "--without-pipes", flag)
    expect((yield* project.ok("export", "Books", flag)).data).toBe(exported)
  })
)

it.live("an export to a file replaces it only when forced, and only when complete", () =>
  Effect.gen(function* () {
    const { project, flag, exec } = yield* shop(sqlite)
    yield* project.ok("import", "Books", "books.csv", flag)
    const save = ["export", "Books", "--out", "out/all.csv", flag]
    expect((yield* project.ok(...save)).out).toEqual(["Exported 2 rows to out/all.csv."])
    expect(yield* project.fails(1, ...save)).toContain("--force overwrites")
    yield* exec("UPDATE books SET price = 'free' WHERE id = 2")
    expect(yield* project.fails(1, ...save, "--force")).toContain("Cannot export Books")
    expect([project.files("out"), project.read("out/all.csv")]).toEqual([["all.csv"], exported])
    expect(yield* project.fails(1, "export", "Books", "--out", "out", "--force", flag)).toContain("not a plain file")
    const path = join(project.root, "out/all.csv")
    chmodSync(path, 0o600)
    const { mode } = statSync(path)
    yield* project.ok(...save, "--force", "--select", "pin, isbn", "--include-sensitive", "--delimiter", ";")
    expect(project.read("out/all.csv")).toBe("pin;isbn\r\n1234;007\r\n;008\r\n")
    expect(statSync(path).mode).toBe(mode)
  })
)

it.live("a scoped repository needs --tenant, and keeps to it", () =>
  Effect.gen(function* () {
    const { project, flag } = yield* shop(sqlite)
    project.write("notes.csv", "text\nhello\n")
    expect(yield* project.fails(1, "import", "Notes", "notes.csv", flag)).toContain("pass --tenant")
    expect(yield* project.fails(2, "export", "Notes", "--tenant", "one", flag)).toContain("whole number")
    for (const tenant of ["7", "8"]) yield* project.ok("import", "Notes", "notes.csv", "--tenant", tenant, flag)
    expect((yield* project.ok("export", "Notes", "--tenant", "8", flag)).data).toBe("id,shopId,text\r\n2,8,hello\r\n")
  })
)

it.live("--actor names who made the changes in the audit trail", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    project.write(
      "src/repositories/index.ts",
      `import { Layer, Schema } from "effect"
import { Column, Repository } from "effect-repository"
import { Audit } from "effect-repository/changes"

export const Entries = Audit.Entries
const model = Schema.Struct({ id: Column.id, text: Schema.String })
export class Notes extends Repository.Service<Notes>()("Notes", { model, table: "notes", onChange: [Audit.record] }) {}
export const RepositoriesLive = Layer.mergeAll(Notes.layer, Entries.layer)`
    )
    project.write("notes.csv", "text\nhello\n")
    const { flag, sql } = yield* open(sqlite, project)
    yield* project.ok("make:migration")
    yield* project.ok("migrate", flag)
    for (const actor of [["--actor", "ada"], []]) yield* project.ok("import", "Notes", "notes.csv", ...actor, flag)
    expect(yield* sql`SELECT actor FROM audit_entries ORDER BY id`).toEqual([{ actor: "ada" }, { actor: null }])
  })
)

it.live("a missing file, repository, Layer or service is named", () =>
  Effect.gen(function* () {
    const { project, flag } = yield* shop(sqlite, "Books.layer")
    expect(yield* project.fails(1, "import", "Books", "none.csv", flag)).toContain("Cannot read none.csv")
    expect(yield* project.fails(1, "import", "Books", "src", flag)).toContain("Cannot read src: it is a folder")
    expect(yield* project.fails(2, "export", "Bookz", flag)).toContain("the project has Books, Notes")
    expect(yield* project.fails(1, "export", "Notes", flag)).toContain("Notes.layer is not in RepositoriesLive")
    expect(yield* project.fails(1, "import", "Books", "books.csv", flag)).toMatch(
      /Prefix.*Provide it in RepositoriesLive/
    )
  })
)

it("the progress bar fills in proportion, and never reaches the terminal's last column", () => {
  expect(progressLine({ fraction: 0.5, label: "5 rows" }, 24)).toBe("█████░░░░░  50%  5 rows")
  expect(progressLine({ fraction: 1.2, label: "5 rows" }, 24)).toBe("██████████ 100%  5 rows")
  expect(progressLine({ fraction: undefined, label: "5 rows" }, 24)).toBe("5 rows")
  expect(progressLine({ fraction: 0.5, label: "5,000 rows" }, 10)).toHaveLength(9)
})
