/** `delete`, `forceDelete` and `restore`, of one row or of many. */
import { Effect, Option } from "effect"
import type { Affected, Filter, Value, WriteError } from "../../Store.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import { invoke } from "../pipe/invocation.ts"
import { type Slot, stackOf } from "../pipe/stack.ts"
import { type Bounds, boundsOf, trashFilter } from "../query/bounds.ts"
import { checked, refuse, type Target, targetOf } from "../query/check.ts"
import * as F from "../query/filter.ts"
import type { View } from "../view.ts"
import { assign } from "./assign.ts"
import { bulkFilter, byKey, loadOne, notFound, writing } from "./call.ts"
import { rewriteWhere } from "./stored.ts"

export type Removal = "delete" | "forceDelete" | "restore"

export const slotOf = (view: View, action: Removal): Slot => {
  if (action !== "restore") return "delete"
  return view.definition.roles.deletedAt
    ? action
    : refuse(view.definition, "there is no trash to restore from; give the model a Column.deletedAt")
}

/** The rows that the action can apply to, within the view's own setting. */
const eligible = (view: View, action: Removal): Filter =>
  F.and([
    trashFilter(view, view.trashed ?? "with"),
    trashFilter(view, action === "delete" ? "without" : action === "restore" ? "only" : "with")
  ])

const apply = (
  view: View,
  bounds: Bounds,
  action: Removal,
  filter: Filter,
  returning: boolean
): Effect.Effect<Affected, WriteError> => {
  const { table, roles } = view.definition
  const where = F.and([filter, eligible(view, action)])
  const column = roles.deletedAt?.column
  if (column === undefined || action === "forceDelete") return view.store.delete({ table, where, returning })
  return assign(
    view,
    bounds,
    where,
    (now) => [{ _tag: "Set", column, value: action === "delete" ? now : null }],
    returning
  )
}

/** The transaction and the pipes around the action on one row. `write` may touch it only if it passes `within`. */
export const aroundRemoval = (
  view: View,
  action: Removal,
  row: unknown,
  write: (bounds: Bounds, target: Target, within: Filter) => Effect.Effect<Decoded, unknown>
): Effect.Effect<Decoded, unknown> =>
  checked(() => {
    const { definition } = view
    const slot = slotOf(view, action)
    const target = targetOf(definition, row)
    const pipes = stackOf(view, slot).run
    const body = Effect.gen(function* () {
      const bounds = yield* boundsOf(view)
      const finish = (within: Filter) => write(bounds, target, within)
      if (pipes === undefined) return yield* finish(bounds.filter)
      const found = yield* loadOne(view, F.and([bounds.filter, eligible(view, action)]), target)
      const [stored] = yield* decodeRows(definition, [found])
      const call = { action, method: action, stored: Effect.succeed(Option.some(stored)) }
      // The pipes may have changed the row so that the view's criteria no longer match it.
      return yield* invoke(view, pipes, call, stored, () => finish(bounds.scope))
    })
    return writing(view, [slot], false, body)
  })

export const remove = (view: View, action: Removal, row: unknown): Effect.Effect<Decoded, unknown> =>
  aroundRemoval(view, action, row, (bounds, target, within) =>
    Effect.gen(function* () {
      const { definition } = view
      const { rows } = yield* apply(view, bounds, action, byKey(definition, target, within), true)
      return rows.length === 0 ? yield* notFound(definition, target) : (yield* decodeRows(definition, rows))[0]
    })
  )

export const removeWhere = (view: View, action: Removal, criteria: unknown): Effect.Effect<number, unknown> =>
  checked(() => {
    const slot = slotOf(view, action)
    const pipes = stackOf(view, slot).run
    const body = Effect.gen(function* () {
      const bounds = yield* boundsOf(view)
      const where = F.and([bounds.filter, yield* bulkFilter(view, criteria)])
      if (pipes === undefined) return (yield* apply(view, bounds, action, where, false)).count
      return yield* rewriteWhere<ReadonlyArray<Value>>(view, F.and([where, eligible(view, action)]), {
        action,
        method: `${action}Where`,
        pipes,
        inputOf: (stored) => stored,
        prepare: (_, key) => Effect.succeed(key),
        write: (keys) => {
          const among = F.and([F.among(view.definition.table.key, keys), bounds.scope])
          return Effect.map(apply(view, bounds, action, among, true), ({ rows }) => rows)
        }
      })
    })
    return writing(view, [slot], pipes !== undefined, body)
  })
