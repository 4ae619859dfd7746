/** Where a statement's text is being built. */
import { Effect } from "effect"
import { type Store, StoreError } from "effect-repository"
import type { SqlError } from "effect/sql"
import type { Dialect } from "./dialect/dialect.ts"
import { partsOf } from "./dialect/names.ts"
import type { Params, Query } from "./dialect/statement.ts"

export interface Scope {
  readonly dialect: Dialect
  readonly params: Params
  readonly table: Store.Table
  /** The quoted name that qualifies the table's columns. */
  readonly alias: string
  /** How many subqueries lie around it. */
  readonly depth: number
  /** What the dialect has yet to learn of the statement's tables. The text is good only if there is nothing. */
  readonly pending: Set<Query<void>>
  /** The names of the tables that the statement reads besides its own. */
  readonly others: Array<string>
  /** SQL for the columns that are not the table's, such as measures. */
  readonly refs?: ReadonlyMap<Store.Column, string> | undefined
}

export const scopeOf = (dialect: Dialect, table: Store.Table): Scope => ({
  dialect,
  params: [],
  table,
  alias: dialect.quote(partsOf(table)[1]),
  depth: 0,
  pending: new Set(),
  others: []
})

export const need = (scope: Scope, inspection: Query<void> | undefined): void => {
  if (inspection !== undefined) scope.pending.add(inspection)
}

/** The scope of another table in the same statement. */
export const enter = (scope: Scope, table: Store.Table, alias: string, depth = scope.depth): Scope => {
  need(scope, scope.dialect.inspect?.(table))
  scope.others.push(table.name)
  return { ...scope, table, alias, depth, refs: undefined }
}

/** Builds a statement, and builds it again if the dialect had something to learn first. `build` may throw a `StoreError`. */
export const compile = <A>(
  dialect: Dialect,
  table: Store.Table,
  build: (scope: Scope) => A
): Effect.Effect<A, SqlError.SqlError | StoreError> => {
  const attempt = (scope: Scope): Effect.Effect<A, StoreError> => {
    try {
      return Effect.succeed(build(scope))
    } catch (error) {
      if (error instanceof StoreError) return Effect.fail(error)
      throw error
    }
  }
  const scope = scopeOf(dialect, table)
  const built = attempt(scope)
  if (scope.pending.size === 0) return built
  return Effect.flatMap(Effect.all(scope.pending, { discard: true }), () => attempt(scopeOf(dialect, table)))
}
