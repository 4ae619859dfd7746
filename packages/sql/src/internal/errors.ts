/** From a driver's failures to the library's faults. */
import { Predicate } from "effect"
import { type Store, StoreError, TransactionConflict } from "effect-repository"
import { SqlError } from "effect/sql"
import type { DriverError, SessionDialect } from "./dialect/session.ts"

export const driverErrorOf = ({ reason: { cause } }: SqlError.SqlError): DriverError =>
  Predicate.isObject(cause) ? cause : {}

/** A driver's error may quote a row, a parameter or the whole statement. This keeps only its kind and its codes. */
const withoutValues = (dialect: SessionDialect, error: SqlError.SqlError): SqlError.SqlError => {
  const { reason } = error
  const original = driverErrorOf(error)
  const { code, errno, constraint } = original
  const text = original["message"] === undefined ? reason.message : dialect.redacted(original)
  const Reason = reason.constructor as new (fields: object) => SqlError.SqlErrorReason
  const cause = Object.assign(new Error(text), { code, errno, constraint })
  // A driver may have cut its `constraint` out of the message.
  return new SqlError.SqlError({
    reason: new Reason({ ...reason, constraint: constraint ?? "unknown", message: reason.message, cause })
  })
}

export const storeError = (context: string, error: SqlError.SqlError): StoreError => {
  const { message = error.message } = driverErrorOf(error)
  return new StoreError({ message: `${context}: ${String(message)}`, cause: error })
}

const conflicts: Partial<Record<SqlError.SqlErrorReason["_tag"], TransactionConflict["reason"]>> = {
  SerializationError: "serialization",
  DeadlockError: "deadlock",
  LockTimeoutError: "busy"
}

/** `SqlError.isRetryable` will not do: it includes a lost connection, after which the commit may have happened. */
export const conflictOf = (dialect: SessionDialect, error: SqlError.SqlError): TransactionConflict | undefined => {
  const reason = dialect.conflict?.(driverErrorOf(error)) ?? conflicts[error.reason._tag]
  return reason && new TransactionConflict({ reason, cause: withoutValues(dialect, error) })
}

/** These hold values, or tables that the query does not touch. A log is given no secret. */
const skipped = new Set(["rows", "values", "references", "log"])

/** Whether any table of the query has a column with a secret. */
const touchesSecret = (query: object): boolean => {
  const parts = new Set([query])
  for (const part of parts) {
    const { sensitive, holdsSecret } = part as { sensitive?: unknown; holdsSecret?: unknown }
    if (sensitive === true || holdsSecret === true) return true
    for (const [key, value] of Object.entries(part)) {
      if (Predicate.isObjectOrArray(value) && !ArrayBuffer.isView(value) && !skipped.has(key)) parts.add(value)
    }
  }
  return false
}

/** Without a query, it is the failure of a transaction, which may have touched any table. */
export const faultOf = (
  dialect: SessionDialect,
  error: SqlError.SqlError,
  query?: { readonly table: Store.Table }
): Store.Fault => {
  const context = query === undefined ? "The transaction failed" : `A query on ${query.table.name} failed`
  return (
    conflictOf(dialect, error) ??
    storeError(context, query === undefined || touchesSecret(query) ? withoutValues(dialect, error) : error)
  )
}
