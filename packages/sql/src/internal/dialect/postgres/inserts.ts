/** Inserts on PostgreSQL and PGlite. */
import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import type { InsertDialect } from "../inserts.ts"
import { tableName, doubleQuoted as quote } from "../names.ts"
import { sequences } from "./sequences.ts"
import type { Tables } from "./tables.ts"
import { param, type PostgresValues } from "./values.ts"

export const inserts = (
  sql: SqlClient.SqlClient,
  { arrays, listOf }: PostgresValues,
  { rulesOf }: Tables
): InsertDialect => ({
  ownIds: " OVERRIDING SYSTEM VALUE",
  defaults: () => Effect.succeed(() => "DEFAULT"),
  // One array for each column. The subquery lends the array the column's type, whatever that is. The planner
  // drops it, so the insert needs no right to read the table.
  bulkSource: (params, table, positions, rows) => {
    if (positions.some((position) => arrays.has(table.columns[position]))) return undefined
    const sources = positions.map((position) => {
      const column = table.columns[position]
      const values = param(
        params,
        listOf(
          column,
          rows.map((row) => row[position])
        )
      )
      return `unnest(CASE WHEN true THEN ${values} ELSE ARRAY(SELECT ${quote(column.name)} FROM ${tableName(quote, table)}) END)`
    })
    return `SELECT ${sources.join(", ")}`
  },
  maySkipRows: (table) => Effect.mapEager(rulesOf(table), ({ plain }) => !plain),
  ...sequences(sql)
})
