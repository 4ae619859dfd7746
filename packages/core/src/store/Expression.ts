/** Columns whose values the store works out. Only a store that `Store.extend` made gets them. */
import type { Related } from "./Query.ts"
import type { Column } from "./Table.ts"

/** It can stand wherever a query reads a column: in `columns`, a filter, a sort, a group or a measure. */
export interface Computed extends Column {
  readonly expression: Expression
}

export type Expression = Subquery

/** A value of the related rows. */
export interface Subquery {
  readonly _tag: "Subquery"
  readonly fn: "count"
  readonly related: Related
}
