/** Reads PostgreSQL's errors by their codes and fields. Their messages are in the server's language. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { tableName, doubleQuoted as quote } from "../names.ts"
import { type DriverError, rules, type SessionDialect, type Violation } from "../session.ts"
import type { Query } from "../statement.ts"

const invalidBy: Readonly<Record<string, string>> = {
  "23502": rules.required,
  "22003": rules.range,
  "22001": rules.length,
  "54000": rules.length,
  "23514": rules.check,
  "44000": rules.view
}

const relation =
  "(SELECT c.oid FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace WHERE nspname = $1 AND relname = $2)"

/** An exclusion constraint is usually on a range that an expression makes, so its expressions' columns count too. */
const indexColumns = `SELECT attname::text FROM pg_index JOIN pg_attribute ON attrelid = indrelid
  WHERE indexrelid = ${relation} AND (attnum = ANY (indkey[:indnkeyatts - 1])
    OR indisexclusion AND indexprs::text LIKE '%:varattno ' || attnum || ' %')
  ORDER BY array_position(indkey::int2[], attnum), attnum`

const constraintColumns = `SELECT attname::text FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid
  WHERE conrelid = ${relation} AND conname = $3 AND attnum = ANY (conkey) ORDER BY array_position(conkey, attnum)`

const domainColumns = `WITH RECURSIVE types AS (
    SELECT t.oid FROM pg_type AS t JOIN pg_namespace AS n ON n.oid = typnamespace WHERE nspname = $1 AND typname = $2
    UNION SELECT t.oid FROM pg_type AS t JOIN types ON types.oid IN (typbasetype, typelem))
  SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass($3::text) AND atttypid IN (TABLE types)`

/** Connections, logins, and missing names or rights: the message of these holds only names. */
const aboutNames = /^(08|28|3D|3F|53|57|42(P01|703|501|883|804)$|25P02|25006)/

const isStalePlan = ({ code, routine }: DriverError): boolean => code === "0A000" && routine === "RevalidateCachedQuery"

export const namesTable = ({ schema, table }: DriverError, { name }: Store.Table): boolean =>
  name === table || name === `${String(schema)}.${String(table)}`

const redacted = (cause: DriverError): string => {
  const { code, message, severity, where } = cause
  // Without a severity it is the driver's own error. With a context it comes from a function, which can say anything.
  if (severity === undefined || isStalePlan(cause) || (where === undefined && aboutNames.test(String(code))))
    return String(message)
  const names = ["table", "column", "dataType", "constraint"].flatMap((key) =>
    cause[key] === undefined ? [] : [`, ${key} ${String(cause[key])}`]
  )
  return `SQLSTATE ${String(code)}${names.join("")}. The server's message is left out, as it may hold a sensitive value`
}

export const errors = (
  sql: SqlClient.SqlClient
): Pick<SessionDialect, "conflict" | "isStalePlan" | "violation" | "redacted"> => {
  const names = (text: string, ...params: ReadonlyArray<unknown>): Query<Array<string>> =>
    params.includes(undefined)
      ? Effect.succeed([])
      : Effect.map(sql.unsafe(text, params).values, (rows) => rows.map(([name]) => name as string))

  const violation = (cause: DriverError, table: Store.Table): Query<Violation | undefined> => {
    const { code, schema, constraint, column, dataType } = cause
    if (code === "23505" || code === "23P01") {
      return Effect.map(names(indexColumns, schema, constraint), (columns) => ({ _tag: "Unique", columns }))
    }
    const ofConstraint = names(constraintColumns, schema, cause["table"], constraint)
    if (code === "23503" || code === "23001") {
      // The error names the table that refers, whichever of the two was written.
      return Effect.map(namesTable(cause, table) ? ofConstraint : Effect.succeed([]), (columns) => ({
        _tag: "ForeignKey",
        columns
      }))
    }
    const message = invalidBy[String(code)]
    if (message === undefined) return Effect.undefined
    if (dataType !== undefined) {
      const ofDomain = names(domainColumns, schema, dataType, tableName(quote, table))
      return Effect.map(ofDomain, (columns) => ({ _tag: "Invalid", columns, message: rules.domain, oneOf: true }))
    }
    const violated = column === undefined ? ofConstraint : Effect.succeed([column as string])
    return Effect.map(violated, (columns) => ({ _tag: "Invalid", columns, message }))
  }

  return { conflict: (cause) => (isStalePlan(cause) ? "serialization" : undefined), isStalePlan, violation, redacted }
}
