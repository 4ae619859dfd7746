/** Undoes the last migration. */
import { Effect } from "effect"
import { type Migrator, SqlClient } from "effect/sql"
import { refusal } from "../dialect/migration.ts"
import { columnOf } from "../dialect/schema.ts"
import { anyRow, anyValue, type Check, checksAhead } from "./checks.ts"
import { execute, type Move, perform, type RunOptions } from "./execute.ts"
import { type Change, isChange, labelOf, loadAfter, type Loaded, type Named, type Source } from "./history.ts"
import type { Operation } from "./operation.ts"
import { NewTables } from "./plan.ts"
import * as Records from "./records.ts"
import { asMigrationError, ensureUnchanged, failed, keepProgress, lock } from "./run.ts"
import { openSession, type Session } from "./session.ts"

export interface RollbackOptions extends RunOptions {
  /** Drops tables and columns even if they hold data. */
  readonly force: boolean
}

/** It only names what changes: a plan takes the definitions from the schemas on each side. */
const opposite = (operation: Exclude<Operation, { op: "baseline" }>, { before }: Change): Operation => {
  const { table } = operation
  const old = before.get(table)!
  switch (operation.op) {
    case "createTable":
      return { op: "dropTable", table }
    case "dropTable":
      return { op: "createTable", table, columns: {}, key: old.key, references: old.references }
    case "renameTable":
      return { op: "renameTable", table: operation.to, to: table }
    case "addColumn":
      return { op: "dropColumn", table, column: operation.column }
    case "dropColumn":
      return { ...operation, op: "addColumn", type: columnOf(old, operation.column).type }
    case "alterColumn":
      return { op: "alterColumn", table, column: operation.column, type: columnOf(old, operation.column).type }
    case "renameColumn":
      return { op: "renameColumn", table, column: operation.to, to: operation.column }
    case "changeKey":
      return { op: "changeKey", table, columns: old.key }
    case "addIndex":
    case "dropIndex":
      return { ...operation, op: operation.op === "addIndex" ? "dropIndex" : "addIndex" }
    case "addReference":
    case "dropReference":
      return { ...operation, op: operation.op === "addReference" ? "dropReference" : "addReference" }
  }
}

const cannotUndo = (migration: Named, reason: string) => refusal(`${labelOf(migration)} cannot be undone: ${reason}`)

const movesOf = Effect.fnUntraced(function* (migration: Loaded, progress: Records.Progress | undefined) {
  const { steps } = migration
  if (steps === undefined)
    return yield* cannotUndo(migration, "it is a plain Effect. Write a migration that reverses it")
  const done = steps.slice(0, progress?.done.length)
  const begun = steps.slice(done.length).find((step) => Records.markerOf(step) === progress?.started)
  const moves: Array<Move> = []
  for (const [i, step] of [...done, ...(begun === undefined ? [] : [begun])].entries()) {
    if (!isChange(step)) {
      if (step.down === undefined)
        return yield* cannotUndo(migration, `step ${i + 1} has no way back. Write it as { up, down }`)
      moves.unshift({ work: step.down })
    } else if (step.operation.op === "baseline") {
      return yield* cannotUndo(migration, "it is a baseline, and nothing is known of the schema before it")
    } else {
      moves.unshift({
        operation: opposite(step.operation, step),
        before: step.after,
        after: step.before,
        resumed: step === begun
      })
    }
  }
  return moves
})

const dataIn = ({ operation }: Change): Array<Check> => {
  if (operation.op === "dropTable") return [anyRow(operation.table, `${operation.table} has rows`)]
  if (operation.op !== "dropColumn") return []
  return [anyValue(operation.table, operation.column, (ref) => `${ref} IS NOT NULL`, "holds values")]
}

const ensureNoLoss = Effect.fnUntraced(function* (session: Session, migration: Named, moves: ReadonlyArray<Move>) {
  const changes = moves.filter((move) => "operation" in move)
  for (const check of checksAhead(session.dialect, changes, dataIn, { evenAltered: true })) {
    const holdsData = perform(session, { sql: check.sql })
    // After a run that stopped midway, the table or the column may not be there.
    if (yield* changes[0].resumed ? Effect.orElseSucceed(holdsData, () => false) : holdsData) {
      return yield* refusal(`Undoing ${labelOf(migration)} drops data: ${check.refusal}. Pass --force to do it anyway`)
    }
  }
})

const emptyAgain = (move: Move): Array<string> => {
  if (!("operation" in move)) return []
  const { operation } = move
  if (operation.op === "createTable") return [`${operation.table} is back, without the rows that it had`]
  return operation.op === "addColumn"
    ? [`${operation.table}.${operation.column} is back, without the values that it had`]
    : []
}

/** After a merge, its file may share a number with another, or have a new one. */
const sourceOf = (sources: ReadonlyArray<Source>, applied: ReadonlyArray<Named>, record: Named): Source | undefined => {
  const labels = new Set(applied.map(labelOf))
  return (
    sources.find((source) => labelOf(source) === labelOf(record)) ??
    sources.find((source) => source.name === record.name && !labels.has(labelOf(source)))
  )
}

/** Gives the label of the migration that it undid. One that is partly applied counts as the last. */
export const rollback: (
  sources: ReadonlyArray<Source>,
  options: RollbackOptions
) => Effect.Effect<string | undefined, Migrator.MigrationError, SqlClient.SqlClient> = Effect.fnUntraced(
  function* (sources, options) {
    const session = yield* openSession(yield* SqlClient.SqlClient)
    yield* lock(session, options)
    const applied = yield* Records.readApplied(session)
    const progress = yield* Records.readProgress(session)
    const record = progress ?? applied.at(-1)
    if (record === undefined) return undefined
    const source = sourceOf(sources, applied, record)
    if (source === undefined) return yield* cannotUndo(record, "its file is gone")
    const earlier = applied.filter((each) => each !== record).flatMap((each) => sourceOf(sources, applied, each) ?? [])
    const [migration] = yield* loadAfter(earlier, [{ ...source, id: record.id }])
    if (progress !== undefined) yield* ensureUnchanged(migration, progress)
    const moves = yield* movesOf(migration, progress)
    if (!options.force) yield* ensureNoLoss(session, migration, moves)

    yield* keepProgress(session)
    const label = labelOf(record)
    const markers = migration.steps!.slice(0, moves.length).map(Records.markerOf)
    if (moves.some((move) => "resumed" in move && move.resumed)) markers[moves.length - 1] = progress!.started!
    const forget = Records.removeRecord(session, record)
    const isUndone = yield* execute({ ...options, session, newTables: new NewTables() }, moves, {
      claim: Effect.map(Records.latestApplied(session), (latest) => progress !== undefined || latest === record.id),
      save: (position, begun) => {
        const left = moves.length - position - (begun ? 1 : 0)
        const state = { id: record.id, name: record.name, done: markers.slice(0, left) }
        return Effect.andThen(
          forget,
          Records.saveProgress(session, { ...state, started: begun ? markers[left] : undefined })
        )
      },
      finish: Effect.andThen(forget, Records.clearProgress(session))
    }).pipe(Effect.catchDefect(Effect.fail), Effect.catch(failed(session, migration, `Undoing ${label}`)))
    if (!isUndone) return yield* refusal("Another process changed the migrations meanwhile, so nothing was undone")
    yield* Effect.forEach(moves.flatMap(emptyAgain), options.onNote)
    return label
  },
  Effect.scoped,
  Effect.mapError(asMigrationError)
)
