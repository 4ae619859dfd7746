/** Compiles columns, filters, sorts and joins into SQL. A filter may hold a subquery, so these call each other. */
import { Store } from "effect-repository"
import { tableName } from "./dialect/names.ts"
import { isText } from "./dialect/queries.ts"
import { type Compiler, expressionOf, testOf } from "./expression/compile.ts"
import { enter, need, type Scope } from "./scope.ts"

export const refOf = (scope: Scope, column: Store.Column): string =>
  scope.refs?.get(column) ??
  (Store.isComputed(column)
    ? expressionOf(compiler, scope, column)
    : `${scope.alias}.${scope.dialect.quote(column.name)}`)

const maxChain = 8

/** Long lists are bracketed as a tree, since SQLite limits the depth of an expression and reads a chain as deep. */
const joined = (parts: ReadonlyArray<string>, operator: string): string => {
  if (parts.length <= maxChain) return `(${parts.join(operator)})`
  const middle = parts.length >> 1
  return `(${joined(parts.slice(0, middle), operator)}${operator}${joined(parts.slice(middle), operator)})`
}

/** There a part takes the least of the parser's stack, which is 100 deep on libSQL. The longest is likely the deepest. */
const deepestFirst = (parts: Array<string>): Array<string> => {
  const longest = parts.reduce((best, part, i) => (part.length > parts[best].length ? i : best), 0)
  return parts[longest].length > 200 ? [parts[longest], ...parts.toSpliced(longest, 1)] : parts
}

const comparisonOf = (scope: Scope, filter: Store.Filter & { readonly _tag: "Compare" }): string => {
  const { dialect, params } = scope
  const { column, operator, value } = filter
  if (value === true && operator === "=" && Store.isComputed(column) && !scope.refs?.has(column)) {
    return testOf(compiler, scope, column)
  }
  const ref = refOf(scope, column)
  if (filter.anyItem) return dialect.includes(params, column, ref, value as string)
  return (
    dialect.compare?.(params, ref, filter) ??
    `${dialect.comparable(column, ref)} ${operator} ${dialect.bind(params, column, value)}`
  )
}

export const conditionOf = (scope: Scope, filter: Store.Filter): string => {
  const { dialect, params } = scope
  switch (filter._tag) {
    case "And":
    case "Or": {
      if (filter.filters.length === 0) return filter._tag === "And" ? "1 = 1" : "1 = 0"
      const parts = filter.filters.map((each) => conditionOf(scope, each))
      return joined(deepestFirst(parts), filter._tag === "And" ? " AND " : " OR ")
    }
    case "Not": {
      const inner = filter.filter
      if (inner._tag === "IsNull") return `${refOf(scope, inner.column)} IS NOT NULL`
      const bracketed = "filters" in inner && inner.filters.length > 0
      // NOT would leave out the rows for which the condition is NULL.
      return `${bracketed ? conditionOf(scope, inner) : `(${conditionOf(scope, inner)})`} IS NOT TRUE`
    }
    case "IsNull":
      return `${refOf(scope, filter.column)} IS NULL`
    case "Compare":
      return comparisonOf(scope, filter)
    case "In":
      return filter.values.length === 0
        ? "1 = 0"
        : dialect.oneOf(params, filter.column, refOf(scope, filter.column), filter.values, filter.toMillisecond)
    case "Match":
      return dialect.match(params, refOf(scope, filter.column), filter)
    case "Exists": {
      const { table, where, alsoOn = [] } = filter
      return `EXISTS (SELECT 1 ${sourceOf(scope, { table, on: [filter, ...alsoOn], where, orderBy: [] }).sql})`
    }
  }
}

const isAlways = (filter: Store.Filter): boolean => filter._tag === "And" && filter.filters.length === 0

export const whereOf = (scope: Scope, filter: Store.Filter): string =>
  isAlways(filter) ? "" : ` WHERE ${conditionOf(scope, filter)}`

/** ` AND …`, or nothing. */
export const andOf = (scope: Scope, filter: Store.Filter): string =>
  isAlways(filter) ? "" : ` AND ${conditionOf(scope, filter)}`

export const sortsOf = (scope: Scope, sorts: ReadonlyArray<Store.Sort>): Array<string> =>
  sorts.map((sort) => {
    const ref = refOf(scope, sort.column)
    const nulls = sort.nulls === undefined ? "" : `(${ref} IS NULL)${sort.nulls === "first" ? " DESC" : ""}, `
    return nulls + scope.dialect.sort(sort, ref)
  })

export const orderBy = (terms: ReadonlyArray<string>): string =>
  terms.length === 0 ? "" : ` ORDER BY ${terms.join(", ")}`

export const orderOf = (scope: Scope, sorts: ReadonlyArray<Store.Sort>): string => orderBy(sortsOf(scope, sorts))

/** Each `inner` column's own type and collation say what is equal, as they do for a bound value. */
export const equalOn = (outer: Scope, inner: Scope, on: ReadonlyArray<Store.Equality>): string => {
  const { dialect } = outer
  const tests = on.map((pair) => {
    let value = dialect.comparable(pair.outer, refOf(outer, pair.outer))
    if (dialect.coerce !== undefined && isText(pair.inner)) {
      need(outer, dialect.inspectText?.(outer.table))
      need(outer, dialect.inspectText?.(inner.table))
      value = dialect.coerce(pair.inner, pair.outer, value)
    }
    return `${dialect.comparable(pair.inner, refOf(inner, pair.inner))} = ${value}`
  })
  return tests.join(" AND ")
}

export const tableAs = ({ dialect, table, alias }: Scope): string => `${tableName(dialect.quote, table)} AS ${alias}`

export const sourceOf: Compiler["sourceOf"] = (scope, { table, on, where, through, distinct }) => {
  const depth = scope.depth + 1
  const inner = enter(scope, table, `_${depth}`, depth)
  if (through === undefined) {
    return { sql: `FROM ${tableAs(inner)} WHERE ${equalOn(scope, inner, on)}${andOf(inner, where)}`, inner }
  }
  const pivot = enter(scope, through.table, `_${depth}p`, depth)
  const ofRow = equalOn(scope, pivot, through.on) + andOf(pivot, through.where)
  const onward = equalOn(pivot, inner, on)
  const sql = distinct
    ? `FROM ${tableAs(inner)} WHERE EXISTS (SELECT 1 FROM ${tableAs(pivot)} WHERE ${ofRow} AND ${onward})`
    : `FROM ${tableAs(pivot)} JOIN ${tableAs(inner)} ON ${onward} WHERE ${ofRow}`
  return { sql: sql + andOf(inner, where), inner }
}

export const compiler: Compiler = { refOf, conditionOf, orderOf, sourceOf }

const equal = (column: Store.Column, value: Store.Value): Store.Filter => ({
  _tag: "Compare",
  column,
  operator: "=",
  value
})

/** The rows whose columns hold one of these tuples. */
export const among = (columns: ReadonlyArray<Store.Column>, tuples: Store.Keys["tuples"]): Store.Filter => {
  if (columns.length === 1 && tuples.length > 1)
    return { _tag: "In", column: columns[0], values: tuples.map((tuple) => tuple[0]) }
  const filters = tuples.map((values): Store.Filter => ({
    _tag: "And",
    filters: columns.map((column, i) => equal(column, values[i]))
  }))
  return { _tag: "Or", filters }
}
