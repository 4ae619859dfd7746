/**
 * Runs the steps of one migration, in either direction. It uses as few transactions as it can, and each commit saves
 * how far it has come, so that another run can go on from there.
 */
import { Duration, Effect, Schedule } from "effect"
import { type SqlClient, SqlError } from "effect/sql"
import { type Action, type MigrationFailure, refusal } from "../dialect/migration.ts"
import { checksAhead, columnChecks, ruleChecks } from "./checks.ts"
import type { Change, Work } from "./history.ts"
import { type NewTables, plan } from "./plan.ts"
import { isBusy, type Session } from "./session.ts"

export interface RunOptions {
  readonly lockTimeout?: Duration.Input | undefined
  /** Gets what an operator should know while the run goes on. */
  readonly onNote: (message: string) => Effect.Effect<void>
}

export interface Run extends RunOptions {
  readonly session: Session
  readonly newTables: NewTables
}

/** A step, turned in the direction of the run. */
export type Move = (Change & { readonly resumed: boolean }) | { readonly work: Work }

export interface Journal {
  /** In the first transaction: whether the work is still to be done. Another process may have been first. */
  readonly claim: Effect.Effect<boolean, MigrationFailure>
  /** Notes that the moves before `position` are made, and whether the one there has begun. */
  readonly save: (position: number, begun: boolean) => Effect.Effect<unknown, MigrationFailure>
  readonly finish: Effect.Effect<unknown, MigrationFailure>
}

interface Cursor {
  readonly position: number
  /** What is left of the move there, once it is planned. */
  readonly actions?: ReadonlyArray<Action> | undefined
}

const maxAttempts = 30

const backOff = Schedule.modifyDelay(Schedule.exponential(100, 1.5), ({ duration }) =>
  Effect.succeed(Duration.min(duration, Duration.seconds(5)))
)

/** Tries again while a lock is in the way, and lets the waiting writes through in between. */
export const retryWhileLocked = <A, E, R>(
  { onNote }: RunOptions,
  attempt: (number: number) => Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> =>
  Effect.suspend(() => {
    let attempts = 0
    return Effect.suspend(() => attempt(++attempts)).pipe(
      Effect.tapError((error) =>
        isBusy(error) && attempts === 5
          ? onNote("Another session holds a lock that a migration needs: still trying")
          : Effect.void
      ),
      Effect.retry({ while: (error) => isBusy(error) && attempts < maxAttempts, schedule: backOff })
    )
  })

/** Tells whether it gave a row. */
export const perform = ({ dialect, execute }: Session, action: Action): Effect.Effect<boolean, MigrationFailure> => {
  const found = Effect.map(execute(action.sql), (rows) => rows.length > 0)
  if (action.refusal === undefined) return found
  const isBadValue = (error: unknown) => SqlError.isSqlError(error) && dialect.isBadValue?.(error) === true
  return Effect.flatMap(
    Effect.catchIf(found, isBadValue, () => Effect.succeed(true)),
    (fails) => (fails ? Effect.fail(refusal(action.refusal!)) : Effect.succeed(false))
  )
}

const toTheEnd = <E>(action: Action, once: Effect.Effect<boolean, E>): Effect.Effect<unknown, E> =>
  action.repeats ? Effect.repeat(once, { while: (found) => found }) : once

/** A step of the user's own may be what corrects the rows, so nothing after one is checked ahead. */
const checkAhead = (session: Session, moves: ReadonlyArray<Move>) => {
  const end = moves.findIndex((move) => "work" in move || move.resumed)
  const changes = moves.slice(0, end < 0 ? undefined : end) as ReadonlyArray<Change>
  const checksOf = (change: Change) => [...columnChecks(session.dialect, change), ...ruleChecks(change)]
  return Effect.forEach(checksAhead(session.dialect, changes, checksOf), (check) => perform(session, check))
}

/** Tells whether it did the work. */
export const execute: (
  run: Run,
  moves: ReadonlyArray<Move>,
  journal: Journal
) => Effect.Effect<boolean, unknown, SqlClient.SqlClient> = Effect.fnUntraced(function* (run, moves, journal) {
  const { session } = run
  const { dialect } = session
  const lockTimeout = Math.max(1, Duration.toMillis(run.lockTimeout ?? "2 seconds"))
  const live = moves.map((move) => !("work" in move) && run.newTables.locksOthers(move))
  // A backfill must not hold the lock of an ALTER, nor be undone because the next one had to wait.
  const separatesWork = !dialect.atomic && (!dialect.schema.transactional || live.includes(true))

  const inTransaction = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
    retryWhileLocked(run, (attempt) => {
      const limit = dialect.limitWait?.(lockTimeout, attempt)
      return session.transaction(limit === undefined ? effect : Effect.andThen(session.execute(limit), effect))
    })

  const warned = new Set<string>()
  const warn = ({ warning }: Action) =>
    warning === undefined || dialect.atomic || warned.size === warned.add(warning).size
      ? Effect.void
      : run.onNote(`The next step ${warning}`)

  const performApart = (action: Action): Effect.Effect<unknown, MigrationFailure> => {
    const once =
      action.apart === "noTransaction"
        ? retryWhileLocked(run, () => perform(session, action))
        : inTransaction(perform(session, action))
    return Effect.andThen(warn(action), toTheEnd(action, once)).pipe(
      Effect.tapError(() => (action.cleanUp === undefined ? Effect.void : Effect.ignore(performApart(action.cleanUp))))
    )
  }

  /** Goes as far as one transaction can. */
  const advance = Effect.fnUntraced(function* (from: Cursor) {
    const pause = (cursor: Cursor) => Effect.as(journal.save(cursor.position, cursor.actions !== undefined), cursor)
    let { actions } = from
    for (let { position } = from; position < moves.length; position++, actions = undefined) {
      const move = moves[position]
      if ("work" in move) {
        if (separatesWork && position > from.position) return yield* pause({ position })
        yield* move.work
        if (separatesWork && position + 1 < moves.length) return yield* pause({ position: position + 1 })
        continue
      }
      // Where DDL commits, the step before is saved first: the next may fail as it is planned.
      if (!dialect.schema.transactional && position > from.position) return yield* pause({ position })
      actions ??= yield* plan(session, move, { live: live[position], resumed: move.resumed, predicted: false })
      for (; actions.length > 0; actions = actions.slice(1)) {
        if (actions[0].apart !== undefined) return yield* pause({ position, actions })
        yield* Effect.andThen(warn(actions[0]), toTheEnd(actions[0], perform(session, actions[0])))
      }
    }
    yield* journal.finish
    return "finished" as const
  })

  const begin = Effect.gen(function* () {
    if (!(yield* journal.claim)) return "taken" as const
    const verify = yield* dialect.watchIntegrity?.(session.execute) ?? Effect.succeed(Effect.void)
    yield* checkAhead(session, moves)
    return yield* Effect.tap(advance({ position: 0 }), verify)
  })

  yield* dialect.aroundOperations?.(session.execute, lockTimeout) ?? Effect.void
  let cursor = yield* inTransaction(begin)
  while (typeof cursor !== "string") {
    let { actions } = cursor
    for (; actions?.[0]?.apart !== undefined; actions = actions.slice(1)) yield* performApart(actions[0])
    cursor = yield* inTransaction(advance({ position: cursor.position, actions }))
  }
  return cursor === "finished"
}, Effect.scoped)
