/** Narrows the rows that a filter has to be tested on, by the key and the indexes. */
import { Store, StoreValue } from "effect-repository"
import type { Row, Table } from "./table.ts"

/** The parts that must all hold, without those that no index could serve. */
const conjuncts = (filter: Store.Filter): ReadonlyArray<Store.Filter> =>
  filter._tag === "And"
    ? filter.filters.flatMap(conjuncts)
    : "column" in filter && Store.isComputed(filter.column)
      ? []
      : [filter]

const union = (sets: ReadonlyArray<ReadonlySet<unknown>>): ReadonlySet<unknown> => {
  const keys = new Set<unknown>()
  for (const set of sets) for (const key of set) keys.add(key)
  return keys
}

/** A superset of the keys of the matching rows, uncommitted ones included, or `undefined` when no index helps. */
export const candidatesOf = (table: Table, filter: Store.Filter): ReadonlySet<unknown> | undefined => {
  const parts = conjuncts(filter)
  const lookups = [table.keySlots, ...Array.from(table.indexes.values(), ({ slots }) => slots)]
  const equal = new Map<number, Store.Value>()
  for (const part of parts) {
    if (part._tag === "Compare" && part.operator === "=") equal.set(table.slotOf(part.column), part.value)
  }
  const options = lookups
    .filter((slots) => slots.every((slot) => equal.has(slot)))
    .map((slots) =>
      table.keysHolding(
        slots,
        slots.map((slot) => equal.get(slot) as Store.Value)
      )
    )
  for (const part of options.some(({ size }) => size <= 1) ? [] : parts) {
    if (part._tag === "In") {
      const slots = lookups.find((each) => each.length === 1 && each[0] === table.slotOf(part.column))
      if (slots !== undefined) options.push(union(part.values.map((value) => table.keysHolding(slots, [value]))))
    } else if (part._tag === "Or") {
      const branches = part.filters.map((each) => candidatesOf(table, each))
      if (branches.every((branch) => branch !== undefined)) options.push(union(branches))
    }
  }
  return options.toSorted((a, b) => a.size - b.size)[0]
}

/** The part of the rows, which are in key order, that the filter's bounds on the first key column leave. */
export const rangeOf = (
  table: Table,
  rows: ReadonlyArray<Row>,
  filter: Store.Filter
): readonly [from: number, to: number] => {
  const [slot] = table.keySlots
  let [from, to] = [0, rows.length]
  for (const part of conjuncts(filter)) {
    if (part._tag !== "Compare" || table.slotOf(part.column) !== slot) continue
    const order = StoreValue.order(part.column.type)
    const firstAbove = (threshold: number): number => {
      let [low, high] = [0, rows.length]
      while (low < high) {
        const middle = (low + high) >>> 1
        if (Math.sign(order(rows[middle][slot] as Store.Value, part.value)) > threshold) high = middle
        else low = middle + 1
      }
      return low
    }
    if (!part.operator.startsWith("<")) from = Math.max(from, firstAbove(-1))
    if (!part.operator.startsWith(">")) to = Math.min(to, firstAbove(0))
  }
  return [from, to]
}
