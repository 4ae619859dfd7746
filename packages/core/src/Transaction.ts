/**
 * Transactions over every repository on a store. On SQL they are `SqlClient.withTransaction`, so your own statements
 * join them, and repositories join yours.
 */
import { type Context, Effect, type Schedule } from "effect"
import type { TransactionConflict } from "./Errors.ts"
import { prepareStore } from "./internal/store/prepare.ts"
import * as internal from "./internal/transaction.ts"
import { type Fault, type Isolation, Store } from "./Store.ts"

/** Only the outermost transaction reads these. A savepoint neither retries nor changes the isolation. */
export interface Options {
  /** How many times the body may run in all. 5 by default, or as often as `schedule` allows when one is given. */
  readonly attempts?: number | undefined
  /** The pauses between attempts. By default a jittered back-off from 10 milliseconds, up to a second. */
  readonly schedule?: Schedule.Schedule<unknown, TransactionConflict> | undefined
  readonly isolation?: Isolation | undefined
}

/**
 * Commits when the effect succeeds, and rolls back on a failure, a defect or an interruption. Inside another
 * transaction it is a savepoint.
 *
 * After a serialization failure, a deadlock or a busy database the whole body runs again, so keep work that cannot be
 * undone in `afterCommit`. A lost connection is never retried, since the commit may have happened.
 *
 * @example
 * Transaction.run(Effect.all([books.delete(1), books.update(2, { stock: Column.increment(1) })]), { attempts: 3 })
 */
export const run = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  options?: Options
): Effect.Effect<A, E | Fault, R | Store> => Store.use((store) => internal.run(prepareStore(store), effect, options))

/**
 * Runs the effect once, after the outermost commit, and never for work that was rolled back. With no transaction it
 * runs at once. Its failure is logged, since the commit can no longer be undone.
 *
 * @example
 * Transaction.run(Effect.andThen(users.delete(1), Transaction.afterCommit(Effect.log("Deleted"))))
 */
export const afterCommit = <R>(effect: Effect.Effect<unknown, unknown, R>): Effect.Effect<void, never, R | Store> =>
  Store.use((store) => internal.afterCommit(store, effect))

/** Whether the caller is inside a transaction. */
export const isActive: Effect.Effect<boolean, never, Store> = Store.use((store) =>
  Effect.withFiber((fiber) => Effect.succeed(internal.levelOf(store, fiber.context) !== undefined))
)

/**
 * For a store's `transaction`: true on a first attempt that is sure to run again after a `TransactionConflict`. The
 * store may then take a shortcut that seldom fails, and report a conflict if it does.
 */
export const WillRetry: Context.Reference<boolean> = internal.WillRetry
