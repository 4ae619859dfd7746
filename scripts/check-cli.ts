/**
 * Installs the packed tarball in an empty project, and uses the command there as the docs say to. It runs on SQLite
 * and PGlite, and on the servers that POSTGRES_URL and MYSQL_URL name.
 *
 *     node scripts/check-cli.ts effect-repository-0.1.0.tgz
 */
import assert from "node:assert/strict"
import { existsSync } from "node:fs"
import { resolve } from "node:path"
import { Project } from "./cli/project.ts"
import { withServers } from "./cli/servers.ts"

const [tarball] = process.argv.slice(2)
if (tarball === undefined || !existsSync(tarball)) {
  console.error("Usage: node scripts/check-cli.ts TARBALL")
  process.exit(2)
}

const fields = "title:string:unique,price:decimal,authorId:int?:references(Authors)"

const generate = (project: Project): void => {
  project.run("npm", "init", "--yes")
  project.install(resolve(tarball), "effect")
  assert.match(project.cli("init").stderr, /npm pkg set type=module/)
  project.cli("make:repository", "Authors", "--fields", "name:string,born:date?,kind:enum(poet,novelist)")
  project.cli("make:repository", "Books", "--fields", fields, "--soft-deletes")
  project.cli("make:pipe", "Shout")
  project.cli("make:pipe", "Audit", "--delete")
  project.cli("make:criteria", "Cheap", "--repository", "Books")

  // What a new user may have forgotten.
  project.run("npm", "pkg", "set", "type=module")
  project.refuses(/npm install @effect\/sql-sqlite-node/, "migrate", "--database", "sqlite:app.db")
  const drivers = ["sqlite-node", "pglite", "libsql", "pg", "mysql2"].map((name) => `@effect/sql-${name}`)
  project.install(...drivers, "typescript", "vitest", "@effect/vitest", "oxlint")

  project.run("tsc")
  project.run("oxlint", "--deny-warnings", "src", "test")
  assert.match(project.run("vitest", "run").stdout, /Tests\s+7 passed \(7\)/)
  console.log("The generated code compiles, passes the linter and passes its tests.")
}

const usePipe = (project: Project): void => {
  project.edit("src/pipes/shout.ts", "type Needs = unknown", "type Needs = { readonly title?: string }")
  project.edit(
    "src/pipes/shout.ts",
    "next(data)",
    "next(data.title ? { ...data, title: data.title.toUpperCase() } : data)"
  )
  const imports = 'import { shout } from "../pipes/shout.ts"\nimport { Authors }'
  project.edit("src/repositories/Books.ts", "import { Authors }", imports)
  project.edit("src/repositories/Books.ts", 'table: "books",', 'table: "books",\n  pipes: { save: [shout] },')
}

const migrateAndImport = (project: Project): void => {
  assert.equal(project.cli("migrate").stdout, "applied  0001_create_authors_and_books\n")
  assert.equal(project.cli("import", "Books", "books.csv").stdout, "Imported 2 rows into Books.\n")
  assert.deepEqual(project.cli("check"), { stdout: "2 repositories match the database.\n", stderr: "" })
  assert.deepEqual(project.cli("export", "Books", "--select", "title,price"), {
    stdout: "title,price\r\nEMMA,9.50\r\nIVANHOE,12.00\r\n",
    stderr: ""
  })
}

const driftAndPull = (project: Project): void => {
  project.edit("src/repositories/Books.ts", "  price:", "  isbn: Schema.NullOr(Schema.String),\n  price:")
  assert.match(project.refuses(/1 difference/, "check").stdout, /Books: column isbn is in the model but not/)
  project.cli("make:migration", "add_isbn")
  project.edit("migrations/0002_add_isbn.ts", "SELECT 1", "ALTER TABLE books ADD isbn TEXT")
  assert.equal(project.cli("migrate:status").stdout, "applied  0001_create_authors_and_books\npending  0002_add_isbn\n")
  project.cli("migrate")
  project.cli("check")
  project.cli("pull", "--out", "src/pulled")
  project.cli("check", "--repositories", "src/pulled")
  project.run("tsc")
  console.log("check finds a changed model, a migration mends it, and pulled code compiles.")
}

const project = Project.empty()
try {
  generate(project)
  usePipe(project)
  // The project is loaded whether or not Node can run TypeScript.
  project.with({ NODE_OPTIONS: "--no-experimental-strip-types" }).cli("make:migration")
  project.write("books.csv", "Title;Price\nEmma;9,50\nIvanhoe;12,00\n")
  await withServers((servers) => {
    for (const url of ["sqlite:app.db", "pglite:data", "libsql:libsql.db", ...servers]) {
      migrateAndImport(project.with({ DATABASE_URL: url }))
      console.log(`migrate, import, check and export work on ${url.split(":")[0]}.`)
    }
  })
  driftAndPull(project.with({ DATABASE_URL: "sqlite:app.db" }))
} finally {
  project.remove()
}
