import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Column, Repository } from "effect-repository"
import { Table } from "effect-repository/sql"
import { Model } from "effect/schema"
import { compare } from "../src/internal/check/compare.ts"
import { open, sandbox, sqlite, targets } from "./support/sandbox.ts"

class Shelves extends Repository.Service<Shelves>()("Shelves", {
  model: Schema.Struct({
    room: Schema.String,
    number: Schema.Int,
    label: Schema.String.check(Schema.isMaxLength(5000))
  }),
  table: "Shelf List",
  id: ["room", "number"],
  unique: [["label"]]
}) {}

class Item extends Model.Class<Item>("Item")({
  id: Column.uuid,
  room: Schema.NullOr(Schema.String),
  number: Schema.OptionFromNullOr(Schema.Int),
  label: Schema.optionalKey(Schema.String),
  parentId: Schema.NullOr(Schema.String.check(Schema.isGUID())),
  big: Schema.BigInt,
  ratio: Schema.Finite,
  exact: Schema.BigDecimal,
  widest: Column.decimal(65, 30),
  price: Column.decimal(8, 2),
  flag: Column.defaulted(Schema.Boolean),
  day: Model.Date,
  at: Schema.Date,
  bytes: Schema.Uint8Array,
  tags: Schema.Array(Schema.String),
  doc: Schema.Json,
  state: Schema.Literals(["a", "b"]),
  secret: Schema.Redacted(Schema.String),
  version: Column.version,
  createdAt: Column.createdAt,
  deletedAt: Column.deletedAt
}) {}

class Items extends Repository.Service<Items>()("Items", {
  model: Item,
  table: "items",
  columns: { deletedAt: "Gone At" },
  unique: [["state", "bytes"], ["at"]],
  indexes: [["createdAt", "price", "at"], ["day"]],
  references: {
    room: { to: Shelves, fields: ["room", "number"], onDelete: "setNull" },
    label: { to: Shelves, toFields: ["label"] },
    parentId: { to: "self", onDelete: "cascade" }
  }
}) {}

class Authors extends Repository.Service<Authors>()("Authors", {
  model: Schema.Struct({ id: Column.id }),
  table: "authors"
}) {}

class Books extends Repository.Service<Books>()("Books", {
  model: Schema.Struct({
    id: Column.id,
    title: Schema.String,
    isbn: Schema.String,
    pages: Schema.Int,
    note: Schema.NullOr(Schema.String),
    price: Column.decimal(10, 2),
    twice: Schema.NullOr(Schema.Int),
    lost: Schema.String,
    authorId: Schema.Int,
    editorId: Schema.Int,
    readerId: Schema.Int
  }),
  table: "books",
  unique: [["isbn"]],
  indexes: [["pages"]],
  references: { authorId: Authors, editorId: { to: Authors, onDelete: "cascade" } }
}) {}

const drifted = [
  "CREATE TABLE people (id int PRIMARY KEY)",
  `CREATE TABLE books (id int NOT NULL, title varchar(9), isbn varchar(9) NOT NULL, pages varchar(9) NOT NULL,
    note varchar(9) NOT NULL UNIQUE, price decimal(8,2) NOT NULL, twice int GENERATED ALWAYS AS (id * 2) STORED,
    author_id bigint NOT NULL, editor_id bigint NOT NULL, reader_id bigint NOT NULL, needed date NOT NULL, spare date,
    PRIMARY KEY (id, isbn), FOREIGN KEY (editor_id) REFERENCES authors (id), FOREIGN KEY (reader_id) REFERENCES authors (id))`
]

