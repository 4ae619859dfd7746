/** Sends changes to the store, with the timestamp and the version that each write adds. */
import { Array as Arr, Effect } from "effect"
import type { Affected, Assignment, Column, Filter, Row, Table, Value, WriteError } from "../../Store.ts"
import { identity, identityOfAll } from "../../StoreValue.ts"
import type { Bounds } from "../query/bounds.ts"
import * as F from "../query/filter.ts"
import { countWhere } from "../read/rows.ts"
import type { View } from "../view.ts"
import { load } from "./call.ts"
import type { Changes } from "./encode.ts"
import { blamed, verified } from "./verify.ts"

export const assignmentsOf = ({ values, increments }: Changes): Array<Assignment> => [
  ...Array.from(values, ([column, value]): Assignment => ({ _tag: "Set", column, value })),
  ...Array.from(increments, ([column, value]): Assignment => ({ _tag: "Add", column, value }))
]

/** `own` gets the time, so that `deletedAt` and `updatedAt` agree. */
export const assign = (
  view: View,
  bounds: Bounds,
  where: Filter,
  own: (now: number) => ReadonlyArray<Assignment>,
  wanted: boolean
): Effect.Effect<Affected, WriteError> =>
  Effect.clockWith((clock) => {
    const { table, roles } = view.definition
    const now = clock.currentTimeMillisUnsafe()
    const given = own(now)
    const set = [...given]
    if (roles.updatedAt) set.push({ _tag: "Set", column: roles.updatedAt.column, value: now })
    if (roles.version) set.push({ _tag: "Add", column: roles.version.column, value: 1 })
    if (set.length === 0) {
      return wanted
        ? Effect.map(load(view, where), (rows) => ({ count: rows.length, rows }))
        : Effect.map(countWhere(view, where), (count) => ({ count, rows: [] }))
    }
    const incremented = given.filter(({ _tag }) => _tag === "Add").map(({ column }) => column)
    const write = verified(view, bounds, incremented, wanted, (returning) =>
      view.store.update({ table, where, set, returning })
    )
    return blamed(view, write, (column) =>
      given
        .filter((each) => each.column === column)
        .flatMap((each) => (each._tag === "ByKey" ? each.cases.map(({ value }) => value) : [each.value]))
    )
  })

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

/** Whether one row may take unique values from another, so that the order of their updates decides the outcome. */
const handsOver = (table: Table, rows: ReadonlyArray<KeyedChanges>): boolean =>
  table.unique.some(({ columns }) => {
    if (rows.some(({ increments }) => columns.some((column) => increments.has(column)))) return true
    const tupleOf = (before: Row, values?: Changes["values"]) => {
      const tuple = columns.map((column) =>
        values?.has(column) ? values.get(column)! : before[table.columns.indexOf(column)]
      )
      return tuple.includes(null) ? undefined : identityOfAll(tuple)
    }
    const held = new Set(rows.map(({ before }) => tupleOf(before)))
    return rows.some(({ before, values }) => {
      const wanted = tupleOf(before, values)
      return wanted !== undefined && wanted !== tupleOf(before) && held.has(wanted)
    })
  })

/** Gives each row its own changes, in few statements and all or none. The rows come back in any order. */
export const assignEach = (
  view: View,
  bounds: Bounds,
  rows: ReadonlyArray<KeyedChanges>
): Effect.Effect<Array<Row>, WriteError> => {
  const { table } = view.definition
  const widest = rows.reduce((most, { values }) => Math.max(most, values.size), 1)
  const size = Math.max(1, Math.min(maxRows, Math.floor(maxValues / ((widest + 1) * (table.key.length + 1)))))
  const alike = Arr.groupBy(rows, ({ increments }) =>
    String(identityOfAll([null, null, ...Array.from(increments, ([{ name }, amount]) => [name, amount]).flat()]))
  )
  const chunks = handsOver(table, rows)
    ? rows.map((row) => [row])
    : Object.values(alike).flatMap((group) => Arr.chunksOf(group, size))
  const statements = chunks.map((chunk) => {
    const where = F.and([
      F.among(
        table.key,
        chunk.map(({ key }) => key)
      ),
      bounds.scope
    ])
    return assign(view, bounds, where, () => merged(chunk), true)
  })
  const all = Effect.map(Effect.all(statements), (results) => results.flatMap((result) => result.rows))
  return statements.length > 1 ? view.store.transaction(all) : all
}
