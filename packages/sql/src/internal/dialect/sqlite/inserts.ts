/** Inserts on SQLite. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { type InsertDialect, listedPositions } from "../inserts.ts"
import type { ValueDialect } from "../values.ts"
import { columnsOf } from "./catalog.ts"

/** A select of the rows, in which only the `listed` positions are bound for each. */
const selectOf = (
  bind: (position: number, value: Store.Value) => string,
  positions: ReadonlyArray<number>,
  listed: ReadonlyArray<number>,
  rows: Store.Insert["rows"]
): string => {
  const outputs = positions.map((position) => {
    const at = listed.indexOf(position)
    return `${at < 0 ? bind(position, rows[0][position]!) : `column${at + 1}`} AS c${position}`
  })
  const tuples = rows.map((row) => listed.map((position) => bind(position, row[position]!)).join(", "))
  return `SELECT ${outputs.join(", ")} FROM (VALUES (${tuples.join("), (")}))`
}

export const inserts = (sql: SqlClient.SqlClient, { bind, bindStored = bind }: ValueDialect): InsertDialect => ({
  ownIds: "",
  bulkSource: (params, { columns }, positions, rows) => {
    const listed = listedPositions(positions, rows)
    if (listed.length === positions.length) return undefined
    return selectOf((position, value) => bindStored(params, columns[position], value), positions, listed, rows)
  },
  givenRows: (params, { columns }, positions, rows) => {
    const bound = (position: number, value: Store.Value) => bind(params, columns[position], value)
    return `(${selectOf(bound, positions, listedPositions(positions, rows), rows)}) AS _given`
  },
  // By RAISE(IGNORE) or ON CONFLICT IGNORE.
  maySkipRows: () => Effect.succeed(true),
  // SQLite has no DEFAULT keyword in VALUES, so the table's own expression stands in.
  defaults: (table) =>
    Effect.map(columnsOf(sql, table), (columns) => {
      const expressions = new Map(columns.map(([name, expression]) => [String(name).toLowerCase(), expression]))
      return ({ name }) => `(${expressions.get(name.toLowerCase()) ?? "NULL"})`
    })
})
