/** What `migrate` and a rollback share: the lock, and how a failure is told. */
import { Clock, Effect, type Scope } from "effect"
import { Migrator, SqlError } from "effect/sql"
import { type Held, type MigrationFailure, refusal } from "../dialect/migration.ts"
import type { RunOptions } from "./execute.ts"
import { labelOf, type Loaded } from "./history.ts"
import { createProgressTable, dropEmptyProgressTable, markerOf, type Progress, readProgress } from "./records.ts"
import { describeError, type Session } from "./session.ts"

const hour = 3_600_000

/** Keeps other runs out until the scope closes. */
export const lock: (session: Session, options: RunOptions) => Held = Effect.fnUntraced(function* (session, { onNote }) {
  const { tryLock } = session.dialect
  const start = yield* Clock.currentTimeMillis
  for (let attempt = 1; tryLock !== undefined && !(yield* tryLock(session.execute)); attempt++) {
    if (attempt === 20) yield* onNote("Waiting for another process, which is migrating this database")
    if ((yield* Clock.currentTimeMillis) - start > hour) {
      const message = "Another migrate has been running on this database for an hour"
      return yield* new Migrator.MigrationError({ kind: "Locked", message })
    }
    yield* Effect.sleep(Math.min(20 * attempt, 500))
  }
})

/** Makes it possible to save progress until the scope closes. It needs the lock. */
export const keepProgress = (session: Session): Effect.Effect<unknown, MigrationFailure, Scope.Scope> =>
  session.dialect.atomic
    ? Effect.void
    : Effect.acquireRelease(createProgressTable(session), () => Effect.ignore(dropEmptyProgressTable(session)))

/** Steps may be added or changed from the point where a migration stopped, but not before it. */
export const ensureUnchanged = (
  migration: Loaded,
  { done }: Progress
): Effect.Effect<void, Migrator.MigrationError> => {
  const markers = (migration.steps ?? []).map(markerOf)
  const at = done.findIndex((marker, i) => marker !== markers[i])
  if (at < 0) return Effect.void
  const rule = `Put it back, and make your changes after step ${done.length}`
  return Effect.fail(refusal(`Step ${at + 1} of ${labelOf(migration)} has changed since it ran. ${rule}`))
}

/** `subject` failed, and the message goes on to say what state that leaves. */
export const failed =
  (session: Session, migration: Loaded, subject: string) =>
  (cause: unknown): Effect.Effect<never, Migrator.MigrationError> =>
    Effect.flatMap(
      Effect.orElseSucceed(readProgress(session), () => null),
      (progress) =>
        Effect.fail(
          new Migrator.MigrationError({
            kind: "Failed",
            cause,
            message: `${subject} failed: ${describeError(cause)}. ${aftermath(session, migration, progress)}`
          })
        )
    )

const aftermath = ({ dialect }: Session, { steps }: Loaded, progress: Progress | null | undefined): string => {
  if (steps === undefined) {
    return dialect.schema.transactional
      ? "It was rolled back"
      : "It is still pending, but MySQL cannot roll back DDL: undo any that ran before you retry"
  }
  if (progress === null) return "Run the command again: it goes on from where it stopped"
  if (progress === undefined) return "Nothing was changed"
  const applied = `It has ${progress.done.length} of its ${steps.length} steps applied`
  return `${applied}: migrate goes on from there, and migrate:rollback goes back`
}

export const asMigrationError = (error: MigrationFailure): Migrator.MigrationError =>
  SqlError.isSqlError(error)
    ? new Migrator.MigrationError({
        kind: "Failed",
        cause: error,
        message: `Cannot use the record of migrations: ${describeError(error)}`
      })
    : error
