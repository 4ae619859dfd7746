/** Transactions and failures on PostgreSQL and PGlite. */
import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import { type DriverError, rules, type SessionDialect, type Violation } from "../session.ts"

const invalidBy: Readonly<Record<string, string>> = {
  "23502": rules.required,
  "22003": rules.range,
  "22001": rules.length,
  "54000": rules.length,
  "23514": rules.check
}

const violationOf = ({ code, detail, column }: DriverError): Violation | undefined => {
  if (code === "23503" || code === "23001") return { _tag: "ForeignKey" }
  if (code === "23505") {
    const names = /\((.*?)\)=\(/s.exec(String(detail))?.[1].match(/"(?:[^"]|"")*"|[^, ]+/g) ?? []
    return { _tag: "Unique", columns: names.map((name) => name.replace(/^"|"$/g, "").replaceAll('""', '"')) }
  }
  const message = invalidBy[String(code)]
  return message === undefined ? undefined : { _tag: "Invalid", column: column as string | undefined, message }
}

export const session = (sql: SqlClient.SqlClient): SessionDialect => ({
  system: "postgresql",
  flavour: Effect.succeed("postgres"),
  unpreparedWhenLarge: true,

  maxParams: 32_000,
  affected: (raw: { rowCount?: number; affectedRows?: number }) => raw.affectedRows ?? raw.rowCount ?? 0,
  begin: (isolation) => isolation && `BEGIN ISOLATION LEVEL ${isolation.toUpperCase()}`,
  beforeCommit: sql.driver === "pglite" ? sql.unsafe("SELECT 1").values : undefined,
  conflictEndsTransaction: false,
  violation: (cause) => Effect.succeed(violationOf(cause))
})
