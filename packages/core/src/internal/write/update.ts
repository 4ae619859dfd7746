/** `update`: one row, by its key. */
import { Array as Arr, Effect } from "effect"
import type { Call } from "../../Pipe.ts"
import type { Filter, Row } from "../../Store.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import { type Attached, nothingAttached, recheck } from "../pipe/attached.ts"
import { invoke } from "../pipe/invocation.ts"
import { stackOf } from "../pipe/stack.ts"
import { boundsOf } from "../query/bounds.ts"
import { checked, type Target, targetOf } from "../query/check.ts"
import * as F from "../query/filter.ts"
import { type Bounds, visible } from "../query/scope.ts"
import type { View } from "../view.ts"
import { atomically, decodeWritten, writing, type Written } from "./call.ts"
import { withCompanions } from "./companions.ts"
import { type Changes, encodeChanges } from "./encode.ts"
import { byKey, lockRow, lockRows, notFound } from "./lock.ts"
import { safeToAdd } from "./range.ts"
import { withoutSameKey } from "./sameKey.ts"
import { assignmentsOf, updateRows } from "./statements.ts"
import { atVersion, expectedVersion, staleVersion } from "./version.ts"

export interface Update {
  readonly view: View
  readonly bounds: Bounds
  /** The key or the row that the caller gave. */
  readonly given: unknown
  readonly target: Target
  /** As the pipes left it. */
  readonly data: unknown
  readonly attached: Attached
  /** The stored row, if a pipe has read it. */
  readonly seen: Row | undefined
}

/** A filter under which the increments stay in range and the pipes' checks still hold. Unset if there is none. */
const guardOf = ({ view: { definition }, attached, seen }: Update, { increments }: Changes): Filter | undefined => {
  if (increments.size + attached.checks.length === 0) return F.always
  const guards: Array<Filter | undefined> = []
  for (const [column, amount] of increments) guards.push(safeToAdd(definition.byName.get(column.field)!, amount))
  for (const { fields } of attached.checks) {
    if (seen === undefined) return undefined
    for (const { column, index } of fields.map((name) => definition.byName.get(name)!)) {
      guards.push(column.type === "json" ? undefined : F.equals(column, seen[index]))
    }
  }
  return guards.includes(undefined) ? undefined : F.and(guards as Array<Filter>)
}

/** One statement is nearly always enough. Only a row that it misses is looked at, to find out why. */
const writeChanges = (update: Update, changes: Changes, expected: number | undefined): Written<ReadonlyArray<Row>> => {
  const { view, bounds, target, attached } = update
  const { definition } = view
  const shown = visible(view, bounds)
  const where = byKey(definition, target.key, F.both(shown, atVersion(definition, expected)))
  const attempt = (guard: Filter, inRange: boolean, otherwise: () => Written<ReadonlyArray<Row>>) => {
    const set = () => assignmentsOf(changes)
    const written = updateRows(view, bounds, {
      action: "update",
      where: F.both(where, guard),
      set,
      wanted: true,
      inRange
    })
    return Effect.flatMap(written, ({ rows }) => (rows.length > 0 ? Effect.succeed(rows) : otherwise()))
  }
  const missed = () =>
    expected === undefined
      ? Effect.fail(notFound(definition, target))
      : Effect.flatMap(lockRow(view, shown, target), (row) => Effect.fail(staleVersion(definition, expected, row)))
  const carefully = () => {
    const write = attempt(F.always, false, missed)
    if (attached.checks.length === 0) return write
    const locked = Effect.flatMap(lockRow(view, shown, target), (row) => decodeRows(definition, [row]))
    return atomically(
      view,
      Effect.flatMap(locked, ([stored]) => Effect.andThen(recheck(attached.checks, stored), write))
    )
  }
  const guard = guardOf(update, changes)
  return guard === undefined ? carefully() : attempt(guard, true, guard === F.always ? missed : carefully)
}

const updateRow = (update: Update): Written<Decoded> => {
  const { view, bounds, given, target, data, attached } = update
  const { definition } = view
  const encoded = Effect.flatMapEager(withoutSameKey(view, data, target.key), (own) =>
    encodeChanges(view, bounds, own, target.key)
  )
  const write = Effect.flatMapEager(encoded, (changes) =>
    Effect.flatMapEager(expectedVersion(definition, [data, given]), (expected) =>
      Effect.flatMap(writeChanges(update, changes, expected), (rows) => decodeWritten(definition, rows))
    )
  )
  return Effect.map(withCompanions(view, [{ attached, before: undefined }], write), (rows) => rows[0])
}

/** The pipes around the update of one row. */
export const throughPipes = (
  { view, bounds, given, target, data }: Omit<Update, "attached" | "seen">,
  method: string,
  write: (update: Update) => Written<Decoded> = updateRow
): Written<Decoded> => {
  const { definition } = view
  const pipes = stackOf(view, "update").run
  if (pipes === undefined)
    return write({ view, bounds, given, target, data, attached: nothingAttached, seen: undefined })
  let seen: Row | undefined
  const rows = Effect.flatMap(lockRows(view, byKey(definition, target.key, visible(view, bounds))), (found) => {
    seen = found[0]
    return decodeRows(definition, found)
  })
  // The key has been checked, so the select cannot be an invalid query.
  return Effect.flatMap(Effect.cached(Effect.map(rows, Arr.head) as Call["stored"]), (stored) =>
    invoke(view, pipes, { action: "update", method, stored }, data, (input, attached) =>
      write({ view, bounds, given, target, data: input, attached, seen })
    )
  )
}

export const update = (
  view: View,
  method: string,
  given: unknown,
  data: unknown,
  write?: (update: Update) => Written<Decoded>
): Written<Decoded> =>
  checked(() => {
    const target = targetOf(view.definition, given)
    const body = Effect.flatMap(boundsOf(view), (bounds) =>
      throughPipes({ view, bounds, given, target, data }, method, write)
    )
    return writing(view, ["update"], false, body)
  })
