/** Selects and aggregates. */
import type { Store } from "effect-repository"
import type { Dialect } from "./dialect/dialect.ts"
import type { Output } from "./dialect/statement.ts"
import { tableName } from "./dialect/names.ts"
import { remembered } from "./remembered.ts"
import type { Attempt, Session } from "./session.ts"
import { refOf, type Scope, scopeOf, whereOf } from "./where.ts"

export interface Projection {
  readonly outputs: ReadonlyArray<Output>
  readonly sql: string
}

const projections = new WeakMap<Dialect, WeakMap<ReadonlyArray<Store.Column>, Array<Projection | undefined>>>()

const isTime = ({ type }: Store.Column): boolean => type === "timestamp"

/** Kept for as long as the list of columns is, which for whole rows is as long as the repository. */
export const projectionOf = (
  scope: Scope,
  { key }: Store.Table,
  columns: ReadonlyArray<Store.Column>,
  orderBy: ReadonlyArray<Store.Sort> = []
): Projection => {
  const variants = remembered(
    remembered(projections, scope.dialect, () => new WeakMap()),
    columns,
    () => []
  )
  const millis = !key.some(isTime) && !orderBy.some(({ column }) => isTime(column))
  return (variants[millis ? 1 : 0] ??= project(scope, columns, millis))
}

const project = (scope: Scope, columns: ReadonlyArray<Store.Column>, millis: boolean): Projection => {
  const outputs = columns.map((column) => scope.dialect.output(column, refOf(scope, column), millis))
  return { outputs, sql: outputs.map(({ sql }) => sql).join(", ") }
}

const orderOf = (scope: Scope, sorts: ReadonlyArray<Store.Sort>): string =>
  sorts.length === 0
    ? ""
    : ` ORDER BY ${sorts.map((sort) => scope.dialect.sort(sort, refOf(scope, sort.column))).join(", ")}`

const endless = Number.MAX_SAFE_INTEGER

export const select = ({ dialect, rows }: Session, query: Store.Select): Attempt<ReadonlyArray<Store.Row>> => {
  const { table, per, limit, offset = 0, lock } = query
  const scope = scopeOf(dialect, table)
  const { params } = scope
  const { outputs, sql } = projectionOf(scope, table, query.columns, query.orderBy)
  const from = `FROM ${tableName(dialect.quote, table)}${whereOf(scope, query.where)}`
  const order = orderOf(scope, query.orderBy)
  if (per !== undefined) {
    const rank = `ROW_NUMBER() OVER (PARTITION BY ${refOf(scope, per)}${order})`
    const ranked = `SELECT ${outputs.map((output, i) => `${output.sql} AS _c${i}`).join(", ")}, ${rank} AS _rank ${from}`
    const last = Math.min(offset + (limit ?? endless), endless)
    const window = `_rank > ${dialect.count(params, offset)} AND _rank <= ${dialect.count(params, last)}`
    const text = `SELECT ${outputs.map((_, i) => `_c${i}`).join(", ")} FROM (${ranked}) AS ranked WHERE ${window} ORDER BY _rank`
    return rows({ text, params }, outputs)
  }
  let text = `SELECT ${sql} ${from}${order}`
  if (limit !== undefined || offset > 0) text += ` LIMIT ${dialect.count(params, limit ?? endless)}`
  if (offset > 0) text += ` OFFSET ${dialect.count(params, offset)}`
  return rows({ text: lock === undefined ? text : text + dialect.lock(lock), params }, outputs)
}

interface Term extends Output {
  /** How to sort by it, if the database can. */
  readonly sortable?: { readonly column: Store.Column; readonly ref: string }
}

const counter: Store.Column = { name: "", field: "", type: "integer", nullable: false, sensitive: false }

const termOf = (dialect: Dialect, column: Store.Column, ref: string): Term => ({
  ...dialect.output(column, ref),
  sortable: { column, ref }
})

const measureOf = (scope: Scope, measure: Store.Measure): Term => {
  const { dialect } = scope
  const { fn, column } = measure
  if (column === undefined) return termOf(dialect, counter, "COUNT(*)")
  const ref = refOf(scope, column)
  if (fn === "count") return termOf(dialect, counter, `COUNT(${ref})`)
  const result = fn === "sum" && column.type !== "float" ? { ...column, type: "decimal" as const } : column
  return (
    dialect.measure?.(measure, ref) ??
    termOf(dialect, result, `${fn.toUpperCase()}(${dialect.comparable(column, ref)})`)
  )
}

export const aggregate = ({ dialect, rows }: Session, query: Store.Aggregate): Attempt<ReadonlyArray<Store.Row>> => {
  const { table, groupBy, top } = query
  const scope = scopeOf(dialect, table)
  const terms = [
    ...groupBy.map((column) => termOf(dialect, column, refOf(scope, column))),
    ...query.measures.map((measure) => measureOf(scope, measure))
  ]
  let text = `SELECT ${terms.map(({ sql }) => sql).join(", ")} FROM ${tableName(dialect.quote, table)}`
  text += whereOf(scope, query.where)
  if (groupBy.length > 0) {
    text += ` GROUP BY ${groupBy.map((column) => dialect.comparable(column, refOf(scope, column))).join(", ")}`
  }
  if (top?.orderBy.every(({ position }) => terms[position].sortable !== undefined)) {
    const sorts = top.orderBy.map(({ position, descending }) => {
      const { column, ref } = terms[position].sortable!
      return dialect.sort({ column, descending }, ref)
    })
    text += ` ORDER BY ${sorts.join(", ")} LIMIT ${dialect.count(scope.params, top.limit)}`
  }
  return rows({ text, params: scope.params }, terms)
}
