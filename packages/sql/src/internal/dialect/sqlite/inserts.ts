/** Inserts on SQLite. */
import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import type { InsertDialect } from "../inserts.ts"
import { columnsOf } from "./catalog.ts"

export const inserts = (sql: SqlClient.SqlClient): InsertDialect => ({
  ownIds: "",
  // By RAISE(IGNORE) or ON CONFLICT IGNORE.
  maySkipRows: () => Effect.succeed(true),
  // SQLite has no DEFAULT keyword in VALUES, so the table's own expression stands in.
  defaults: (table) =>
    Effect.map(columnsOf(sql, table), (columns) => {
      const expressions = new Map(columns.map(([name, expression]) => [String(name).toLowerCase(), expression]))
      return ({ name }) => `(${expressions.get(name.toLowerCase()) ?? "NULL"})`
    })
})
