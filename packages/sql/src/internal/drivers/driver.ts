/** What one driver needs that its database's dialect does not give. */
import { Predicate } from "effect"
import type { SqlClient } from "effect/sql"
import type { Dialect } from "../dialect/dialect.ts"
import type { Statement } from "../dialect/statement.ts"

export type Driver = (sql: SqlClient.SqlClient, dialect: Dialect) => Partial<Dialect>

/** An option that the client was made with. */
export const optionOf = (sql: SqlClient.SqlClient, name: string): unknown =>
  Predicate.hasProperty(sql, "config") && Predicate.hasProperty(sql.config, name) ? sql.config[name] : undefined

/** Makes a write give one row for each that it changes. Rows that triggers and cascades change are left out. */
export const withReturning = ({ text, params }: Statement): Statement => ({ text: `${text} RETURNING 1`, params })
