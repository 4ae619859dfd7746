/** Prepares a store's filter for a query string. */
import { Array as Arr, Effect } from "effect"
import { type Store, StoreValue } from "effect-repository"
import { type Parameters, serializeFilter, serializeQuery } from "../query/serialize.ts"
import { whyUnavailable } from "./computed.ts"
import { invalid, type Remote } from "./remote.ts"
import { maxQueryLength } from "./transport.ts"

/** Tests that must all hold. `undefined` stands for a filter that no row passes. */
export type Conditions = ReadonlyArray<Store.Filter> | undefined

type Select = (query: Store.Select) => Effect.Effect<ReadonlyArray<Store.Row>, unknown>

const distinct = (values: ReadonlyArray<Store.Value>): Array<Store.Value> =>
  Array.from(new Map(values.map((value) => [StoreValue.identity(value), value])).values())

/** Folds constants away, since a query string has none, and reads the far side of each subquery. */
const reduce = Effect.fnUntraced(function* (
  remote: Remote,
  select: Select,
  filter: Store.Filter
): Effect.fn.Return<Store.Filter | boolean, unknown> {
  switch (filter._tag) {
    case "And":
    case "Or": {
      const unit = filter._tag === "And"
      const parts = yield* Effect.forEach(filter.filters, (part) => reduce(remote, select, part))
      if (parts.includes(!unit)) return !unit
      const filters = parts.flatMap((part) =>
        typeof part === "boolean" ? [] : part._tag === filter._tag ? part.filters : [part]
      )
      return filters.length > 1 ? { _tag: filter._tag, filters } : (filters[0] ?? unit)
    }
    case "Not": {
      const inner = yield* reduce(remote, select, filter.filter)
      return typeof inner === "boolean" ? !inner : inner._tag === "Not" ? inner.filter : { _tag: "Not", filter: inner }
    }
    case "Exists": {
      const { table, inner, outer, where } = filter
      if (table !== remote.table) return yield* invalid(remote, `Criteria.has needs the repository of ${table.name}`)
      const rows = yield* select({ table, columns: [inner], where, orderBy: [] })
      const values = rows.map(([value]) => value).filter((value) => value !== null)
      return yield* reduce(remote, select, { _tag: "In", column: outer, values })
    }
    default: {
      const refusal = whyUnavailable(remote, filter.column)
      if (refusal !== undefined) return yield* refusal
      return filter._tag !== "In" ? filter : filter.values.length > 0 && { ...filter, values: distinct(filter.values) }
    }
  }
})

export const conditionsOf = (
  remote: Remote,
  select: Select,
  filter: Store.Filter
): Effect.Effect<Conditions, unknown> =>
  Effect.map(reduce(remote, select, filter), (reduced) => {
    if (typeof reduced === "boolean") return reduced ? [] : undefined
    return reduced._tag === "And" ? reduced.filters : [reduced]
  })

export const parametersOf = (filters: ReadonlyArray<Store.Filter>): Parameters =>
  serializeFilter({ _tag: "And", filters })

/** A resource hides its trash unless asked, so the tests of `deletedAt` become the `trashed` parameter. */
export const withoutTrash = (
  { contract }: Remote,
  conditions: ReadonlyArray<Store.Filter>
): { readonly rest: ReadonlyArray<Store.Filter>; readonly trashed: Parameters } | undefined => {
  const column = contract.deletedAt?.column
  if (column === undefined) return { rest: conditions, trashed: [] }
  const isLive = (filter: Store.Filter) => filter._tag === "IsNull" && filter.column === column
  const isTrashed = (filter: Store.Filter) => filter._tag === "Not" && isLive(filter.filter)
  const [live, trashed] = [conditions.some(isLive), conditions.some(isTrashed)]
  if (live && trashed) return undefined
  const rest = conditions.filter((filter) => !isLive(filter) && !isTrashed(filter))
  return { rest, trashed: live ? [] : [["trashed", trashed ? "only" : "with"]] }
}

/** Leaves room for the sort and a cursor. */
const maxFilterLength = maxQueryLength - 2000

/** Halves the longest list until each request fits. No row passes two of the results. */
export const split = (remote: Remote, conditions: ReadonlyArray<Store.Filter>): Array<ReadonlyArray<Store.Filter>> => {
  const lists = conditions.filter((filter) => filter._tag === "In")
  const longest = lists.toSorted((a, b) => b.values.length - a.values.length).at(0)
  if (longest === undefined || longest.values.length < 2) return [conditions]
  const lengthOf = (filters: ReadonlyArray<Store.Filter>) => serializeQuery(parametersOf(filters)).length
  const allowed = longest.values.length <= remote.contract.rules.listLength
  if (allowed && lengthOf(conditions) <= maxFilterLength) return [conditions]
  // No halving helps when the other tests are too long by themselves.
  if (lengthOf(conditions.filter((filter) => filter._tag !== "In")) > maxFilterLength) return [conditions]
  return Arr.chunksOf(longest.values, Math.ceil(longest.values.length / 2)).flatMap((values) =>
    split(
      remote,
      conditions.map((filter) => (filter === longest ? { ...longest, values } : filter))
    )
  )
}
