/** Makes a write atomic: one that fails stores nothing, and leaves the transaction around it usable. */
import { Cause, Effect, Exit, type Fiber, Option } from "effect"
import { type Store, StoreError } from "effect-repository"
import { SqlError } from "effect/sql"
import { LogRefused } from "#changeLog"
import type { Write } from "../dialect/session.ts"
import { conflictOf, driverErrorOf, faultOf } from "../errors.ts"
import { type Attempt, type Session, UnreadableResult } from "../session.ts"
import { violationOf } from "../violations.ts"
import type { TrackedConnection } from "./connection.ts"
import type { Transactions } from "./transaction.ts"

type AnyFiber = Fiber.Fiber<unknown, unknown>

/** `steps` says that the write needs a transaction of its own, as one of several statements does. */
export type AtomicWrite = <A>(write: Write, steps: boolean, run: Attempt<A>) => Effect.Effect<A, Store.WriteError>

const savepointMissed = (): SqlError.SqlError => {
  const message = "A write that was not expected to fail did, so the transaction has to run again"
  return new SqlError.SqlError({ reason: new SqlError.SerializationError({ cause: new Error(message), message }) })
}

export const makeAtomicWrite = ({ dialect, control, tracker }: Session, transactions: Transactions): AtomicWrite => {
  const { savepoints, noRollback } = dialect

  const typed = <A>(write: Write, run: Attempt<A>, undone: boolean): Effect.Effect<A, Store.WriteError> =>
    Effect.catch(run, (error): Effect.Effect<never, Store.WriteError> => {
      if (SqlError.isSqlError(error)) {
        if (
          write.log &&
          !conflictOf(dialect, error) &&
          dialect.changeLog!.mayHaveRefused(driverErrorOf(error), write.table)
        ) {
          dialect.changeLog!.forget(write.log.layout)
          return Effect.fail(new LogRefused({ message: `A write to ${write.table.name} or its log was refused` }))
        }
        return Effect.flatMap(violationOf(dialect, error, write.table, write), (violation) =>
          Effect.fail(violation ?? faultOf(dialect, error, write))
        )
      }
      if (error._tag === "TransactionConflict") return Effect.fail(error)
      if (undone || !(error instanceof UnreadableResult)) return Effect.fail(error.violation ?? error)
      return Effect.fail(new StoreError({ message: `${error.message}. The write was stored`, stored: true }))
    })

  /** If the write does fail, the transaction ends in a conflict, and its next attempt has every savepoint. */
  const withoutSavepoint = <A>(tracked: TrackedConnection, { table }: Write, run: Attempt<A>): Attempt<A> =>
    Effect.onExitPrimitive(run, (exit) => {
      if (exit._tag === "Success") return undefined
      const error = Option.getOrUndefined(Option.filter(Cause.findErrorOption(exit.cause), SqlError.isSqlError))
      if (error !== undefined && !savepoints!.failureAborts) return undefined
      const isConflict = error !== undefined && conflictOf(dialect, error) !== undefined
      if (!isConflict) savepoints!.forget?.(table)
      tracked.ended ??= isConflict ? error : savepointMissed()
      return undefined
    })

  const [setSavepoint, release, rollBack] = ["SAVEPOINT", "RELEASE SAVEPOINT", "ROLLBACK TO SAVEPOINT"].map((command) =>
    control(`${command} effect_repository`)
  )

  const betweenStatements = <A>(run: Attempt<A>): Attempt<A> =>
    Effect.acquireUseRelease(
      setSavepoint,
      () => run,
      // A rollback fails when the database has ended the whole transaction, and then so does the commit.
      (_, exit) => (Exit.isSuccess(exit) ? Effect.asVoid(release) : Effect.ignore(Effect.andThen(rollBack, release)))
    )

  const inTransaction = <A>(fiber: AnyFiber, write: Write, steps: boolean, run: Attempt<A>): Attempt<A> => {
    if (dialect.noSavepointSql) return transactions.run(run)
    const lock = transactions.savepointLock(fiber)
    if (lock === undefined) {
      // An empty savepoint shows which lock is the client's.
      const again = () =>
        transactions.savepointLock(fiber) ? inTransaction(fiber, write, steps, run) : transactions.run(run)
      return Effect.flatMap(transactions.run(Effect.void), again)
    }
    const tracked = tracker.current(fiber)
    if (tracked === undefined || tracked.closed) return lock.withPermit(betweenStatements(run))
    const guarded =
      tracked.willRetry && !steps && tracker.levelOf(fiber)![1] === 0
        ? Effect.flatMapEager(savepoints!.canOmit(write), (omit) =>
            omit ? withoutSavepoint(tracked, write, run) : tracked.withSavepoint(run)
          )
        : tracked.withSavepoint(run)
    return lock.withPermit(tracked.exclusive(guarded))
  }

  const atomic = <A>(write: Write, steps: boolean, run: Attempt<A>, lasting?: string) =>
    Effect.withFiber((fiber): Effect.Effect<A, Store.WriteError> => {
      const level = tracker.levelOf(fiber)
      if (lasting !== undefined && (level !== undefined || ("rows" in write && write.rows.length > 1))) {
        return Effect.fail(new StoreError({ message: lasting }))
      }
      if (level !== undefined) {
        transactions.noteWrite(level[0], write.table)
        return typed(write, inTransaction(fiber, write, steps, run), true)
      }
      if (!steps) return typed(write, run, false)
      const noted = Effect.withFiber((inside) => {
        transactions.noteWrite(tracker.levelOf(inside)![0], write.table)
        return run
      })
      return typed(write, transactions.run(noted), lasting === undefined)
    })

  if (noRollback === undefined) return atomic
  return (write, steps, run) =>
    Effect.flatMap(typed(write, noRollback(write.table), true), (reason) => atomic(write, steps, run, reason))
}
