/** Gives each of many locked rows its own changes, in few statements. */
import { Array as Arr, Effect } from "effect"
import type { Assignment, Column, Row, Table, Value } from "../../Store.ts"
import { identity, identityOfAll } from "../../StoreValue.ts"
import * as F from "../query/filter.ts"
import type { Bounds } from "../query/scope.ts"
import type { View } from "../view.ts"
import { alignedWith, type Step } from "./bulk.ts"
import { atomically, type Written } from "./call.ts"
import { type Changes, encodeChanges, type NewRow } from "./encode.ts"
import { keyOf } from "./lock.ts"
import { withoutSameKey } from "./sameKey.ts"
import { assignmentsOf, updateRows } from "./statements.ts"

export interface KeyedChanges extends Changes {
  readonly key: ReadonlyArray<Value>
  readonly before: Row
}

// A statement tests each row against each case, so its cost grows with the square of its rows.
const maxRows = 500
const maxValues = 20_000

const merged = (rows: ReadonlyArray<KeyedChanges>): Array<Assignment> => {
  const columns = new Set<Column>(rows.flatMap(({ values }) => [...values.keys()]))
  const set = Array.from(columns, (column): Assignment => {
    const cases = rows.flatMap(({ key, values }) =>
      values.has(column) ? [{ key, value: values.get(column) as Value }] : []
    )
    const { value } = cases[0]
    const uniform = cases.length === rows.length && cases.every((each) => identity(each.value) === identity(value))
    return uniform ? { _tag: "Set", column, value } : { _tag: "ByKey", column, cases }
  })
  return [...set, ...assignmentsOf({ values: new Map(), increments: rows[0].increments })]
}

/** Whether one row may take unique values from another, so that the order of their writes decides the outcome. */
export const takesFromAnother = (
  table: Table,
  updates: ReadonlyArray<KeyedChanges>,
  inserts: ReadonlyArray<NewRow> = []
): boolean =>
  table.unique.some(({ columns }) => {
    if (updates.some(({ increments }) => columns.some((column) => increments.has(column)))) return true
    const tupleOf = (row: NewRow, values?: Changes["values"]) => {
      const tuple = columns.map((column) =>
        values?.has(column) ? values.get(column)! : (row[table.columns.indexOf(column)] ?? null)
      )
      return tuple.includes(null) ? undefined : identityOfAll(tuple)
    }
    const held = new Set(updates.map(({ before }) => tupleOf(before)))
    const taken = [
      ...inserts.map((row) => tupleOf(row)),
      ...updates.map(({ before, values }) =>
        tupleOf(before, values) === tupleOf(before) ? undefined : tupleOf(before, values)
      )
    ]
    return taken.some((tuple) => tuple !== undefined && held.has(tuple))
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
        Effect.map(encodeChanges(view, bounds, own, key), (changes) => ({ ...changes, key, before }))
      )
  }
}

/** All or none. It gives the rows in order. */
export const updateEach = (view: View, bounds: Bounds, rows: ReadonlyArray<KeyedChanges>): Written<Array<Row>> => {
  const { table } = view.definition
  const widest = rows.reduce((most, { values }) => Math.max(most, values.size), 1)
  const size = Math.max(1, Math.min(maxRows, Math.floor(maxValues / ((widest + 1) * (table.key.length + 1)))))
  const alike = Arr.groupBy(rows, ({ increments }) =>
    String(identityOfAll([null, null, ...Array.from(increments, ([{ name }, amount]) => [name, amount]).flat()]))
  )
  const chunks = takesFromAnother(table, rows)
    ? rows.map((row) => [row])
    : Object.values(alike).flatMap((group) => Arr.chunksOf(group, size))
  const statements = Effect.forEach(chunks, (chunk) => {
    const keys = chunk.map(({ key }) => key)
    const where = F.and([F.among(table.key, keys), bounds.scope])
    return updateRows(view, bounds, { action: "update", where, set: () => merged(chunk), wanted: true })
  })
  const before = rows.map((row) => row.before)
  return Effect.map(chunks.length > 1 ? atomically(view, statements) : statements, (results) =>
    alignedWith(
      view,
      before,
      results.flatMap((result) => result.rows)
    )
  )
}
