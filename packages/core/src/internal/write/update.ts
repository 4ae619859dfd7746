/** `update` and `updateWhere`. */
import { Array as Arr, Effect, Predicate } from "effect"
import { StaleVersion } from "../../Errors.ts"
import type { Call } from "../../Pipe.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import { Invalid } from "../model/fit.ts"
import { invoke } from "../pipe/invocation.ts"
import { stackOf } from "../pipe/stack.ts"
import { type Bounds, boundsOf, visible } from "../query/bounds.ts"
import { checked, type Target, targetOf } from "../query/check.ts"
import * as F from "../query/filter.ts"
import type { View } from "../view.ts"
import { assign, assignEach, assignmentsOf, type KeyedChanges } from "./assign.ts"
import { bulkFilter, byKey, load, loadOne, notFound, writing } from "./call.ts"
import { encodeChanges, issuesOf, rejected } from "./encode.ts"
import { type Rewrite, rewriteWhere } from "./stored.ts"

const updateOne = Effect.fnUntraced(function* (
  view: View,
  bounds: Bounds,
  row: unknown,
  target: Target,
  data: unknown
) {
  const { definition } = view
  const { version } = definition.roles
  const changes = yield* encodeChanges(view, bounds, data, target.key)
  const versionIn = (holder: unknown) =>
    Predicate.hasProperty(holder, version!.name) ? holder[version!.name] : undefined
  const given = version && (versionIn(data) ?? versionIn(row))
  const expected = given === undefined ? undefined : version!.encode(given)
  if (expected instanceof Invalid) return yield* rejected(definition, issuesOf([version!.name], expected))

  const seen = visible(view, bounds)
  const current = expected === undefined ? F.always : F.equals(version!.column, expected)
  const where = byKey(definition, target, F.and([seen, current]))
  const { rows } = yield* assign(view, bounds, where, () => assignmentsOf(changes), true)
  if (rows.length > 0) return (yield* decodeRows(definition, rows))[0]
  if (expected === undefined) return yield* notFound(definition, target)
  const actual = (yield* loadOne(view, seen, target))[version!.index] as number
  return yield* new StaleVersion({ table: definition.table.name, expected: expected as number, actual })
})

/** The transaction and the pipes around the update of one row. `write` gets the data as the pipes left it. */
export const aroundUpdate = (
  view: View,
  method: string,
  row: unknown,
  data: unknown,
  write: (view: View, bounds: Bounds, row: unknown, target: Target, data: unknown) => Effect.Effect<Decoded, unknown>
): Effect.Effect<Decoded, unknown> =>
  checked(() => {
    const { definition } = view
    const target = targetOf(definition, row)
    const pipes = stackOf(view, "update").run
    const body = Effect.flatMap(boundsOf(view), (bounds) => {
      const finish = (input: unknown) => write(view, bounds, row, target, input)
      if (pipes === undefined) return finish(data)
      const rows = Effect.flatMap(load(view, byKey(definition, target, visible(view, bounds))), (found) =>
        decodeRows(definition, found)
      )
      // The key has been checked, so the select cannot be an invalid query.
      return Effect.flatMap(Effect.cached(Effect.map(rows, Arr.head) as Call["stored"]), (stored) =>
        invoke(view, pipes, { action: "update", method, stored }, data, finish)
      )
    })
    return writing(view, ["update"], false, body)
  })

export const update = (view: View, method: string, row: unknown, data: unknown): Effect.Effect<Decoded, unknown> =>
  aroundUpdate(view, method, row, data, updateOne)

/** How a bulk write updates rows one by one. */
export const updating = (
  view: View,
  bounds: Bounds,
  method: string,
  dataOf: (i: number) => unknown,
  indexOf?: (i: number) => number | undefined
): Rewrite<KeyedChanges> => ({
  action: "update",
  method,
  pipes: stackOf(view, "update").run,
  inputOf: (_, i) => dataOf(i),
  prepare: (input, key, i, before) =>
    Effect.map(encodeChanges(view, bounds, input, key, indexOf?.(i)), (changes) => ({ ...changes, key, before })),
  write: (rows) => assignEach(view, bounds, rows)
})

export const updateWhere = (view: View, criteria: unknown, data: unknown): Effect.Effect<number, unknown> => {
  const piped = stackOf(view, "update").run !== undefined
  const body = Effect.gen(function* () {
    const bounds = yield* boundsOf(view)
    const where = F.and([visible(view, bounds), yield* bulkFilter(view, criteria)])
    if (piped)
      return yield* rewriteWhere(
        view,
        where,
        updating(view, bounds, "updateWhere", () => data)
      )
    const changes = yield* encodeChanges(view, bounds, data, undefined)
    return (yield* assign(view, bounds, where, () => assignmentsOf(changes), false)).count
  })
  return writing(view, ["update"], piped, body)
}
