/** Finds the state of the transaction that a fiber is in, whoever opened it. */
import { Context, Exit, type Fiber } from "effect"
import { SqlClient, type SqlConnection, type SqlError } from "effect/sql"
import type { SessionDialect } from "../dialect/session.ts"
import { driverErrorOf } from "../errors.ts"
import { TrackedConnection } from "./connection.ts"

export interface Tracker {
  /** The transaction's connection, and how many savepoints deep the fiber is. */
  readonly levelOf: (fiber: Fiber.Fiber<unknown, unknown>) => SqlClient.TransactionConnection.Service | undefined
  /** `undefined` outside a transaction, and where the dialect has no `savepoints`. */
  readonly current: (fiber: Fiber.Fiber<unknown, unknown>) => TrackedConnection | undefined
  /** How often a statement in a transaction has failed because its table changed after it was prepared. */
  readonly stalePlans: () => number
}

const isOpen = (level: SqlClient.TransactionConnection.Service): boolean => {
  const connection = SqlClient.activeTransactionConnection(level)
  return Exit.isExit(connection) && Exit.isSuccess(connection)
}

const makeTracker = (sql: SqlClient.SqlClient, dialect: SessionDialect): Tracker => {
  const byLevel = new WeakMap<object, TrackedConnection>()
  const byConnection = new WeakMap<SqlConnection.Connection, TrackedConnection>()
  let stalePlans = 0
  const onError = (error: SqlError.SqlError) => {
    if (dialect.isStalePlan?.(driverErrorOf(error))) stalePlans++
  }
  const levelOf: Tracker["levelOf"] = (fiber) => Context.getOrUndefined(fiber.context, sql.transactionService)
  return {
    levelOf,
    stalePlans: () => stalePlans,
    current: (fiber) => {
      const level = dialect.savepoints && levelOf(fiber)
      if (level === undefined) return undefined
      let tracked = byLevel.get(level)
      if (tracked !== undefined) return tracked
      // A fiber that outlived its transaction must not take over a connection that has gone on to other work.
      if (!isOpen(level)) return undefined
      tracked = byConnection.get(level[0])
      if (tracked === undefined || tracked.closed) {
        byConnection.set(level[0], (tracked = new TrackedConnection(level[0], dialect, onError)))
      }
      byLevel.set(level, tracked)
      return tracked
    }
  }
}

const trackers = new WeakMap<object, Tracker>()

/** Stores that share a client share its transactions. */
export const trackerOf = (sql: SqlClient.SqlClient, dialect: SessionDialect): Tracker => {
  if (!trackers.has(sql.transactionService)) trackers.set(sql.transactionService, makeTracker(sql, dialect))
  return trackers.get(sql.transactionService)!
}
