/** Works out computed columns. */
import { BigDecimal } from "effect"
import { type Store, StoreValue } from "effect-repository"
import { compile, type Source } from "./expressions/evaluate.ts"
import type { Row, Table } from "./table.ts"

export type Evaluator = (row: Row) => Store.Value

/** The rest of the store, which calls `evaluatorOf` in turn. */
export interface Scope extends Source {
  readonly table: Table
  readonly testOf: (filter: Store.Filter) => (row: Row) => boolean
  /** The related rows of a row of `table`, in order and within their limit, and the scope of their own table. */
  readonly related: (related: Store.Related) => {
    readonly rowsOf: (row: Row) => ReadonlyArray<Row>
    readonly inner: Scope
  }
}

/** It may throw a `StoreError`, and so may the evaluator. */
export const evaluatorOf = (scope: Scope, { expression, type, scale }: Store.Computed): Evaluator => {
  const evaluate = compile([scope], expression)
  if (type !== "decimal") return (row) => evaluate([row])
  // Equal decimals have to be equal text.
  return (row) => {
    const value = evaluate([row])
    return value === null ? null : StoreValue.decimal(BigDecimal.fromStringUnsafe(value as string), scale)
  }
}
