/** Aggregates. A count and a greatest key take one request; the others are worked out here, from the rows. */
import { Effect } from "effect"
import { type Store, StoreValue } from "effect-repository"
import { count, select } from "./read.ts"
import type { Remote } from "./remote.ts"

export const aggregate = (remote: Remote, query: Store.Aggregate): Effect.Effect<Array<Store.Row>, unknown> => {
  const { table, where, groupBy, measures } = query
  const only = groupBy.length === 0 && measures.length === 1 ? measures[0] : undefined
  if (only !== undefined && only.column === undefined) return Effect.map(count(remote, where), (total) => [[total]])
  if (only?.fn === "max" && !only.column.nullable && remote.contract.rules.sort.has(only.column.field)) {
    const { column } = only
    const last = select(remote, { table, columns: [column], where, orderBy: [{ column, descending: true }], limit: 1 })
    return Effect.map(last, ([row = [null]]) => [row])
  }

  const columns = [...new Set([...groupBy, ...measures.flatMap(({ column }) => column ?? [])])]
  return Effect.map(select(remote, { table, columns, where, orderBy: [] }), (rows) => {
    const keyOf = (row: Store.Row) => row.slice(0, groupBy.length)
    const groups = new Map<unknown, Array<Store.Row>>()
    for (const row of rows) {
      const identity = StoreValue.identityOfAll(keyOf(row))
      if (groups.get(identity)?.push(row) === undefined) groups.set(identity, [row])
    }
    return (groupBy.length === 0 ? [rows] : [...groups.values()]).map((group) => [
      ...keyOf(group[0] ?? []),
      ...measures.map((each) => {
        const values = group.map((row) => (each.column === undefined ? true : row[columns.indexOf(each.column)]))
        return StoreValue.measure(each, values)
      })
    ])
  })
}
