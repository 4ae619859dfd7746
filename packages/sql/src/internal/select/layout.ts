/**
 * Decides which related rows a select joins, and where each value stands in its flat result.
 *
 * A row that is found by its key is always joined. For a single parent, so are counts, first rows and one list. Any
 * other relation is left to a second statement, which is faster than repeating many parents and needs no index.
 */
import type { Store } from "effect-repository"
import { columnList } from "../dialect/names.ts"
import type { Output } from "../dialect/statement.ts"
import { counter, listOf, millisWillDo } from "../projection.ts"
import { enter, type Scope } from "../scope.ts"
import { andOf, equalOn, orderOf, refOf, sortsOf, sourceOf, tableAs } from "../where.ts"
import { isIndexed } from "./keys.ts"
import { lateralsOf } from "./lateral.ts"

/** One table's part of a flat row. */
export interface Part {
  readonly start: number
  readonly width: number
  /** One for each `Include`. */
  readonly slots: ReadonlyArray<Slot>
}

export type Slot =
  | { readonly _tag: "Count"; readonly at: number }
  /** The value at `present` is NULL where the join found no row. */
  | { readonly _tag: "One" | "List"; readonly part: Part; readonly present: number }
  | Later

export interface Later {
  readonly _tag: "Later"
  readonly include: Store.Include
  /** Where the parent's side of the join stands. */
  readonly at: ReadonlyArray<number>
}

export interface Layout {
  readonly root: Part
  readonly outputs: ReadonlyArray<Output>
  readonly list: string
  readonly joins: string
  /** The order of the joined list, if there is one. All the flat rows then belong to one parent. */
  readonly listOrder: ReadonlyArray<string> | undefined
}

/** How many parents there can be. Under a lock nothing is joined, so that related rows are read after it is held. */
export type Parents = "one" | "few" | "many" | "locked"

type Source = Pick<Store.Select, "columns" | "include" | "orderBy">

const isByKey = ({ table, on, through, offset, limit }: Store.Include): boolean =>
  through === undefined &&
  !offset &&
  limit !== 0 &&
  table.key.every((column) => on.some(({ inner }) => inner === column))

/** MySQL joins at most 61 tables, and SQLite gives at most 2,000 columns. */
const maxJoins = 24
const maxOutputs = 1000

const layoutOf = (top: Scope, source: Source, parents: Parents): Layout => {
  const { dialect } = top
  const outputs: Array<Output> = []
  const joins: Array<string> = []
  let listOrder: Array<string> | undefined

  const joined = (table: Store.Table, on: (inner: Scope) => string): Scope => {
    const inner = enter(top, table, `_j${joins.length}`)
    joins.push(
      parents === "few" && isIndexed(inner, table.key)
        ? dialect.fewKeys!.join(columnList(dialect.quote, table.columns), tableAs(inner), on(inner), inner.alias)
        : ` LEFT JOIN ${tableAs(inner)} ON ${on(inner)}`
    )
    return inner
  }

  const firstOf = (scope: Scope, include: Store.Include) => (inner: Scope) => {
    const [key] = include.table.key
    const candidates = sourceOf(scope, include)
    const first = `SELECT ${refOf(candidates.inner, key)} ${candidates.sql}${orderOf(candidates.inner, include.orderBy)} LIMIT 1`
    return `${refOf(inner, key)} = (${first})`
  }

  const slotOf = (scope: Scope, include: Store.Include, positionOf: (column: Store.Column) => number): Slot => {
    const { table, on, where, through, limit, offset } = include
    const later = (): Later => ({
      _tag: "Later",
      include,
      at: (through ?? include).on.map(({ outer }) => positionOf(outer))
    })
    if (parents === "locked" || joins.length >= maxJoins || outputs.length + include.columns.length > maxOutputs)
      return later()
    if (include.count) {
      if (parents !== "one") return later()
      const count = `(SELECT COUNT(*) ${sourceOf(scope, include).sql})`
      return { _tag: "Count", at: outputs.push(dialect.output(counter, count)) - 1 }
    }
    const nested = (_tag: "One" | "List", inner: Scope): Slot => {
      if (_tag === "List") listOrder = sortsOf(inner, include.orderBy)
      const { part, positionOf: at } = partOf(inner, include)
      return { _tag, part, present: at(on[0].inner) }
    }
    const direct = (outer: Scope) => (inner: Scope) => equalOn(outer, inner, on) + andOf(inner, where)
    if (isByKey(include)) return nested("One", joined(table, direct(scope)))
    if (parents !== "one" || offset) return later()
    if (limit === 1 && table.key.length === 1) return nested("One", joined(table, firstOf(scope, include)))
    if (limit !== undefined || listOrder !== undefined || include.distinct) return later()
    const pivot =
      through && joined(through.table, (inner) => equalOn(scope, inner, through.on) + andOf(inner, through.where))
    return nested("List", joined(table, direct(pivot ?? scope)))
  }

  const partOf = (scope: Scope, { columns, include = [], orderBy }: Source) => {
    const millis = millisWillDo(scope.table, orderBy)
    const start = outputs.length
    const laterals = parents === "locked" ? undefined : lateralsOf(scope, columns, joins.length)
    joins.push(...(laterals?.joins ?? []))
    for (const column of columns)
      outputs.push(dialect.output(column, laterals?.refs.get(column) ?? refOf(scope, column), millis))
    const positionOf = (column: Store.Column): number => {
      const at = column.type === "timestamp" ? -1 : columns.indexOf(column)
      return at >= 0 ? start + at : outputs.push(dialect.output(column, refOf(scope, column))) - 1
    }
    const part: Part = { start, width: columns.length, slots: include.map((each) => slotOf(scope, each, positionOf)) }
    return { part, positionOf }
  }

  const root = partOf(top, source).part
  return { root, outputs, list: listOf(outputs), joins: joins.join(""), listOrder }
}

interface Cached {
  readonly dialect: Scope["dialect"]
  readonly columns: Source["columns"]
  readonly variant: string
  readonly layout: Layout
}

const cache = new WeakMap<object, Array<Cached>>()
const maxVariants = 8

/** Core keeps the lists of a query for as long as its shape recurs, so a layout without parameters is kept with them. */
export const cachedLayoutOf = (scope: Scope, source: Source, parents: Parents): Layout => {
  const { dialect, params } = scope
  const { columns, include } = source
  const variant = millisWillDo(scope.table, source.orderBy) ? parents : `${parents}, exact`
  const known = cache.get(include ?? columns) ?? []
  for (const each of known) {
    if (each.dialect === dialect && each.variant === variant && each.columns === columns) return each.layout
  }
  const bound = params.length
  const layout = layoutOf(scope, source, parents)
  if (params.length === bound && scope.pending.size === 0) {
    cache.set(include ?? columns, [{ dialect, columns, variant, layout }, ...known.slice(0, maxVariants)])
  }
  return layout
}
