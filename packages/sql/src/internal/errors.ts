/** From a driver's failures to the library's. */
import { Effect, Predicate } from "effect"
import {
  ForeignKeyViolation,
  type Store,
  StoreError,
  TransactionConflict,
  UniqueViolation,
  ValidationError
} from "effect-repository"
import { SqlError } from "effect/sql"
import type { DriverError, SessionDialect } from "./dialect/session.ts"

const driverErrorOf = ({ reason: { cause } }: SqlError.SqlError): DriverError =>
  Predicate.isObject(cause) ? cause : {}

/**
 * A driver's error may quote a row, a parameter or the whole statement. This keeps its kind, its codes and, unless it
 * is about a missing name or right, only the part of its message before the first quotation.
 */
const withoutValues = (error: SqlError.SqlError): SqlError.SqlError => {
  const { reason } = error
  const { message = reason.message, code, errno, constraint } = driverErrorOf(error)
  const aboutNames = ["SqlSyntaxError", "AuthorizationError", "AuthenticationError"].includes(reason._tag)
  const text = aboutNames ? String(message) : String(message).replace(/["'].*/s, "…")
  const Reason = reason.constructor as new (fields: object) => SqlError.SqlErrorReason
  const cause = Object.assign(new Error(text), { code, errno, constraint })
  return new SqlError.SqlError({ reason: new Reason({ ...reason, message: reason.message, cause }) })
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

/** MariaDB's "record has changed since last read", which its driver does not classify. */
const snapshotConflict = 1020

/** `SqlError.isRetryable` will not do: it includes a lost connection, after which the commit may have happened. */
export const conflictOf = (error: SqlError.SqlError): TransactionConflict | undefined => {
  const reason = driverErrorOf(error)["errno"] === snapshotConflict ? "serialization" : conflicts[error.reason._tag]
  return reason && new TransactionConflict({ reason, cause: withoutValues(error) })
}

export const faultOf = (error: SqlError.SqlError, table?: Store.Table): Store.Fault => {
  const secret = table?.columns.some((column) => column.sensitive) ?? true
  const context = table === undefined ? "The transaction failed" : `A query on ${table.name} failed`
  return conflictOf(error) ?? storeError(context, secret ? withoutValues(error) : error)
}

export const writeErrorOf = (
  dialect: SessionDialect,
  table: Store.Table,
  error: SqlError.SqlError
): Effect.Effect<Store.WriteError> =>
  Effect.map(
    Effect.orElseSucceed(dialect.violation(driverErrorOf(error), table), () => undefined),
    (violation) => {
      if (violation === undefined) return faultOf(error, table)
      const fieldsOf = (names: ReadonlyArray<string | undefined>) =>
        names.flatMap((name) => table.columns.find((column) => column.name === name)?.field ?? [])
      if (violation._tag === "Unique")
        return new UniqueViolation({ table: table.name, fields: fieldsOf(violation.columns) })
      if (violation._tag === "ForeignKey") return new ForeignKeyViolation({ table: table.name, fields: [] })
      const [field = ""] = fieldsOf([violation.column])
      return new ValidationError({ table: table.name, issues: [{ field, message: violation.message }] })
    }
  )
