import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { modelName, pascal, plural } from "../src/internal/generate/names.ts"
import { register } from "../src/internal/generate/provider.ts"
import { emptyFolder, sandbox } from "./support/sandbox.ts"

const provider = "src/repositories/index.ts"

describe("init", () => {
  it.live("makes the config, the folders and the file of Layers, and keeps what is there", () =>
    Effect.gen(function* () {
      const project = yield* emptyFolder
      project.write("tsconfig.json", "{}")
      yield* project.ok("init")
      expect(project.files()).toEqual(["effect-repository.json", provider, "tsconfig.json"])
      expect(["src/pipes", "src/criteria", "test", "migrations"].filter((path) => !project.has(path))).toEqual([])
      expect(project.read("tsconfig.json")).toBe("{}")
      project.write(provider, "// mine")
      expect((yield* project.ok("init")).out.every((line) => line.startsWith("kept"))).toBe(true)
      expect(project.read(provider)).toBe("// mine")
    })
  )

  it.live("the config moves the files, and a mistake in it is named", () =>
    Effect.gen(function* () {
      const project = yield* emptyFolder
      project.write("effect-repository.json", '{ "repositories": "db", "tests": "db" }')
      yield* project.ok("make:repository", "Books")
      expect(project.files("db")).toEqual(["Books.test.ts", "Books.ts", "index.ts"])
      expect(project.read("db/Books.test.ts")).toContain('from "./Books.ts"')
      project.write("effect-repository.json", '{ "repository": "db" }')
      expect(yield* project.fails(1, "make:pipe", "Trim")).toMatch(/effect-repository.json is not valid.*repository/)
      project.write("effect-repository.json", "{")
      expect(yield* project.fails(1, "make:pipe", "Trim")).toContain("effect-repository.json is not valid")
    })
  )
})

describe("make:repository", () => {
  it.live("writes the model, the repository and a test, and binds the Layer", () =>
    Effect.gen(function* () {
      const project = yield* sandbox
      yield* project.ok("make:repository", "Authors")
      const fields = "title:string:unique,price:decimal,authorId:int?:references(Authors)"
      expect((yield* project.ok("make:repository", "Books", "--fields", fields, "--soft-deletes")).out).toEqual([
        "created  src/repositories/Books.ts",
        "created  test/Books.test.ts",
        `updated  ${provider}`
      ])
      expect(project.read("src/repositories/Books.ts")).toMatchInlineSnapshot(`
        "import { Schema } from "effect"
        import { Column, Repository } from "effect-repository"
        import { Model } from "effect/schema"
        import { Authors } from "./Authors.ts"

        export class Book extends Model.Class<Book>("Book")({
          id: Column.id,
          title: Schema.String,
          price: Column.decimal(10, 2),
          authorId: Schema.NullOr(Schema.Int),
          createdAt: Column.createdAt,
          updatedAt: Column.updatedAt,
          deletedAt: Column.deletedAt
        }) {}

        export class Books extends Repository.Service<Books>()("Books", {
          model: Book,
          table: "books",
          unique: [["title"]],
          references: { authorId: Authors }
        }) {}
        "
      `)
      expect(project.read(provider)).toMatchInlineSnapshot(`
        "import { Layer } from "effect"
        import { Authors } from "./Authors.ts"
        import { Books } from "./Books.ts"

        /** Binds every repository. Provide here what their pipes need, so that only a store is left to provide. */
        export const RepositoriesLive = Layer.mergeAll(Authors.layer, Books.layer)
        "
      `)
    })
  )

  it.live("writes nothing if one of its files exists, unless forced", () =>
    Effect.gen(function* () {
      const project = yield* sandbox
      const before = project.read(provider)
      project.write("test/Books.test.ts", "// mine")
      expect(yield* project.fails(1, "make:repository", "Books")).toContain("test/Books.test.ts exists")
      expect([project.files("src"), project.read(provider)]).toEqual([["repositories/index.ts"], before])
      yield* project.ok("make:repository", "Books", "--force")
      yield* project.ok("make:repository", "Books", "--force")
      expect(project.read("test/Books.test.ts")).toContain("Factory.make(Books)")
      expect(project.read(provider).match(/Books\.(layer|ts)/g)).toEqual(["Books.ts", "Books.layer"])
    })
  )

  it.live("leaves no file behind when one cannot be written", () =>
    Effect.gen(function* () {
      const project = yield* emptyFolder
      project.write("effect-repository.json", "{}")
      project.write("test", "a file, and not a folder")
      expect(yield* project.fails(1, "make:repository", "Books")).toContain("test/Books.test.ts")
      expect(project.files()).toEqual(["effect-repository.json"])
    })
  )

  it.live.each([
    [["../Books"], "a name such as Books"],
    [["Schema"], "a name that the generated code uses"],
    [["Books", "--fields", "title"], "needs a type"],
    [["Books", "--fields", "title:strng"], "string, string(LENGTH), int"],
    [["Books", "--fields", "price:decimal(2,5)"], "needs a type"],
    [["Books", "--fields", "a b:int"], "must start with a name"],
    [["Books", "--fields", "constructor:int"], "every object uses"],
    [["Books", "--fields", "a:int:uniq"], 'unknown modifier "uniq"'],
    [["Books", "--fields", "a:json:unique"], "cannot be unique"],
    [["Books", "--fields", "created_at:datetime"], '"createdAt" would be there twice'],
    [["Books", "--fields", "a:int:references(Authors)"], 'no repository "Authors"'],
    [["Books", "--fields", "a:int:references(index)"], 'no repository "index"']
  ] as const)("refuses %j", ([args, message]) =>
    Effect.gen(function* () {
      const project = yield* sandbox
      expect(yield* project.fails(2, "make:repository", ...args)).toContain(message)
      expect(project.files("src")).toEqual(["repositories/index.ts"])
    })
  )

  it.live("says what to add when the file of Layers has no list", () =>
    Effect.gen(function* () {
      const project = yield* sandbox
      project.write(provider, "export const RepositoriesLive = mine()\n")
      expect((yield* project.ok("make:repository", "Books")).err.join()).toContain("add Books.layer yourself")
      expect(project.read(provider)).toBe("export const RepositoriesLive = mine()\n")
    })
  )
})

