/** How a database builds the rows of a change log. Only one that can write inside a `WITH` clause has this part. */
import type { Store } from "effect-repository"
import type { Cell, ChangeLog, Layout } from "#changeLog"
import type { DriverError } from "./session.ts"
import type { Params, Query } from "./statement.ts"

/** SQL for a column's value on one side of a change. */
export type Side = (column: Store.Column) => string

/** A new row has no `before`, and a removed one no `after`. */
export interface Sides {
  readonly before?: Side | undefined
  readonly after?: Side | undefined
  /** A hint of the value that most new rows have. */
  readonly usual?: ((column: Store.Column) => Store.Value | undefined) | undefined
}

export interface ChangeLogDialect {
  /** The other members are only for a layout that has passed this. */
  readonly canLog: (layout: Layout) => Query<boolean>
  /** Makes `canLog` read the catalog again. */
  readonly forget: (layout: Layout) => void
  readonly cell: (params: Params, log: ChangeLog, cell: Cell, sides: Sides) => string
  /** The test that a tracked column has changed. */
  readonly hasChanged: (layout: Layout, before: Side, after: Side) => string
  /** A test that is true, and fails the statement as a refusal if a column's type has changed since `canLog`. */
  readonly failIfRetyped: (layout: Layout) => string
  /** The same, if these values take more than so many bytes. */
  readonly failIfLarger: (params: Params, values: ReadonlyArray<string>, bytes: number) => string
  /** Whether the log may be why a write to this table failed. */
  readonly mayHaveRefused: (cause: DriverError, table: Store.Table) => boolean
}
