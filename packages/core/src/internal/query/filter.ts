/** Constructors of store filters. */
import type { Column, Comparison, Filter, Value } from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"
import { append, type Tuple } from "./keys.ts"

export const always: Filter = { _tag: "And", filters: [] }

export const never: Filter = { _tag: "Or", filters: [] }

const join = (_tag: "And" | "Or", unit: Filter, zero: Filter, parts: ReadonlyArray<Filter>): Filter => {
  if (parts.includes(zero)) return zero
  const filters = parts.filter((part) => part !== unit)
  return filters.length === 0 ? unit : filters.length === 1 ? filters[0] : { _tag, filters }
}

export const and = (parts: ReadonlyArray<Filter>): Filter => join("And", always, never, parts)

export const both = (a: Filter, b: Filter): Filter => (b === always ? a : a === always ? b : and([a, b]))

export const or = (parts: ReadonlyArray<Filter>): Filter => join("Or", never, always, parts)

export const not = (filter: Filter): Filter =>
  filter === always ? never : filter === never ? always : { _tag: "Not", filter }

export const isNull = (column: Column): Filter => ({ _tag: "IsNull", column })

export const compare = (column: Column, operator: Comparison, value: Value): Filter => ({
  _tag: "Compare",
  column,
  operator,
  value
})

export const equals = (column: Column, value: Value): Filter =>
  value === null ? isNull(column) : compare(column, "=", value)

export const distinct = (values: ReadonlyArray<Value>): Array<Value> => [
  ...new Map(values.map((value) => [StoreValue.identity(value), value])).values()
]

const groupedBy = (tuples: ReadonlyArray<Tuple>, position: number): Map<unknown, Array<Tuple>> => {
  const groups = new Map<unknown, Array<Tuple>>()
  for (const tuple of tuples) append(groups, StoreValue.identity(tuple[position]), tuple)
  return groups
}

/** The rows whose columns hold one of these tuples. Grouping by the column with the fewest values keeps it short. */
export const among = (columns: ReadonlyArray<Column>, tuples: ReadonlyArray<Tuple>): Filter => {
  if (tuples.length === 1 && columns.length === 1) return equals(columns[0], tuples[0][0])
  if (tuples.length === 1) return and(columns.map((column, i) => equals(column, tuples[0][i])))
  if (columns.length === 1) return { _tag: "In", column: columns[0], values: tuples.map(([value]) => value) }
  const groupings = columns.map((_, i) => groupedBy(tuples, i))
  const first = groupings.reduce((best, { size }, i) => (size < groupings[best].size ? i : best), 0)
  const rest = columns.toSpliced(first, 1)
  return or(
    Array.from(groupings[first].values(), (group) =>
      and([
        equals(columns[first], group[0][first]),
        among(
          rest,
          group.map((tuple) => tuple.toSpliced(first, 1))
        )
      ])
    )
  )
}
