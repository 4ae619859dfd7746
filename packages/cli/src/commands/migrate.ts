/** `migrate`, `migrate:status` and `migrate:rollback`. */
import { Duration, Effect, Option } from "effect"
import { Command, Flag } from "effect/cli"
import * as Migrations from "#migrations"
import { connect, type Database, isMissingFile, requiredDatabase } from "../internal/database.ts"
import { failure } from "../internal/failure.ts"
import { migrationFiles } from "../internal/migrations/history.ts"
import { counted, remark, say } from "../internal/output.ts"
import { currentProject, shown } from "../internal/project/project.ts"
import * as flags from "./flags.ts"
import type { Subcommand } from "./subcommand.ts"

const lockTimeout = Flag.Finite("lock-timeout").pipe(
  Flag.withMetavar("SECONDS"),
  Flag.withDescription("The longest that one attempt waits for a table's lock; 2 by default"),
  Flag.filter(
    (seconds) => seconds > 0 && seconds <= 86_400,
    () => "a number of seconds above 0, up to 86400"
  ),
  Flag.map(Duration.seconds),
  Flag.optional,
  Flag.map(Option.getOrUndefined)
)

const onNote = (message: string) => remark(`note: ${message}`)

/** A dry run must not make the file, so an empty database in memory stands in for one that is not there yet. */
const connectToRead = Effect.fnUntraced(function* (database: Database) {
  if (!("path" in database) || !(yield* isMissingFile(database))) return yield* connect(database)
  const { kind, label } = database
  const empty: Database =
    kind === "pglite" ? { kind, label, path: "memory://" } : { kind: "sqlite", label, path: ":memory:" }
  return yield* connect(empty, { create: true })
})

export const migrate: Subcommand<"migrate"> = Command.make(
  "migrate",
  {
    database: flags.database,
    dryRun: flags.toggle("dry-run", "Print the SQL, and mark what rewrites or blocks a table; change nothing"),
    lockTimeout
  },
  Effect.fnUntraced(function* (input) {
    const project = yield* currentProject()
    const database = yield* requiredDatabase(project, input.database)
    const files = yield* Migrations.ordered(yield* migrationFiles(project))
    if (input.dryRun) {
      const lines = yield* Effect.provide(Migrations.dryRun(files), yield* connectToRead(database))
      return yield* Effect.forEach(lines.length === 0 ? ["-- Nothing to migrate."] : lines, say, { discard: true })
    }
    const options = { lockTimeout: input.lockTimeout, onNote, onApplied: (label: string) => say(`applied  ${label}`) }
    const count = yield* Effect.provide(Migrations.migrate(files, options), yield* connect(database, { create: true }))
    if (count === 0) yield* say("Nothing to migrate.")
  }, Effect.scoped)
).pipe(Command.withDescription("Run the migrations that are pending, in order"))

export const migrateStatus: Subcommand<"migrate:status"> = Command.make(
  "migrate:status",
  { database: flags.database, check: flags.toggle("check", "Exit with 1 if a migration has not run") },
  Effect.fnUntraced(function* (input) {
    const project = yield* currentProject()
    const database = yield* requiredDatabase(project, input.database)
    const files = yield* Migrations.ordered(yield* migrationFiles(project))
    const applied = (yield* isMissingFile(database))
      ? []
      : yield* Effect.provide(Migrations.appliedMigrations, yield* connect(database))
    const statuses = Migrations.statusOf(files, applied)
    if (statuses.length === 0) yield* say(`${shown(project, project.migrations)} has no migrations.`)
    for (const status of statuses) yield* say(`${status.state.padEnd(8)} ${Migrations.labelOf(status)}`)
    const waiting = statuses.filter(({ state }) => state === "pending" || state === "skipped").length
    if (input.check && waiting > 0)
      return yield* failure(`${counted(waiting, "migration has", "migrations have")} not run`)
  }, Effect.scoped)
).pipe(Command.withDescription("List the migrations, and whether each has run"))

export const migrateRollback: Subcommand<"migrate:rollback"> = Command.make(
  "migrate:rollback",
  {
    database: flags.database,
    force: flags.toggle("force", "Drop tables and columns even if they hold data"),
    lockTimeout
  },
  Effect.fnUntraced(function* ({ force, lockTimeout, ...input }) {
    const project = yield* currentProject()
    const database = yield* requiredDatabase(project, input.database)
    const undo = Migrations.rollback(yield* migrationFiles(project), { force, lockTimeout, onNote })
    const label = yield* Effect.provide(undo, yield* connect(database))
    yield* say(label === undefined ? "Nothing to roll back." : `undone   ${label}`)
  }, Effect.scoped)
).pipe(Command.withDescription("Undo the last migration"))