describe.each(targets)("$name", (target) => {
  it.live("every table that Table.create makes matches its model, and can be pulled", () =>
    Effect.gen(function* () {
      const project = yield* sandbox
      const { client, flag } = yield* open(target, project)
      yield* Effect.provide(Table.create(Shelves, Items, Authors, Books), client)
      const findings = yield* Effect.provide(compare([Shelves, Items, Authors, Books]), client)
      expect(findings.filter(({ kind }) => kind !== "note")).toEqual([])
      yield* project.ok("pull", flag)
      yield* project.ok("check", flag)
      expect(project.read("src/repositories/Items.ts")).not.toMatch(/live/i)
    })
  )

  it.live("each difference is listed", () =>
    Effect.gen(function* () {
      const { client, exec } = yield* open(target, yield* sandbox)
      yield* Effect.provide(Table.create(Authors), client)
      yield* exec(...drifted)
      const findings = yield* Effect.provide(compare([Shelves, Authors, Books]), client)
      const lines = findings.map(({ kind, message }) => `${kind} ${message}`)
      expect(lines.map((line) => line.replace("character varying", "varchar").replace("numeric", "decimal"))).toEqual([
        "difference Shelves: table Shelf List is in the model but not in the database",
        "difference Books: column id is a generated key in the model, but the database does not generate it",
        "difference Books: column title is nullable in the database but not in the model",
        "difference Books: column pages is integer in the model and varchar(9) in the database",
        "difference Books: column note is nullable in the model and NOT NULL in the database",
        "difference Books: column price is decimal(10, 2) in the model and decimal(8,2) in the database",
        "difference Books: column twice is computed by the database, but the model writes it; mark it with Model.GeneratedByDb",
        "difference Books: column lost is in the model but not in the database",
        "difference Books: column needed (date) is in the database but not in the model, and an insert needs it",
        "extra Books: column spare (date) is in the database but not in the model",
        "difference Books: the key is (id) in the model, but the table's is (id, isbn)",
        "difference Books: unique (isbn) is in the model but not in the database",
        "extra Books: unique (note) is in the database but not in the model",
        "difference Books: index (pages) is in the model but not in the database",
        "difference Books: foreign key (author_id) to authors (id) is in the model but not in the database",
        "difference Books: foreign key (editor_id) to authors (id) has onDelete cascade in the model and restrict in the database",
        "extra Books: foreign key (reader_id) to authors (id) is in the database but not in the model"
      ])
    })
  )

  it.live.skipIf(target === sqlite)("an enum's values are compared both ways", () =>
    Effect.gen(function* () {
      class Moods extends Repository.Service<Moods>()("Moods", {
        model: Schema.Struct({ id: Schema.Int, mood: Schema.Literals(["ok", "sad"]) }),
        table: "moods"
      }) {}
      const { client, exec } = yield* open(target, yield* sandbox)
      const values = "ENUM ('ok', 'glad')"
      if (target.dialect === "postgres") yield* exec(`CREATE TYPE mood AS ${values}`)
      yield* exec(
        `CREATE TABLE moods (id int PRIMARY KEY, mood ${target.dialect === "mysql" ? values : "mood"} NOT NULL)`
      )
      expect((yield* Effect.provide(compare([Moods]), client)).map(({ message }) => message)).toEqual([
        'Moods: column mood allows "sad" in the model but not in the database',
        'Moods: column mood allows "glad" in the database but not in the model'
      ])
    })
  )

  it.live("a read-only repository over a view is held only to its columns", () =>
    Effect.gen(function* () {
      class Ids extends Repository.Service<Ids>()("Ids", {
        model: Schema.Struct({ id: Schema.Int, name: Schema.String }),
        table: "ids",
        readOnly: true
      }) {}
      const { client, exec } = yield* open(target, yield* sandbox)
      yield* exec(drifted[0], "CREATE VIEW ids AS SELECT id FROM people")
      expect(yield* Effect.provide(compare([Ids]), client)).toEqual([
        { kind: "difference", message: "Ids: column name is in the model but not in the database" }
      ])
    })
  )
})

it.live("check exits with 1 on a difference, and --allow-extra accepts what only the database has", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    const { flag, exec } = yield* open(sqlite, project)
    expect(yield* project.fails(1, "check", flag)).toContain("src/repositories has no repositories")
    yield* exec("CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT)")
    yield* project.ok("pull", flag)
    yield* exec('ALTER TABLE books ADD "red\x1b[31m" TEXT', "ALTER TABLE books RENAME title TO TITLE")
    expect(yield* project.cli("check", flag)).toMatchObject({
      code: 1,
      out: ["Books: column red\\u001b[31m (TEXT) is in the database but not in the model"],
      err: ["error: 1 difference between the models and the database"]
    })
    yield* project.ok("check", flag, "--allow-extra")
    yield* exec("ALTER TABLE books DROP title")
    yield* project.fails(1, "check", flag, "--allow-extra")
  })
)
