/** Aggregates. */
import { Effect } from "effect"
import { Store } from "effect-repository"
import type { Dialect } from "../dialect/dialect.ts"
import { tableName } from "../dialect/names.ts"
import type { Output } from "../dialect/statement.ts"
import { counter, listOf } from "../projection.ts"
import { compile, type Scope } from "../scope.ts"
import type { Attempt, Session } from "../session.ts"
import { conditionOf, orderBy, refOf, whereOf } from "../where.ts"

interface Term extends Output {
  /** How to sort and filter by it, if the database can. */
  readonly sortable?: { readonly column: Store.Column; readonly ref: string }
}

const termOf = (dialect: Dialect, column: Store.Column, ref: string): Term => ({
  ...dialect.output(column, ref),
  sortable: { column, ref }
})

const measureOf = (scope: Scope, measure: Store.Measure): Term => {
  const { dialect } = scope
  const { fn, column } = measure
  if (column === undefined) return termOf(dialect, counter, "COUNT(*)")
  const ref = refOf(scope, column)
  if (measure.fn === "count") {
    return termOf(
      dialect,
      counter,
      measure.distinct ? `COUNT(DISTINCT ${dialect.comparable(column, ref)})` : `COUNT(${ref})`
    )
  }
  const result = fn === "sum" && column.type !== "float" ? { ...column, type: "decimal" as const } : column
  return (
    dialect.measure?.(measure, ref) ??
    termOf(dialect, result, `${fn.toUpperCase()}(${dialect.comparable(column, ref)})`)
  )
}

/** Computed columns come from a derived table, since a database cannot tell that two with parameters are the same. */
const sourceOf = (scope: Scope, { table, where, groupBy, measures }: Store.Aggregate) => {
  const rows = `FROM ${tableName(scope.dialect.quote, table)}${whereOf(scope, where)}`
  const columns = [...new Set([...groupBy, ...measures.flatMap(({ column }) => column ?? [])])]
  if (!columns.some(Store.isComputed)) return { from: rows, scope }
  const list = columns.map((column, i) => `${refOf(scope, column)} AS _c${i}`).join(", ")
  const refs = new Map(columns.map((column, i) => [column, `_rows._c${i}`]))
  return { from: `FROM (SELECT ${list} ${rows}${scope.dialect.fence}) AS _rows`, scope: { ...scope, refs } }
}

const columnsIn = (filter: Store.Filter): ReadonlyArray<Store.Column> => {
  if ("filters" in filter) return filter.filters.flatMap(columnsIn)
  return filter._tag === "Not" ? columnsIn(filter.filter) : "column" in filter ? [filter.column] : []
}

/** ` HAVING …`, nothing, or `undefined` if the database cannot apply it. */
const havingOf = (
  scope: Scope,
  terms: ReadonlyArray<Term>,
  { having, groupBy }: Store.Aggregate
): string | undefined => {
  if (having === undefined) return ""
  const refs = new Map<Store.Column, string>()
  for (const column of columnsIn(having.where)) {
    const position = having.columns.indexOf(column)
    const ref = terms[position].sortable?.ref
    // Only a number is sure to compare here as the caller's own test of it does.
    if (ref === undefined || position < groupBy.length || !["integer", "float", "decimal"].includes(column.type))
      return undefined
    refs.set(column, ref)
  }
  return ` HAVING ${conditionOf({ ...scope, refs }, having.where)}`
}

const statementOf = (outer: Scope, query: Store.Aggregate) => {
  const { dialect, params } = outer
  const { groupBy, top } = query
  const { from, scope } = sourceOf(outer, query)
  const terms = [
    ...groupBy.map((column) => termOf(dialect, column, refOf(scope, column))),
    ...query.measures.map((measure) => measureOf(scope, measure))
  ]
  let text = `SELECT ${listOf(terms)} ${from}`
  if (groupBy.length > 0) {
    text += ` GROUP BY ${groupBy.map((column) => dialect.comparable(column, refOf(scope, column))).join(", ")}`
  }
  const having = havingOf(scope, terms, query)
  text += having ?? ""
  if (having !== undefined && top?.orderBy.every(({ position }) => terms[position].sortable !== undefined)) {
    const sorts = top.orderBy.map(({ position, descending }) => {
      const { column, ref } = terms[position].sortable!
      return dialect.sort({ column, descending }, ref)
    })
    text += `${orderBy(sorts)} LIMIT ${dialect.count(params, top.limit)}`
  }
  return { statement: { text, params }, terms }
}

export const aggregate = (session: Session, query: Store.Aggregate): Attempt<ReadonlyArray<Store.Row>> =>
  Effect.flatMapEager(
    compile(session.dialect, query.table, (scope) => statementOf(scope, query)),
    ({ statement, terms }) => session.rows(statement, terms)
  )
