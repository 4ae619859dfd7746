/** `make:migration --diff` and `--baseline`: migrations written from the models. */
import { Effect, type FileSystem } from "effect"
import type { Repository } from "effect-repository"
import type { Command } from "effect/cli"
import type { Migrator } from "effect/sql"
import { appliedMigrations, labelOf, type Operation, replay, type Schema, schemaDialects, statusOf } from "#migrations"
import { existingTables } from "../catalog/read.ts"
import { compare } from "../check/compare.ts"
import { connect, type Database } from "../database.ts"
import { type Failure, failure } from "../failure.ts"
import { createsTable } from "../generate/migration.ts"
import { nameFor, operationsMigration, summaryOf } from "../generate/operations.ts"
import { counted, remark, say } from "../output.ts"
import { type Project, readText } from "../project/project.ts"
import { agreedOperations } from "./ask.ts"
import type { Answer } from "./diff/consent.ts"
import { tableDefinition } from "./diff/definitions.ts"
import { diff } from "./diff/diff.ts"
import { type Models, modelsOf } from "./diff/models.ts"
import { type MigrationFile, writeMigration } from "./history.ts"

export interface Request {
  readonly project: Project
  readonly files: ReadonlyArray<MigrationFile>
  readonly repositories: ReadonlyMap<string, Repository.Class>
  readonly database: Database | undefined
  readonly name: string | undefined
}

type Task<R = FileSystem.FileSystem> = Effect.Effect<void, Failure | Migrator.MigrationError, R>

const loadModels = ({ repositories }: Request) => Effect.mapError(Effect.fromResult(modelsOf(repositories)), failure)

const adopt = "Run make:migration --baseline first, at a point where the models match the database"

/** The schema of the migrations, unless they are known to tell only part of the story. */
const previousSchema = Effect.fnUntraced(function* ({ files, database }: Request, models: Models) {
  const { schema, opaque, hasOperations } = yield* replay<never, MigrationFile>(files)
  const unknown = [...models.schema.keys()].filter((name) => !schema.has(name))
  for (const file of unknown.length === 0 ? [] : opaque) {
    const text = (yield* readText(file.path)) ?? ""
    const makesAny = !hasOperations && /create\s+table|Table\.create/i.test(text)
    if (makesAny || unknown.some((name) => createsTable(text, name))) {
      return yield* failure(`${labelOf(file)} makes tables in SQL, which a diff cannot read. ${adopt}`)
    }
  }
  // Only a first diff looks, and it does without a database that it cannot reach.
  const [present] = hasOperations ? [] : yield* Effect.orElseSucceed(existingTables(database, unknown), () => [])
  return present === undefined
    ? schema
    : yield* failure(`The database has ${present}, which no migration makes. ${adopt}`)
})

/** MySQL shortens a text column that gets an index, so the model may allow more than the column then holds. */
const noteShortened = Effect.fnUntraced(function* (project: Project, previous: Schema, models: Models) {
  if (!project.dialects.some((dialect) => dialect === "mysql" || dialect === "mariadb")) return
  for (const table of models.schema.values()) {
    const old = previous.get(table.name)
    for (const column of old?.columns ?? []) {
      const next = table.columns.find(({ name, type }) => name === column.name && type === column.type)
      const lengthIn = (owner: typeof table) =>
        Number(/^VAR\w+\((\d+)/.exec(schemaDialects.mysql.type(next!, owner))?.[1] ?? Infinity)
      if (next === undefined || lengthIn(table) >= lengthIn(old!)) continue
      yield* remark(
        `note: on MySQL, the index limits ${table.name}.${column.name} to a length of ${lengthIn(table)}; migrate stops if a value is longer`
      )
    }
  }
})

const write = ({ project, files, name }: Request, operations: ReadonlyArray<Operation>) =>
  writeMigration(project, files, name ?? nameFor(operations), operationsMigration(operations))

const upToDate = say("The migrations match the models.")

export const writeDiff: (request: Request, answers: ReadonlyArray<Answer>) => Task<Command.Environment> =
  Effect.fnUntraced(function* (request, answers) {
    const models = yield* loadModels(request)
    const previous = yield* previousSchema(request, models)
    const operations = yield* agreedOperations(previous, models, answers)
    if (operations.length === 0) return yield* upToDate
    yield* write(request, operations)
    yield* noteShortened(request.project, previous, models)
  })

export const checkDiff: (request: Request) => Task = Effect.fnUntraced(function* (request) {
  const models = yield* loadModels(request)
  const { operations } = diff(yield* previousSchema({ ...request, database: undefined }, models), models, [])
  if (operations.length === 0) return yield* upToDate
  for (const operation of operations) yield* say(summaryOf(operation))
  return yield* failure("The models have changes that no migration makes: run make:migration --diff")
})

/** Only the tables of these repositories, whatever else has changed. */
export const writeTables: (request: Request, previous: Schema, tables: ReadonlyArray<string>) => Task =
  Effect.fnUntraced(function* (request, previous, tables) {
    const { schema, owners } = yield* loadModels(request)
    const wanted = new Map([...previous, ...tables.map((name) => [name, schema.get(name)!] as const)])
    const all = new Map([...wanted.keys()].map((name) => [name, owners.get(name) ?? []]))
    yield* write(request, diff(previous, { schema: wanted, owners: all }, []).operations)
  })

export const writeBaseline: (request: Request, database: Database) => Task = Effect.fnUntraced(function* (
  request,
  database
) {
  const { schema } = yield* loadModels(request)
  const client = yield* connect(database)
  const statuses = statusOf(request.files, yield* Effect.provide(appliedMigrations, client))
  const waiting = statuses.find(({ state }) => state === "pending" || state === "skipped")
  if (waiting !== undefined)
    return yield* failure(`${labelOf(waiting)} has not run on this database: run migrate first`)
  const findings = yield* Effect.provide(compare(request.repositories.values()), client)
  const differences = findings.filter(({ kind }) => kind === "difference")
  for (const { message } of differences) yield* say(message)
  if (differences.length > 0) {
    return yield* failure(
      `${counted(differences.length, "difference")} between the models and the database, so no baseline was written`
    )
  }
  const tables = Object.fromEntries(Array.from(schema, ([name, table]) => [name, tableDefinition(table)]))
  yield* write(request, [{ op: "baseline", tables }])
}, Effect.scoped)
