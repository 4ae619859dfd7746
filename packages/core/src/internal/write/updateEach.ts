/** Gives each of many locked rows its own changes, in few statements. */
import { Array as Arr, Effect } from "effect"
import type { Assignment, Row, Table, Value } from "../../Store.ts"
import { identity, identityOfAll } from "../../StoreValue.ts"
import * as F from "../query/filter.ts"
import { append } from "../query/keys.ts"
import type { Bounds } from "../query/scope.ts"
import type { View } from "../view.ts"
import type { Step } from "./bulk.ts"
import { atomically, type Written } from "./call.ts"
import { type Changes, encodeChanges, type NewRow } from "./encode.ts"
import { alignedWith, keyOf } from "./lock.ts"
import { isWatched, reportUpdates } from "./onChange.ts"
import { withoutSameKey } from "./sameKey.ts"
import { assignmentsOf, updateRows } from "./statements.ts"

export interface KeyedChanges extends Changes {
  readonly key: ReadonlyArray<Value>
  readonly before: Row
}

// A statement may test each row against each case, and its cost then grows with the square of its rows.
const maxRows = 500
const maxValues = 20_000

const merged = ({ columns }: Table, rows: ReadonlyArray<KeyedChanges>): Array<Assignment> => {
  const set: Array<Assignment> = []
  for (const column of columns) {
    const given = rows.filter(({ values }) => values.has(column))
    if (given.length === 0) continue
    const value = given[0].values.get(column)!
    const first = identity(value)
    if (given.length === rows.length && given.every(({ values }) => identity(values.get(column)!) === first)) {
      set.push({ _tag: "Set", column, value })
    } else {
      set.push({ _tag: "ByKey", column, cases: given.map(({ key, values }) => ({ key, value: values.get(column)! })) })
    }
  }
  return [...set, ...assignmentsOf({ values: new Map(), increments: rows[0].increments })]
}

/** Whether one row may take unique values from another, so that the order of their writes decides the outcome. */
export const takesFromAnother = (
  table: Table,
  updates: ReadonlyArray<KeyedChanges>,
  inserts: ReadonlyArray<NewRow> = []
): boolean =>
  table.unique.some(({ columns }) => {
    if (updates.some(({ increments }) => increments.size > 0 && columns.some((column) => increments.has(column))))
      return true
    const positions = columns.map((column) => table.columns.indexOf(column))
    const moving = updates.filter(({ before, values }) =>
      columns.some(
        (column, i) => values.has(column) && identity(values.get(column)!) !== identity(before[positions[i]])
      )
    )
    if (moving.length + inserts.length === 0) return false
    const tupleOf = (row: NewRow, values?: Changes["values"]) => {
      const tuple = columns.map((column, i) =>
        values?.has(column) ? values.get(column)! : (row[positions[i]] ?? null)
      )
      return tuple.includes(null) ? undefined : identityOfAll(tuple)
    }
    const held = new Set(updates.map(({ before }) => tupleOf(before)))
    held.delete(undefined)
    return (
      inserts.some((row) => held.has(tupleOf(row))) ||
      moving.some(({ before, values }) => held.has(tupleOf(before, values)))
    )
  })

export const updateStep = (
  view: View,
  bounds: Bounds,
  row: Row,
  data: unknown,
  index: number | undefined
): Step<KeyedChanges> => {
  const key = keyOf(view.definition, row)
  return {
    action: "update",
    before: row,
    index,
    input: () => data,
    prepare: (input, before = row) =>
      Effect.flatMapEager(withoutSameKey(view, input, key), (own) =>
        Effect.map(encodeChanges(view, bounds, own, key), ({ values, increments }) => ({
          values,
          increments,
          key,
          before
        }))
      )
  }
}

/** The rows of a statement share their increments. */
const chunksOf = (table: Table, rows: ReadonlyArray<KeyedChanges>): Array<ReadonlyArray<KeyedChanges>> => {
  const widest = rows.reduce((most, { values }) => Math.max(most, values.size), 1)
  const size = Math.max(1, Math.min(maxRows, Math.floor(maxValues / ((widest + 1) * (table.key.length + 1)))))
  const alike = new Map<unknown, Array<KeyedChanges>>()
  for (const row of rows) {
    const amounts = row.increments.size === 0 ? undefined : Array.from(row.increments, ([{ name }, by]) => [name, by])
    append(alike, amounts && identityOfAll(amounts.flat()), row)
  }
  return [...alike.values()].flatMap((group) => Arr.chunksOf(group, size))
}

/** All or none. It gives the rows in order. `direct` is that of `Bulk`'s `write`. */
export const updateEach = (
  view: View,
  bounds: Bounds,
  rows: ReadonlyArray<KeyedChanges>,
  direct: boolean
): Written<Array<Row>> => {
  const { definition } = view
  const { table } = definition
  const inTurn = takesFromAnother(table, rows)
  const chunks = inTurn ? rows.map((row) => [row]) : chunksOf(table, rows)
  const reported = direct && !inTurn && isWatched(view)
  const statements = Effect.forEach(chunks, (chunk) => {
    const keys = chunk.map(({ key }) => key)
    const where = F.and([F.among(table.key, keys), bounds.scope])
    return updateRows(view, bounds, {
      action: "update",
      where,
      set: () => merged(table, chunk),
      wanted: true,
      reported
    })
  })
  // A locked row may be followed by computed values.
  const { length } = table.columns
  const locked = rows.map(({ before }) => (before.length > length ? before.slice(0, length) : before))
  const written = Effect.map(statements, (results) =>
    alignedWith(
      definition,
      locked,
      Arr.flatMap(results, (result) => result.rows)
    )
  )
  if (reported) return Effect.tap(written, (after) => reportUpdates(view, "update", locked, after))
  return chunks.length > 1 && !direct ? atomically(view, written) : written
}
