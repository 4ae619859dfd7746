/** `migrate` and `migrate:status`. */
import { Effect } from "effect"
import { Command } from "effect/cli"
import { connect, isUnborn, requiredDatabase } from "../internal/database.ts"
import { failure, reasonOf } from "../internal/failure.ts"
import { migrator, type Work } from "../internal/migrations/apply.ts"
import {
  appliedMigrations,
  labelOf,
  type MigrationFile,
  migrationFiles,
  statusOf
} from "../internal/migrations/history.ts"
import { counted, say } from "../internal/output.ts"
import { loadModule } from "../internal/project/modules.ts"
import { currentProject, type Project, shown } from "../internal/project/project.ts"
import * as flags from "./flags.ts"
import type { Subcommand } from "./subcommand.ts"

const sqlFailure = (error: unknown) => Effect.fail(failure(`Cannot use the record of migrations: ${reasonOf(error)}`))

const loadWork = (project: Project, { path }: MigrationFile) =>
  Effect.flatMap(loadModule(project, path), ({ default: work }) =>
    Effect.isEffect(work)
      ? Effect.succeed(work as Work)
      : Effect.fail(failure(`${shown(project, path)} must have an Effect as its default export`))
  )

const applyPending = Effect.fnUntraced(function* (project: Project, files: ReadonlyArray<MigrationFile>) {
  const apply = yield* migrator
  const statuses = statusOf(files, yield* appliedMigrations)
  const skipped = statuses.find(({ state }) => state === "skipped")
  if (skipped !== undefined) {
    const next = statuses.at(-1)!.id + 1
    return yield* failure(`${labelOf(skipped)} has not run, but its number has been passed: renumber it as ${next}`)
  }
  const pending = statuses.flatMap((each) => (each.state === "pending" ? [each] : []))
  // All are loaded first, so that a broken file stops the run before it changes anything.
  const works = yield* Effect.forEach(pending, (file) => loadWork(project, file))
  let count = 0
  for (const [i, file] of pending.entries()) {
    if (!(yield* apply(file, works[i]))) continue
    count++
    yield* say(`applied  ${labelOf(file)}`)
  }
  if (count === 0) yield* say("Nothing to migrate.")
})

export const migrate: Subcommand<"migrate"> = Command.make(
  "migrate",
  { database: flags.database },
  Effect.fnUntraced(
    function* (input) {
      const project = yield* currentProject()
      const database = yield* requiredDatabase(project, input.database)
      const files = yield* migrationFiles(project)
      yield* Effect.provide(Effect.scoped(applyPending(project, files)), yield* connect(database, { create: true }))
    },
    Effect.scoped,
    Effect.catchTag("SqlError", sqlFailure)
  )
).pipe(Command.withDescription("Run the migrations that are pending, in order"))

export const migrateStatus: Subcommand<"migrate:status"> = Command.make(
  "migrate:status",
  { database: flags.database, check: flags.toggle("check", "Exit with 1 if a migration has not run") },
  Effect.fnUntraced(
    function* (input) {
      const project = yield* currentProject()
      const database = yield* requiredDatabase(project, input.database)
      const files = yield* migrationFiles(project)
      const applied = (yield* isUnborn(database))
        ? []
        : yield* Effect.provide(appliedMigrations, yield* connect(database))
      const statuses = statusOf(files, applied)
      if (statuses.length === 0) yield* say(`${shown(project, project.migrations)} has no migrations.`)
      for (const status of statuses) yield* say(`${status.state.padEnd(8)} ${labelOf(status)}`)
      const waiting = statuses.filter(({ state }) => state === "pending" || state === "skipped").length
      if (input.check && waiting > 0)
        return yield* failure(`${counted(waiting, "migration has", "migrations have")} not run`)
    },
    Effect.scoped,
    Effect.catchTag("SqlError", sqlFailure)
  )
).pipe(Command.withDescription("List the migrations, and whether each has run"))
