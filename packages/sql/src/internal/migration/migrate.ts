/** Applies the pending migrations. */
import { Effect } from "effect"
import { type Migrator, SqlClient } from "effect/sql"
import { refusal } from "../dialect/migration.ts"
import { execute, type Move, retryWhileLocked, type Run, type RunOptions } from "./execute.ts"
import { isChange, labelOf, type Loaded, type Named, pendingAfter, type Source } from "./history.ts"
import { NewTables } from "./plan.ts"
import * as Records from "./records.ts"
import { asMigrationError, ensureUnchanged, failed, keepProgress, lock } from "./run.ts"
import { openSession, pooled, type Session } from "./session.ts"

export interface MigrateOptions extends RunOptions {
  readonly onApplied: (label: string) => Effect.Effect<void>
}

const isPending = (session: Session, { id }: Named) =>
  Effect.map(Records.latestApplied(session), (latest) => latest < id)

/** A plain Effect is one transaction, with no limit on its waits, and is never run twice. */
const applyEffect = Effect.fnUntraced(function* (run: Run, migration: Loaded) {
  const { session } = run
  const { lockRecords, watchIntegrity } = session.dialect
  let hasBegun = false
  const attempt = Effect.gen(function* () {
    if (lockRecords !== undefined) yield* session.execute(lockRecords(Records.recordTable))
    if (!(yield* isPending(session, migration))) return false
    const verify = yield* watchIntegrity?.(session.execute) ?? Effect.succeed(Effect.void)
    hasBegun = true
    yield* Effect.andThen(migration.work, verify)
    yield* Records.addRecord(session, migration)
    return true
  })
  // Only the wait for another process is tried again.
  return yield* Effect.flatten(
    retryWhileLocked(run, () =>
      session.transaction(attempt).pipe(
        Effect.map(Effect.succeed),
        Effect.catchIf(
          () => hasBegun,
          (error) => Effect.succeed(Effect.fail(error))
        )
      )
    )
  )
})

/** The steps that have yet to run. */
export const movesOf = (migration: Loaded, progress: Records.Progress | undefined): Array<Move> => {
  const steps = migration.steps!.slice(progress?.done.length)
  const begun = steps.findIndex((step) => Records.markerOf(step) === progress?.started)
  return steps.map((step, i) => (isChange(step) ? { ...step, resumed: i === begun } : { work: step.up }))
}

const applySteps = (run: Run, migration: Loaded, progress: Records.Progress | undefined) => {
  const { session } = run
  const { id, name } = migration
  const markers = migration.steps!.map(Records.markerOf)
  const moves = movesOf(migration, progress)
  const offset = markers.length - moves.length
  // The operation that was begun stays so while steps that were put before it run.
  const stillBegun = (position: number) => moves.slice(position).some((move) => "resumed" in move && move.resumed)
  return execute(run, moves, {
    claim: isPending(session, migration),
    save: (position, begun) => {
      const started = begun ? markers[offset + position] : stillBegun(position) ? progress?.started : undefined
      return Records.saveProgress(session, { id, name, done: markers.slice(0, offset + position), started })
    },
    finish: Effect.andThen(Records.addRecord(session, migration), Records.clearProgress(session))
  })
}

/** The progress of `next`. No other migration can run while one is partly applied. */
export const progressOf = Effect.fnUntraced(function* (session: Session, next: Loaded) {
  const progress = yield* Records.readProgress(session)
  if (progress === undefined) return undefined
  if (progress.name === next.name) return yield* Effect.as(ensureUnchanged(next, progress), progress)
  if (progress.done.length === 0) return undefined
  return yield* refusal(
    `${labelOf(progress)} is partly applied: undo it with migrate:rollback before ${labelOf(next)} runs`
  )
})

/** Gives how many it applied. */
export const migrate: (
  sources: ReadonlyArray<Source>,
  options: MigrateOptions
) => Effect.Effect<number, Migrator.MigrationError, SqlClient.SqlClient> = Effect.fnUntraced(
  function* (sources, options) {
    const sql = yield* SqlClient.SqlClient
    const reader = yield* pooled(sql)
    const applied = yield* retryWhileLocked(options, () => Records.readApplied(reader))
    const pending = yield* pendingAfter(sources, applied)
    if (pending.length === 0) return 0
    if (applied.length === 0) yield* retryWhileLocked(options, () => Records.createRecordTable(sql))

    const session = yield* openSession(sql)
    const hasSteps = pending.some(({ steps }) => steps !== undefined)
    // A lock that ends with its transaction also works through a connection pooler.
    if (hasSteps || session.dialect.lockRecords === undefined) yield* lock(session, options)
    if (hasSteps) yield* keepProgress(session)
    const run: Run = { ...options, session, newTables: new NewTables() }
    let count = 0
    for (const migration of pending) {
      if (!(yield* retryWhileLocked(options, () => isPending(session, migration)))) continue
      const label = labelOf(migration)
      const progress = yield* progressOf(session, migration)
      const work = migration.steps === undefined ? applyEffect(run, migration) : applySteps(run, migration, progress)
      const isApplied = yield* work.pipe(
        Effect.catchDefect(Effect.fail),
        Effect.catch(failed(session, migration, label)),
        Effect.withSpan(`Migration ${label}`)
      )
      if (!isApplied) continue
      count++
      yield* options.onApplied(label)
    }
    return count
  },
  Effect.scoped,
  Effect.mapError(asMigrationError)
)
