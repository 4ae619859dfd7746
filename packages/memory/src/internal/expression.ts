/** Works out computed columns. */
import type { Store } from "effect-repository"
import type { Row, Table } from "./table.ts"

export type Evaluator = (row: Row) => Store.Value

/** The rest of the store, which calls `evaluatorOf` in turn. */
export interface Scope {
  readonly table: Table
  /** Reads a column, stored or computed, from a row of `table`. */
  readonly valueOf: (column: Store.Column) => Evaluator
  readonly testOf: (filter: Store.Filter) => (row: Row) => boolean
  /** The related rows of a row of `table`, in order and within their limit, and the scope of their own table. */
  readonly related: (related: Store.Related) => {
    readonly rowsOf: (row: Row) => ReadonlyArray<Row>
    readonly inner: Scope
  }
}

/** It may throw a `StoreError`. */
export const evaluatorOf = (scope: Scope, { expression }: Store.Computed): Evaluator => {
  const { rowsOf } = scope.related((expression as Store.Subquery).related)
  return (row) => rowsOf(row).length
}
