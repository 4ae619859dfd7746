/** Statements and transactions on PostgreSQL and PGlite. */
import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import type { SessionDialect } from "../session.ts"
import { errors } from "./errors.ts"
import { savepoints } from "./savepoints.ts"
import type { Tables } from "./tables.ts"

export const session = (sql: SqlClient.SqlClient, tables: Tables): SessionDialect => ({
  system: "postgresql",
  flavour: Effect.succeed("postgres"),
  unpreparedWhenLarge: true,
  maxParams: 32_000,
  affected: (raw: { rowCount: number }) => raw.rowCount,
  begin: (isolation) => isolation && `BEGIN ISOLATION LEVEL ${isolation.toUpperCase()}`,
  onSnapshot: Effect.map(
    sql.unsafe("SELECT current_setting('transaction_isolation') IN ('repeatable read', 'serializable')").values,
    ([[answer]]) => answer === true
  ),
  savepoints: savepoints(tables),
  ...errors(sql)
})
