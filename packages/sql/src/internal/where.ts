/** Compiles a filter into SQL. */
import type { Store } from "effect-repository"
import type { Dialect } from "./dialect/dialect.ts"
import type { Params } from "./dialect/statement.ts"
import { partsOf, tableName } from "./dialect/names.ts"

/** Where a statement's text is being built. */
export interface Scope {
  readonly dialect: Dialect
  readonly params: Params
  /** The quoted name that qualifies columns. */
  readonly alias: string
  readonly depth: number
}

export const scopeOf = (dialect: Dialect, table: Store.Table): Scope => ({
  dialect,
  params: [],
  alias: dialect.quote(partsOf(table)[1]),
  depth: 0
})

export const refOf = ({ dialect, alias }: Scope, column: Store.Column): string =>
  `${alias}.${dialect.quote(column.name)}`

const maxChain = 8

/** Long lists are bracketed as a tree, since SQLite limits the depth of an expression and reads a chain as deep. */
const joined = (parts: ReadonlyArray<string>, operator: string): string => {
  if (parts.length <= maxChain) return `(${parts.join(operator)})`
  const middle = parts.length >> 1
  return `(${joined(parts.slice(0, middle), operator)}${operator}${joined(parts.slice(middle), operator)})`
}

export const conditionOf = (scope: Scope, filter: Store.Filter): string => {
  const { dialect, params } = scope
  switch (filter._tag) {
    case "And":
    case "Or": {
      if (filter.filters.length === 0) return filter._tag === "And" ? "1 = 1" : "1 = 0"
      return joined(
        filter.filters.map((each) => conditionOf(scope, each)),
        filter._tag === "And" ? " AND " : " OR "
      )
    }
    case "Not":
      // NOT would leave out the rows for which the condition is NULL.
      return filter.filter._tag === "IsNull"
        ? `${refOf(scope, filter.filter.column)} IS NOT NULL`
        : `(${conditionOf(scope, filter.filter)}) IS NOT TRUE`
    case "IsNull":
      return `${refOf(scope, filter.column)} IS NULL`
    case "Compare": {
      const { column, operator, value } = filter
      const ref = refOf(scope, column)
      return (
        dialect.compare?.(params, ref, filter) ??
        `${dialect.comparable(column, ref)} ${operator} ${dialect.bind(params, column, value)}`
      )
    }
    case "In":
      return filter.values.length === 0
        ? "1 = 0"
        : dialect.oneOf(params, filter.column, refOf(scope, filter.column), filter.values)
    case "Match":
      return dialect.match(params, refOf(scope, filter.column), filter)
    case "Exists": {
      const inner = { ...scope, alias: dialect.quote(`_${scope.depth + 1}`), depth: scope.depth + 1 }
      const from = `${tableName(dialect.quote, filter.table)} AS ${inner.alias}`
      const join = `${refOf(inner, filter.inner)} = ${refOf(scope, filter.outer)}`
      return `EXISTS (SELECT 1 FROM ${from} WHERE ${join} AND ${conditionOf(inner, filter.where)})`
    }
  }
}

export const whereOf = (scope: Scope, filter: Store.Filter): string =>
  filter._tag === "And" && filter.filters.length === 0 ? "" : ` WHERE ${conditionOf(scope, filter)}`

/** The rows with these keys. */
export const keyed = ({ key }: Store.Table, keys: ReadonlyArray<ReadonlyArray<Store.Value>>): Store.Filter => {
  if (key.length === 1 && keys.length > 1) return { _tag: "In", column: key[0], values: keys.map(([value]) => value) }
  const filters = keys.map((values): Store.Filter => ({
    _tag: "And",
    filters: key.map((column, i) => ({ _tag: "Compare", column, operator: "=", value: values[i] }))
  }))
  return { _tag: "Or", filters }
}