it("adding a Layer keeps the user's own code and comments", () => {
  const lines = [
    "import {\n  Layer\n} from 'effect';",
    'import { AudioBooks } from "./AudioBooks.ts"',
    "// export const RepositoriesLive = Layer.mergeAll(Books.layer)",
    "export const RepositoriesLive = Layer.mergeAll(",
    "  AudioBooks.layer.pipe(Layer.provide(Mail)) // sends receipts",
    ").pipe(Layer.provide(Password))\n"
  ]
  const expected = lines.toSpliced(4, 0, "  Books.layer,").toSpliced(2, 0, 'import { Books } from "./Books.ts"')
  expect(register(lines.join("\n"), "Books", "./Books.ts")).toBe(expected.join("\n"))
  expect(register(lines.join("\n"), "AudioBooks", "./AudioBooks.ts")).toBe(lines.join("\n"))
})

it.live("pipes and criteria are not overwritten without --force", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    for (const [command, path] of [
      ["make:pipe", "src/pipes/inStock.ts"],
      ["make:criteria", "src/criteria/inStock.ts"]
    ]) {
      project.write(path, "// mine")
      yield* project.fails(1, command, "InStock")
      expect(project.read(path)).toBe("// mine")
      yield* project.ok(command, "in-stock", "--force")
      expect(project.read(path)).toContain("export const inStock")
    }
  })
)

it.each([
  ["invoice_line", "InvoiceLines", "InvoiceLine"],
  ["categories", "Categories", "Category"],
  ["address", "Addresses", "Address"],
  ["ORDER_STATUS", "OrderStatuses", "OrderStatus"],
  ["people", "People", "Person"],
  ["movies", "Movies", "Movie"],
  ["boxes", "Boxes", "Box"],
  ["warehouses", "Warehouses", "Warehouse"],
  ["custom_emojis", "CustomEmojis", "CustomEmoji"],
  ["wikis", "Wikis", "Wiki"],
  ["cpus", "Cpus", "Cpu"],
  ["bureaus", "Bureaus", "Bureau"],
  ["census", "Censuses", "Census"],
  ["canvas", "Canvases", "Canvas"],
  ["diagnosis", "Diagnoses", "Diagnosis"],
  ["databases", "Databases", "Database"],
  ["salesmen", "Salesmen", "Salesman"],
  ["humans", "Humans", "Human"],
  ["specimen", "Specimens", "Specimen"],
  ["indices", "Indices", "IndexRow"],
  ["knives", "Knives", "Knife"],
  ["octopus", "Octopus", "OctopusRow"],
  ["staff", "Staff", "StaffRow"],
  ["models", "Models", "ModelRow"]
])("the table %s gives %s and %s", (table, repository, model) => {
  expect([plural(pascal(table)), modelName(repository)]).toEqual([repository, model])
})
