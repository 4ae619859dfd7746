/** `make:migration`: the tables of new repositories, or an empty migration. */
import { Effect, Option } from "effect"
import { Repository } from "effect-repository"
import { Argument, Command } from "effect/cli"
import { join } from "node:path"
import { live } from "../internal/catalog/read.ts"
import { connect, type Database, isUnborn, optionalDatabase } from "../internal/database.ts"
import { misuse } from "../internal/failure.ts"
import { blankMigration, createMigration, createsTable } from "../internal/generate/migration.ts"
import { snake } from "../internal/generate/names.ts"
import { labelOf, type MigrationFile, migrationFiles } from "../internal/migrations/history.ts"
import { counted, remark, say } from "../internal/output.ts"
import { writeFiles } from "../internal/project/files.ts"
import { loadRepositories, repositoryNamed } from "../internal/project/modules.ts"
import { currentProject, readText } from "../internal/project/project.ts"
import * as flags from "./flags.ts"
import type { Subcommand } from "./subcommand.ts"

const isWritable = (repository: Repository.Class): boolean => !Repository.describe(repository).readOnly

/** Those whose table no migration makes. A database, if there is one, rules out the tables that were there before. */
const withoutTable = Effect.fnUntraced(function* (
  repositories: ReadonlyArray<Repository.Class>,
  files: ReadonlyArray<MigrationFile>,
  database: Database | undefined
) {
  const history = (yield* Effect.forEach(files, ({ path }) => readText(path))).join("\n")
  const unmade = repositories.filter((each) => isWritable(each) && !createsTable(history, each.table))
  if (unmade.length === 0 || database === undefined || (yield* isUnborn(database))) return unmade
  const { find } = yield* Effect.provide(live, yield* connect(database))
  const absent = yield* Effect.filter(unmade, ({ table }) => Effect.map(find(table), (found) => found === undefined))
  if (absent.length < unmade.length) {
    const left = counted(unmade.length - absent.length, "table")
    yield* remark(`note: left out ${left} that the database already has; --create NAME takes one anyway`)
  }
  return absent
}, Effect.scoped)

const nameFor = (tables: ReadonlyArray<string>): string =>
  `create_${tables.length > 3 ? "tables" : tables.map(snake).join("_and_").slice(0, 60)}`

export const makeMigration: Subcommand<"make:migration"> = Command.make(
  "make:migration",
  {
    name: Argument.optional(flags.name("add_isbn_to_books")),
    create: flags.repeated("create", "NAME", "Create this repository's table; may be repeated"),
    database: flags.database,
    folder: flags.folder
  },
  Effect.fnUntraced(function* (input) {
    const project = yield* currentProject(input.folder)
    const database = yield* optionalDatabase(project, input.database)
    const files = yield* migrationFiles(project)
    const name = Option.getOrUndefined(Option.map(input.name, snake))
    const write = (name: string, text: string) => {
      const label = labelOf({ id: (files.at(-1)?.id ?? 0) + 1, name })
      return writeFiles(project, [{ path: join(project.migrations, `${label}.ts`), text }])
    }
    if (name !== undefined && input.create.length === 0 && !name.startsWith("create_")) {
      return yield* write(name, blankMigration)
    }

    const known = yield* loadRepositories(project)
    const all = [...known.values()]
    const chosen =
      input.create.length > 0
        ? yield* Effect.forEach(input.create, (each) => repositoryNamed(known, each))
        : name === undefined
          ? yield* withoutTable(all, files, database)
          : all.filter(({ table }) => [`create_${snake(table)}`, `create_${snake(table)}_table`].includes(name))
    const view = chosen.find((each) => !isWritable(each))
    if (view !== undefined) return yield* misuse(`${view.key} is read-only, so it has no table to create`)
    if (chosen.length > 0) {
      const tables = [...new Set(chosen.map(({ table }) => table))]
      const repositories = tables.map((table) => chosen.find((each) => each.table === table)!)
      return yield* write(name ?? nameFor(tables), createMigration(project.dialects, repositories))
    }
    if (name === undefined) return yield* say("No repository needs a new table. Give a name for an empty migration.")
    yield* remark(`note: no repository has the table that ${name} names, so the migration is empty`)
    yield* write(name, blankMigration)
  })
).pipe(
  Command.withDescription("Write a migration: of the tables that have none yet or, given a name, an empty one"),
  Command.withExamples([
    { command: "effect-repository make:migration", description: "The tables of every new repository" },
    { command: "effect-repository make:migration create_books", description: "The table books" },
    { command: "effect-repository make:migration add_isbn_to_books", description: "An empty migration" }
  ])
)
