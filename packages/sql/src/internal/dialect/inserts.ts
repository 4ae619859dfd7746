/** How a database inserts rows and generates their ids. */
import type { Store } from "effect-repository"
import type { Params, Query } from "./statement.ts"

/** From this many rows, a value that all share is sent once. Fewer rows gain more from sharing one prepared statement. */
const manyRows = 100

const varies = (rows: Store.Insert["rows"], position: number): boolean => {
  const first = rows[0][position]
  for (let i = 1; i < rows.length; i++) if (rows[i][position] !== first) return true
  return false
}

/** Those of the positions whose values are to be sent for each row. One at least has to give the number of rows. */
export const listedPositions = (
  positions: ReadonlyArray<number>,
  rows: Store.Insert["rows"]
): ReadonlyArray<number> => {
  const varying = rows.length < manyRows ? positions : positions.filter((position) => varies(rows, position))
  return varying.length > 0 ? varying : [positions[0]]
}

/** SQL for the values that the rows have at these positions. */
type RowSource = (
  params: Params,
  table: Store.Table,
  positions: ReadonlyArray<number>,
  rows: Store.Insert["rows"]
) => string | undefined

export interface InsertDialect {
  /** Follows the columns of an insert that gives values for the generated key. */
  readonly ownIds: string
  /** SQL for "the default" in one cell of a `VALUES` list. */
  readonly defaults: (table: Store.Table) => Query<(column: Store.Column) => string>
  /** A source of rows that is faster than a `VALUES` list, if the table allows one. */
  readonly bulkSource?: RowSource
  /** A table for an update to join, if the table allows one. It is `_given`, and position 2 is its column `c2`. */
  readonly givenRows?: RowSource
  /** Makes sure that the ids generated from now on are above this one. */
  readonly reserveId?: (table: Store.Table, column: Store.Column, id: Store.Value) => Query<unknown>
  /** After a generated id collided: moves this connection's ids past those of every row. */
  readonly skipUsedIds?: (table: Store.Table, column: Store.Column) => Query<unknown>
  /** Whether a trigger or a rule may leave out some of an insert's rows. */
  readonly maySkipRows: (table: Store.Table) => Query<boolean>
  /** SQL for the required columns that the server would fill by itself, were our statements not strict. */
  readonly implicitDefaults?: (table: Store.Table) => ReadonlyMap<string, string> | undefined
  /** Without `returning`, the ids that an insert generated. */
  readonly insertedIds?: (raw: never, count: number) => Query<Array<bigint>>
}
