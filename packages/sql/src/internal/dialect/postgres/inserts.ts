/** Inserts on PostgreSQL and PGlite. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { type InsertDialect, listedPositions } from "../inserts.ts"
import type { Params } from "../statement.ts"
import { sequences } from "./sequences.ts"
import type { Tables } from "./tables.ts"
import { param, type PostgresValues, typedLike } from "./values.ts"

type Values = ReadonlyArray<Store.Value | undefined>

const [separator, nullMark] = ["\u0001", "\u0002"]

/** An array literal would have to escape every quote. JSON has no bare control characters, so those can divide it. */
const unnestJson = (params: Params, values: Values, type: string): string | undefined => {
  const joined = values.map((text) => text ?? nullMark).join(separator)
  let count = 1
  for (let at = joined.indexOf(separator); at >= 0; at = joined.indexOf(separator, at + 1)) count++
  // Text that is not JSON goes the usual way.
  if (count !== values.length || values.includes(nullMark)) return undefined
  return `unnest(string_to_array(${param(params, joined)}::text, chr(1), chr(2)))::${type}`
}

export const inserts = (
  sql: SqlClient.SqlClient,
  { arrays, jsonTypeOf, listOf }: PostgresValues,
  { rulesOf }: Tables
): InsertDialect => {
  const bulkSource: NonNullable<InsertDialect["bulkSource"]> = (params, table, positions, rows) => {
    if (positions.some((position) => arrays.has(table.columns[position]))) return undefined
    const typedArray = (column: Store.Column, values: Values) =>
      typedLike(table, column, param(params, listOf(column, values)))
    const listed = listedPositions(positions, rows)
    const sources = positions.map((position) => {
      const column = table.columns[position]
      if (!listed.includes(position)) return `(${typedArray(column, [rows[0][position]])})[1]`
      const values = rows.map((row) => row[position])
      const type = jsonTypeOf(column)
      return (type && unnestJson(params, values, type)) ?? `unnest(${typedArray(column, values)})`
    })
    return `SELECT ${sources.join(", ")}`
  }
  return {
    ownIds: " OVERRIDING SYSTEM VALUE",
    defaults: () => Effect.succeed(() => "DEFAULT"),
    bulkSource,
    givenRows: (params, table, positions, rows) => {
      const source = bulkSource(params, table, positions, rows)
      return source && `(${source}) AS _given(${positions.map((position) => `c${position}`).join(", ")})`
    },
    maySkipRows: (table) => Effect.mapEager(rulesOf(table), ({ plain }) => !plain),
    ...sequences(sql)
  }
}
