/** From a constraint that the database enforced to a typed error with the model's fields. */
import { Effect } from "effect"
import { ForeignKeyViolation, type Store, UniqueViolation, ValidationError } from "effect-repository"
import type { SqlError } from "effect/sql"
import { findByName } from "./dialect/names.ts"
import type { SessionDialect, Violation, Write } from "./dialect/session.ts"
import { driverErrorOf } from "./errors.ts"

export type ViolationError = UniqueViolation | ForeignKeyViolation | ValidationError

/** Whether the write gives the column a value. With no write at hand, any column may have been given one. */
const isWritten = (write: Write | undefined, column: Store.Column): boolean => {
  if (write === undefined) return true
  if ("set" in write) return write.set.some((assignment) => assignment.column.name === column.name)
  const position = write.table.columns.indexOf(column)
  return "rows" in write && write.rows.some((row) => row[position] !== undefined)
}

const errorOf = (violation: Violation, table: Store.Table, write: Write | undefined): ViolationError => {
  const columns = violation.columns.flatMap((name) => findByName(table.columns, (column) => column.name, name) ?? [])
  const written = columns.filter((column) => isWritten(write, column))
  const fields = columns.map(({ field }) => field)
  if (violation._tag !== "Invalid") {
    if (violation._tag === "Unique") return new UniqueViolation({ table: table.name, fields })
    return new ForeignKeyViolation({ table: table.name, fields: written.length > 0 ? fields : [] })
  }
  const violated = !violation.oneOf || fields.length === 1 ? fields : written.length === 1 ? [written[0].field] : []
  const issues = (violated.length > 0 ? violated : [""]).map((field) => ({ field, message: violation.message }))
  return new ValidationError({ table: table.name, issues })
}

export const violationOf = (
  dialect: SessionDialect,
  error: SqlError.SqlError,
  table: Store.Table,
  write?: Write
): Effect.Effect<ViolationError | undefined> =>
  Effect.match(dialect.violation(driverErrorOf(error), table), {
    onFailure: () => undefined,
    onSuccess: (violation) => violation && errorOf(violation, table, write)
  })
