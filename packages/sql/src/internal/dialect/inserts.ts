/** How a database inserts rows and generates their ids. */
import type { Store } from "effect-repository"
import type { Params, Query } from "./statement.ts"

export interface InsertDialect {
  /** Follows the columns of an insert that gives values for the generated key. */
  readonly ownIds: string
  /** SQL for "the default" in one cell of a `VALUES` list. */
  readonly defaults: (table: Store.Table) => Query<(column: Store.Column) => string>
  /** A source of rows that is faster than a `VALUES` list, if the table allows one. */
  readonly bulkSource?: (
    params: Params,
    table: Store.Table,
    positions: ReadonlyArray<number>,
    rows: Store.Insert["rows"]
  ) => string | undefined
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
