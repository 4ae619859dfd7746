/** A project that a release's commands generated and migrated goes on with today's commands. */
import assert from "node:assert/strict"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import type { Project } from "../cli/project.ts"
import { withServers } from "../cli/servers.ts"
import type { Upgrade } from "./upgrade.ts"

const books = "title:string:unique,price:decimal,state:enum(draft,live),out:date?,authorId:int?:references(Authors)"
const first = "0001_create_authors_and_books"

const generate = (project: Project): void => {
  project.cli("init")
  project.cli("make:repository", "Authors", "--fields", "name:string(80):index")
  project.cli("make:repository", "Books", "--fields", books, "--soft-deletes")
  project.cli("make:migration")
  project.edit("src/repositories/Books.ts", "  price:", "  isbn: Schema.NullOr(Schema.String),\n  price:")
  project.cli("make:migration", "add_isbn")
  project.edit("migrations/0002_add_isbn.ts", "SELECT 1", "ALTER TABLE books ADD isbn TEXT")
  project.write("books.csv", "title,price,state,out,isbn\nEmma,9.50,live,1815-12-23,0141439580\nIvanhoe,12,draft,,\n")
}

/** Gives the rows as CSV. */
const migrateAndFill = (project: Project): string => {
  assert.equal(project.cli("migrate").stdout, `applied  ${first}\napplied  0002_add_isbn\n`)
  project.cli("import", "Books", "books.csv")
  return project.cli("export", "Books").stdout
}

export const checkMigrations = (upgrade: Upgrade): Promise<void> =>
  withServers((servers) => {
    const project = upgrade.project("released")
    const on = (url: string) => project.with({ DATABASE_URL: url })
    const urls = ["sqlite:app.db", ...servers]
    generate(project)
    const exported = urls.map((url) => migrateAndFill(on(url)))
    assert.match(exported[0], /Emma.*\r\n.*Ivanhoe/)

    upgrade.install(project, "current")
    migrateAndFill(on("sqlite:new.db"))
    project.cli("make:repository", "Reviews", "--fields", "bookId:int:references(Books),stars:int")
    project.cli("make:migration")
    assert.match(readFileSync(join(project.root, "migrations/0003_create_reviews.ts"), "utf8"), /reviews/)
    project.run("tsc")
    for (const [index, url] of urls.entries()) {
      const status = `applied  ${first}\napplied  0002_add_isbn\npending  0003_create_reviews\n`
      assert.equal(on(url).cli("migrate:status").stdout, status)
      assert.equal(on(url).cli("migrate").stdout, "applied  0003_create_reviews\n")
      on(url).cli("check")
      assert.equal(on(url).cli("export", "Books").stdout, exported[index])
      console.log(`Migrations go on from the release's on ${url.split(":")[0]}.`)
    }
  })
