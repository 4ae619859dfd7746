/** The list of what a statement gives. */
import { Function } from "effect"
import type { Store } from "effect-repository"
import type { Dialect } from "./dialect/dialect.ts"
import type { Output } from "./dialect/statement.ts"
import type { Scope } from "./scope.ts"
import { refOf } from "./where.ts"

export interface Projection {
  readonly outputs: ReadonlyArray<Output>
  readonly sql: string
}

export const counter: Store.Column = { name: "", field: "", type: "integer", nullable: false, sensitive: false }

const isTime = ({ type }: Store.Column): boolean => type === "timestamp"

/** Whether a time may lose its microseconds, since it will not be used to find the row again. */
export const millisWillDo = ({ key }: Store.Table, orderBy: ReadonlyArray<Store.Sort>): boolean =>
  !key.some(isTime) && !orderBy.some(({ column }) => isTime(column))

export const listOf = (outputs: ReadonlyArray<Output>): string => outputs.map(({ sql }) => sql).join(", ")

const wholeRows = Function.memoize((_: Dialect) => new WeakMap<Store.Table, Projection>())

/** The columns of the statement's own table, as `RETURNING` gives them. */
export const wholeRowOf = (scope: Scope): Projection => {
  const { dialect, table } = scope
  let projection = wholeRows(dialect).get(table)
  if (projection === undefined) {
    const millis = millisWillDo(table, [])
    const outputs = table.columns.map((column) => dialect.output(column, refOf(scope, column), millis))
    wholeRows(dialect).set(table, (projection = { outputs, sql: listOf(outputs) }))
  }
  return projection
}

/** The names that a `named` statement gives to the outputs of a whole row. */
export const outputNamesOf: (table: Store.Table) => string = Function.memoize(({ columns }: Store.Table) =>
  columns.map((_, i) => `c${i}`).join(", ")
)
