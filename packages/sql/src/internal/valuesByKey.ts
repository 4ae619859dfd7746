/** Turns the `ByKey` assignments of an update into rows, for a statement that joins them. */
import { type Store, StoreValue } from "effect-repository"

export interface ValuesByKey {
  /** Those of the key and of the assigned columns, in the table. */
  readonly positions: ReadonlyArray<number>
  /** One for each key that can pass the filter. A cell that no case fills holds another row's value. */
  readonly rows: ReadonlyArray<Store.Row>
}

/** The values that a filter confines a column to, if it lists them. */
const listedIn = (filter: Store.Filter, column: Store.Column): ReadonlyArray<Store.Value> | undefined => {
  if (filter._tag === "In") return filter.column === column && !filter.toMillisecond ? filter.values : undefined
  return filter._tag === "And" ? filter.filters.map((each) => listedIn(each, column)).find(Boolean) : undefined
}

/** Unset unless the key is one column, the filter lists its values, and each case names another of them. */
export const valuesByKey = ({ table, where, set }: Store.Update): ValuesByKey | undefined => {
  if (table.key.length > 1 || !set.some(({ _tag }) => _tag === "ByKey")) return undefined
  const keys = listedIn(where, table.key[0])
  if (keys === undefined) return undefined
  const positions = [table.columns.indexOf(table.key[0])]
  const byKey = new Map<unknown, Store.Row>()
  for (const key of keys) {
    const row: Store.Row = new Array(table.columns.length)
    row[positions[0]] = key
    byKey.set(StoreValue.identity(key), row)
  }
  const rows = [...byKey.values()]
  for (const assignment of set) {
    if (assignment._tag !== "ByKey") continue
    const { column, cases } = assignment
    const position = table.columns.indexOf(column)
    if (cases.length === 0) return undefined
    positions.push(position)
    for (const { key, value } of cases) {
      const row = byKey.get(StoreValue.identity(key[0]))
      if (row === undefined || row[position] !== undefined) return undefined
      row[position] = value
    }
    // NULL would not do for a domain that forbids it.
    for (const row of rows) if (row[position] === undefined) row[position] = cases[0].value
  }
  return { positions, rows }
}
