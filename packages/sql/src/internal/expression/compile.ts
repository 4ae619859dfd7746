/** Compiles a computed column into SQL. */
import { Function } from "effect"
import { type Store, StoreError } from "effect-repository"
import { mysqlExpressions } from "../dialect/mysql/expressions.ts"
import { postgresExpressions } from "../dialect/postgres/expressions.ts"
import { sqliteExpressions } from "../dialect/sqlite/expressions.ts"
import type { Params } from "../dialect/statement.ts"
import type { Scope } from "../scope.ts"
import * as Sql from "./sql.ts"

/** The rest of the compiler, which calls `expressionOf` in turn. */
export interface Compiler {
  readonly refOf: (scope: Scope, column: Store.Column) => string
  readonly conditionOf: (scope: Scope, filter: Store.Filter) => string
  /** ` ORDER BY …`, or nothing. */
  readonly orderOf: (scope: Scope, sorts: ReadonlyArray<Store.Sort>) => string
  /** `FROM … WHERE …` for the rows that are related to the scope's row, with no order or limit, and their scope. */
  readonly sourceOf: (scope: Scope, related: Store.Related) => { readonly sql: string; readonly inner: Scope }
}

const dialects = { postgres: postgresExpressions, sqlite: sqliteExpressions, mysql: mysqlExpressions }

const sourceOf = (compiler: Compiler, scope: Scope): Sql.Source => ({
  ref: (column) => compiler.refOf(scope, column),
  json: (column) => scope.dialect.output(column, compiler.refOf(scope, column)).sql,
  isMixed: (column) => scope.dialect.isMixed?.(column) ?? false,
  condition: (filter) => compiler.conditionOf(scope, filter),
  related: (related) => {
    const { sql, inner } = compiler.sourceOf(scope, related)
    return { from: sql, order: () => compiler.orderOf(inner, related.orderBy), inner: sourceOf(compiler, inner) }
  }
})

const contextOf = (compiler: Compiler, scope: Scope): Sql.Context => {
  const { name } = scope.dialect
  return { name, dialect: dialects[name], params: scope.params, sources: [sourceOf(compiler, scope)] }
}

/** Joins texts that are not NULL. */
export const concat = ({ dialect }: Scope, parts: ReadonlyArray<string>): string => dialects[dialect.name].concat(parts)

const enclosed = ({ dialect }: Scope, build: () => string): string => dialects[dialect.name].enclose?.(build) ?? build()

/** One expression has a limit of its own, but criteria can repeat it. */
const maxCharacters = 4_000_000

/** How much SQL the expressions of each statement have taken. */
const spent = new WeakMap<Params, number>()

const counted = ({ params }: Scope, sql: string): string => {
  const total = (spent.get(params) ?? 0) + sql.length
  if (total > maxCharacters) {
    throw new StoreError({
      message: `A query's computed fields take over ${maxCharacters} characters of SQL; use them fewer times`
    })
  }
  spent.set(params, total)
  return sql
}

const compiled = Function.memoize((_: Scope) => new Map<Store.Computed, string>())

/** Each use in a scope gets the same text, so its constants are bound once. It may throw a `StoreError`. */
export const expressionOf = (compiler: Compiler, scope: Scope, computed: Store.Computed): string => {
  const known = compiled(scope)
  if (!known.has(computed))
    known.set(
      computed,
      enclosed(scope, () => Sql.columnOf(contextOf(compiler, scope), computed))
    )
  return counted(scope, known.get(computed)!)
}

/** SQL that is true where the boolean column is true. Elsewhere it may be NULL. */
export const testOf = (compiler: Compiler, scope: Scope, { expression }: Store.Computed): string =>
  counted(
    scope,
    enclosed(scope, () => Sql.testOf(contextOf(compiler, scope), expression))
  )
