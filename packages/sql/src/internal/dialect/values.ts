/** How a database reads, writes and compares the values of a column. */
import type { Store } from "effect-repository"
import type { Output, Params, Query } from "./statement.ts"

/** `ref` is always SQL for a column, or for an aggregate of one. */
export interface ValueDialect {
  /** Reads what has to be known of a table before its first statement, if anything. */
  readonly inspect?: (table: Store.Table) => Query<void> | undefined

  /** With `millis`, a time may lose its microseconds, since it will not be used to find the row again. */
  readonly output: (column: Store.Column, ref: string, millis?: boolean) => Output
  /** A value in the form of `comparable`, to compare with or to give to `assign`. */
  readonly bind: (params: Params, column: Store.Column, value: Store.Value) => string
  /** A value in the form that the column holds, for an insert. The default is `bind`. */
  readonly bindStored?: ValueDialect["bind"]
  /**
   * The right side of `SET column = …`, given SQL for the new value. It keeps a stored value that reads the same as the
   * new one. The default is that SQL itself.
   */
  readonly assign?: (column: Store.Column, ref: string, value: string) => string
  /** The form in which the column's values are equal, or grouped. */
  readonly comparable: (column: Store.Column, ref: string) => string
  /** Whether the column may hold its values in any of several formats, so that each has to be told from the others. */
  readonly isMixed?: (column: Store.Column) => boolean
  /** Replaces the plain comparison, where that would be wrong. */
  readonly compare?: (params: Params, ref: string, filter: Store.Filter & { _tag: "Compare" }) => string | undefined
  /** The list is not empty, and may be longer than the parameter limit. `toMillisecond` is the filter's. */
  readonly oneOf: (
    params: Params,
    column: Store.Column,
    ref: string,
    values: ReadonlyArray<Store.Value>,
    toMillisecond?: boolean
  ) => string
  readonly match: (params: Params, ref: string, match: Store.Match) => string
  readonly sort: (sort: Store.Sort, ref: string) => string
  /** Replaces the plain aggregate, where that would not be exact. The database cannot sort by the result. */
  readonly measure?: (measure: Store.Measure, ref: string) => Output | undefined
  /** Whether the database can add to this column exactly. */
  readonly canAdd: (column: Store.Column) => boolean
}
