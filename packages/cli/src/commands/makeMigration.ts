/** `make:migration`: what the models need, the tables of new repositories, or an empty migration. */
import { Effect, Option } from "effect"
import { Repository } from "effect-repository"
import { Argument, Command } from "effect/cli"
import { ordered, replay } from "#migrations"
import { existingTables } from "../internal/catalog/read.ts"
import { type Database, optionalDatabase, requiredDatabase } from "../internal/database.ts"
import { failure, usageError } from "../internal/failure.ts"
import { blankMigration, createMigration, createsTable } from "../internal/generate/migration.ts"
import { migrationName, snake } from "../internal/generate/names.ts"
import type { Answer } from "../internal/migrations/diff/consent.ts"
import { checkDiff, type Request, writeBaseline, writeDiff, writeTables } from "../internal/migrations/fromModels.ts"
import { type MigrationFile, migrationFiles, writeMigration } from "../internal/migrations/history.ts"
import { counted, remark, say } from "../internal/output.ts"
import { loadRepositories, repositoryNamed } from "../internal/project/modules.ts"
import { currentProject, readText } from "../internal/project/project.ts"
import * as flags from "./flags.ts"
import type { Subcommand } from "./subcommand.ts"

const isWritable = (repository: Repository.Class): boolean => !Repository.describe(repository).readOnly

/** A database, if there is one, rules out the tables that were there before. */
const notInDatabase = Effect.fnUntraced(function* (
  unmade: ReadonlyArray<Repository.Class>,
  database: Database | undefined
) {
  const existing = yield* existingTables(
    database,
    unmade.map(({ table }) => table)
  )
  if (existing.length > 0) {
    const left = counted(existing.length, "table")
    yield* remark(`note: left out ${left} that the database already has; --create NAME takes one anyway`)
  }
  return unmade.filter(({ table }) => !existing.includes(table))
})

/** As SQL, unless the project has begun to use operations: a later diff has to know of these tables. */
const writeNewTables = Effect.fnUntraced(function* (request: Request, create: ReadonlyArray<string>) {
  const { project, files, repositories, database, name } = request
  const history = (yield* Effect.forEach(files, ({ path }) => readText(path))).join("\n")
  const previous = history.includes("Migration.make(") ? (yield* replay<never, MigrationFile>(files)).schema : undefined
  const all = [...repositories.values()]
  const isMade = ({ table }: Repository.Class) => previous?.has(table) === true || createsTable(history, table)
  const chosen =
    create.length > 0
      ? yield* Effect.forEach(create, (each) => repositoryNamed(repositories, each))
      : name === undefined
        ? yield* notInDatabase(
            all.filter((each) => isWritable(each) && !isMade(each)),
            database
          )
        : all.filter(({ table }) => [`create_${snake(table)}`, `create_${snake(table)}_table`].includes(name))
  const view = chosen.find((each) => !isWritable(each))
  if (view !== undefined) return yield* usageError(`${view.key} is read-only, so it has no table to create`)
  const tables = [...new Set(chosen.map(({ table }) => table))]
  if (tables.length === 0) {
    if (name === undefined) return yield* say("No repository needs a new table. Give a name for an empty migration.")
    yield* remark(`note: no repository has the table that ${name} names, so the migration is empty`)
    return yield* writeMigration(project, files, name, blankMigration)
  }
  const made = tables.find((table) => previous?.has(table))
  if (made !== undefined) return yield* failure(`An earlier migration makes ${made}: to change it, use --diff`)
  if (previous !== undefined) return yield* writeTables(request, previous, tables)
  const owners = tables.map((table) => chosen.find((each) => each.table === table)!)
  const others = all.filter((each) => !tables.includes(each.table) && isMade(each))
  yield* writeMigration(
    project,
    files,
    name ?? migrationName("create", tables),
    createMigration(project.dialects, owners, others)
  )
})

const consentFlags = ["rename", "drop", "fill", "narrow"] as const

export const makeMigration: Subcommand<"make:migration"> = Command.make(
  "make:migration",
  {
    name: Argument.optional(flags.name("add_isbn_to_books")),
    diff: flags.toggle("diff", "Write what brings the migrations up to the models"),
    rename: flags.repeated(
      "rename",
      "Books.OLD=NEW",
      "With --diff: a renamed field, or Books=OLD_TABLE; may be repeated"
    ),
    drop: flags.repeated(
      "drop",
      "Books.FIELD",
      "With --diff: drop this column, or a TABLE, with its data; may be repeated"
    ),
    fill: flags.repeated("fill", "Books.FIELD=VALUE", "With --diff: the value for existing rows; may be repeated"),
    narrow: flags.repeated(
      "narrow",
      "Books.FIELD",
      "With --diff: allow a rule that existing rows may break; may be repeated"
    ),
    check: flags.toggle("check", "With --diff: write nothing, and exit with 1 if a migration is due"),
    baseline: flags.toggle("baseline", "Record the models as the starting point of --diff, if they match the database"),
    create: flags.repeated("create", "NAME", "Create this repository's table; may be repeated"),
    database: flags.database,
    folder: flags.folder
  },
  Effect.fnUntraced(function* (input) {
    const answers = consentFlags.flatMap((flag) => input[flag].map((text): Answer => ({ flag, text })))
    const forDiff = answers.at(0)?.flag ?? (input.check ? "check" : undefined)
    if (forDiff !== undefined && input.baseline) return yield* usageError(`--${forDiff} cannot go with --baseline`)
    if (forDiff !== undefined && !input.diff) return yield* usageError(`--${forDiff} needs --diff`)
    if (input.check && answers.length > 0)
      return yield* usageError(`--check writes nothing, so it takes no --${forDiff}`)
    const fromModels = input.diff || input.baseline
    if (fromModels && input.create.length > 0) return yield* usageError("--create cannot go with --diff or --baseline")

    const project = yield* currentProject(input.folder)
    const database = yield* optionalDatabase(project, input.database)
    const files = yield* ordered(yield* migrationFiles(project))
    const name = Option.getOrUndefined(Option.map(input.name, snake))
    if (!fromModels && name !== undefined && input.create.length === 0 && !name.startsWith("create_")) {
      return yield* writeMigration(project, files, name, blankMigration)
    }
    const request = { project, files, database, name, repositories: yield* loadRepositories(project) }
    if (input.baseline) return yield* writeBaseline(request, yield* requiredDatabase(project, input.database))
    if (input.check) return yield* checkDiff(request)
    yield* input.diff ? writeDiff(request, answers) : writeNewTables(request, input.create)
  })
).pipe(
  Command.withDescription("Write a migration: from the models, of the tables that have none yet, or an empty one"),
  Command.withExamples([
    { command: "effect-repository make:migration --diff", description: "Every change to the models" },
    {
      command: "effect-repository make:migration --diff --rename Books.title=name",
      description: "With a renamed field"
    },
    { command: "effect-repository make:migration", description: "The tables of every new repository" },
    { command: "effect-repository make:migration create_books", description: "The table books" },
    { command: "effect-repository make:migration add_isbn_to_books", description: "An empty migration" }
  ])
)
