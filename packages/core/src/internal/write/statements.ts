/**
 * The bottom of every write: an insert, an update or a delete, with the timestamp and the version that it adds, the
 * checks of what it stored, and `onChange`.
 */
import { Array as Arr, Effect } from "effect"
import type { Affected, Assignment, Filter, ReadError, Row, Value, WriteError } from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"
import * as F from "../query/filter.ts"
import type { Bounds } from "../query/scope.ts"
import { countWhere } from "../read/rows.ts"
import type { View } from "../view.ts"
import { atomically, type Written } from "./call.ts"
import type { Changes, NewRow } from "./encode.ts"
import { namingViolatedKey } from "./foreignKeys.ts"
import { keyOf, lockRows, pageSize } from "./lock.ts"
import { logged, tryingLog } from "./logged.ts"
import { type Action, isWatched, watchDelete, watchInsert, watchUpdate } from "./onChange.ts"
import { updateInRanges } from "./ranges.ts"
import { needsVerifying, verified } from "./verify.ts"

const runInsert = (view: View, bounds: Bounds, rows: ReadonlyArray<NewRow>, wanted: boolean) => {
  const { table } = view.definition
  const watched = isWatched(view)
  const insert = (returning: boolean) => view.store.insert(logged(view, { table, rows, returning }))
  const checked = needsVerifying(view, bounds)
    ? Effect.map(
        verified(view, bounds, [], true, () => Effect.map(insert(true), (stored) => ({ rows: stored }))),
        (stored) => stored.rows
      )
    : insert(wanted || watched)
  const write = namingViolatedKey(view, checked, (column) =>
    Effect.succeed(rows.map((row) => row[table.columns.indexOf(column)]))
  )
  return watched ? watchInsert(view, write) : write
}

/** Gives the stored rows, in order, if they are `wanted`. */
export const insertRows = (
  view: View,
  bounds: Bounds,
  rows: ReadonlyArray<NewRow>,
  wanted: boolean
): Written<ReadonlyArray<Row>> =>
  rows.length === 0 ? Effect.succeed([]) : tryingLog(view, "create", (view) => runInsert(view, bounds, rows, wanted))

export type Plain = Exclude<Assignment, { readonly _tag: "ByKey" }>

export const assignmentsOf = ({ values, increments }: Changes): Array<Plain> => {
  const set: Array<Plain> = []
  for (const [column, value] of values) set.push({ _tag: "Set", column, value })
  for (const [column, value] of increments) set.push({ _tag: "Add", column, value })
  return set
}

/** What every update of a row adds. */
export const stampsOf = ({ definition: { roles } }: View, now: number): Array<Plain> => {
  const set: Array<Plain> = []
  if (roles.updatedAt) set.push({ _tag: "Set", column: roles.updatedAt.column, value: now })
  if (roles.version) set.push({ _tag: "Add", column: roles.version.column, value: 1 })
  return set
}

/** Adding to NULL leaves it NULL, so a row that had no version gets its first in a second statement. */
const withFirstVersions = (
  view: View,
  update: Effect.Effect<Affected, WriteError>
): Effect.Effect<Affected, WriteError> => {
  const { definition, store } = view
  const { table, roles } = definition
  const { column, index } = roles.version!
  const both = Effect.tap(update, ({ rows }) => {
    const unversioned = rows.filter((row) => row[index] === null)
    for (const row of unversioned) row[index] = 1
    const keys = unversioned.map((row) => keyOf(definition, row))
    return Effect.forEach(Arr.chunksOf(keys, pageSize), (page) =>
      store.update({
        table,
        where: F.among(table.key, page),
        set: [{ _tag: "Set", column, value: 1 }],
        returning: false
      })
    )
  })
  return atomically(view, both)
}

/** The values that an assignment would store. */
const valuesOf = (
  view: View,
  where: Filter,
  assignment: Assignment | undefined
): Effect.Effect<ReadonlyArray<Value>, ReadError> => {
  if (assignment === undefined) return Effect.succeed([])
  if (assignment._tag === "ByKey") return Effect.succeed(assignment.cases.map(({ value }) => value))
  const { _tag, column, value } = assignment
  if (_tag === "Set") return Effect.succeed([value])
  return Effect.map(lockRows(view, where, { columns: [column] }), (rows) =>
    rows.map(([old]) => StoreValue.add(column, old, value))
  )
}

export interface Update {
  readonly action: Action
  readonly where: Filter
  /** It gets the time, so that `deletedAt` and `updatedAt` agree. */
  readonly set: (now: number) => ReadonlyArray<Assignment>
  readonly wanted: boolean
  /** Whether `where` already keeps the increments within their fields' ranges. */
  readonly inRange?: boolean
  /** Whether the caller tells `onChange` itself. */
  readonly reported?: boolean
}

const runUpdate = (
  view: View,
  bounds: Bounds,
  { action, where, set: own, wanted, inRange, reported }: Update
): Written<Affected> =>
  Effect.clockWith((clock) => {
    const { table, roles } = view.definition
    const now = clock.currentTimeMillisUnsafe()
    const given = own(now)
    const set = [...given, ...stampsOf(view, now)]
    if (set.length === 0) {
      return wanted
        ? Effect.map(lockRows(view, where), (rows) => ({ count: rows.length, rows }))
        : Effect.map(countWhere(view, where), (count) => ({ count, rows: [] }))
    }
    const incremented = inRange ? [] : given.filter(({ _tag }) => _tag === "Add").map(({ column }) => column)
    const run = (filter: Filter, rowsWanted: boolean) => {
      const write = verified(view, bounds, incremented, rowsWanted, (returning) =>
        roles.version?.column.nullable
          ? withFirstVersions(view, view.store.update(logged(view, { table, where: filter, set, returning: true })))
          : view.store.update(logged(view, { table, where: filter, set, returning }))
      )
      return namingViolatedKey(view, write, (column) =>
        valuesOf(
          view,
          filter,
          given.find((each) => each.column === column)
        )
      )
    }
    if (isWatched(view) && !reported) return watchUpdate(view, action, where, wanted, (filter) => run(filter, true))
    if (view.log === undefined || wanted) return run(where, wanted)
    const readsBack = needsVerifying(view, bounds, incremented) || roles.version?.column.nullable
    return readsBack ? updateInRanges(view, where, (range) => run(range, false)) : run(where, false)
  })

export const updateRows = (view: View, bounds: Bounds, update: Update): Written<Affected> =>
  update.reported
    ? runUpdate(view, bounds, update)
    : tryingLog(view, update.action, (view) => runUpdate(view, bounds, update))

const runDelete = (view: View, action: Action, where: Filter, wanted: boolean): Written<Affected> => {
  const { table } = view.definition
  const run = (filter: Filter, returning: boolean) =>
    view.store.delete(logged(view, { table, where: filter, returning }))
  return isWatched(view) ? watchDelete(view, action, where, wanted, (filter) => run(filter, true)) : run(where, wanted)
}

export const deleteRows = (view: View, action: Action, where: Filter, wanted: boolean): Written<Affected> =>
  tryingLog(view, action, (view) => runDelete(view, action, where, wanted))
