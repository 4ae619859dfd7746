/** Inserts on PostgreSQL and PGlite. */
import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import type { InsertDialect } from "../inserts.ts"
import { tableName, doubleQuoted as quote } from "../names.ts"
import { arrayOf, param, type PostgresValues } from "./values.ts"

export const inserts = (sql: SqlClient.SqlClient, { arrays }: PostgresValues): InsertDialect => ({
  ownIds: " OVERRIDING SYSTEM VALUE",
  defaults: () => Effect.succeed(() => "DEFAULT"),
  // One array for each column. The empty subquery lends the array the column's type, whatever that is.
  bulkSource: (params, table, positions, rows) => {
    if (positions.some((position) => arrays.has(table.columns[position]))) return undefined
    const sources = positions.map((position) => {
      const column = table.columns[position]
      const values = param(
        params,
        arrayOf(
          column,
          rows.map((row) => row[position])
        )
      )
      return `unnest(COALESCE(${values}, ARRAY(SELECT ${quote(column.name)} FROM ${tableName(quote, table)} LIMIT 0)))`
    })
    return `SELECT ${sources.join(", ")}`
  },
  reserveId: (table, column, id) =>
    sql.unsafe(
      `SELECT setval(s, $3::int8) FROM (SELECT pg_get_serial_sequence($1, $2)::regclass AS s) AS q
          WHERE $3::int8 > COALESCE(pg_sequence_last_value(s), nextval(s) - 1)`,
      [tableName(quote, table), column.name, id]
    ).values
})
