/** `delete`, `forceDelete` and `restore`, of one row or of many. */
import { Context, Effect, Option } from "effect"
import { NotFound } from "../../Errors.ts"
import type { Affected, Filter, Row } from "../../Store.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import { invoke } from "../pipe/invocation.ts"
import { hasPipes, type Slot, stackOf } from "../pipe/stack.ts"
import { boundsOf } from "../query/bounds.ts"
import { checked, refuse, type Target, targetOf } from "../query/check.ts"
import * as F from "../query/filter.ts"
import { type Bounds, trashFilter } from "../query/scope.ts"
import type { View } from "../view.ts"
import { collect, type Result, resultOf, runSteps, type Step } from "./bulk.ts"
import { bulkFilter, decodeWritten, returningIn, writing, type Written } from "./call.ts"
import { withCompanions } from "./companions.ts"
import { alignedWith, amongRows, byKey, forEachPage, lockRow, notFound } from "./lock.ts"
import { deleteRows, updateRows } from "./statements.ts"
import { atVersion, checkVersion, expectedVersion, isStrict } from "./version.ts"

export type Removal = "delete" | "forceDelete" | "restore"

/** Rows that go to the trash together. They all get one `deletedAt`, by which a restore finds them again. */
export interface Trashing {
  readonly at: number
  readonly onTrashed: (view: View, rows: ReadonlyArray<Row>) => void
}

export const CurrentTrashing: Context.Reference<Trashing | undefined> = Context.Reference<Trashing | undefined>(
  "effect-repository/Trashing",
  { defaultValue: () => undefined }
)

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

const apply = (view: View, bounds: Bounds, action: Removal, filter: Filter, wanted: boolean): Written<Affected> => {
  const where = F.and([filter, eligible(view, action)])
  const column = view.definition.roles.deletedAt?.column
  if (column === undefined || action === "forceDelete") return deleteRows(view, action, where, wanted)
  return Effect.withFiber((fiber) => {
    const trashing = action === "delete" ? fiber.getRef(CurrentTrashing) : undefined
    const written = updateRows(view, bounds, {
      action,
      where,
      set: (now) => [{ _tag: "Set", column, value: action === "delete" ? (trashing?.at ?? now) : null }],
      wanted: wanted || trashing !== undefined
    })
    return trashing ? Effect.tap(written, ({ rows }) => Effect.sync(() => trashing.onTrashed(view, rows))) : written
  })
}

/** Carries the action out on one row, if that passes `within`. */
export type RemoveRow = (bounds: Bounds, target: Target, within: Filter) => Written<ReadonlyArray<Decoded>>

const removeOne = Effect.fnUntraced(function* (
  view: View,
  action: Removal,
  given: unknown,
  target: Target,
  removeRow: RemoveRow
) {
  const { definition } = view
  const bounds = yield* boundsOf(view)
  const expected = isStrict(definition) ? yield* expectedVersion(definition, [given]) : undefined
  const current = (within: Filter) =>
    Effect.tap(lockRow(view, F.and([within, eligible(view, action)]), target), (row) =>
      checkVersion(definition, expected, row)
    )
  const write = (within: Filter) =>
    Effect.tapError(removeRow(bounds, target, F.and([within, atVersion(definition, expected)])), (error) =>
      error instanceof NotFound && expected !== undefined ? current(within) : Effect.void
    )
  const pipes = stackOf(view, slotOf(view, action)).run
  if (pipes === undefined) return (yield* write(bounds.filter))[0]
  const [before] = yield* decodeRows(definition, [yield* current(bounds.filter)])
  const call = { action, method: action, stored: Effect.succeed(Option.some(before)) }
  // The pipes may have changed the row so that the view's criteria no longer match it.
  return yield* invoke(view, pipes, call, before, (_, attached) =>
    Effect.map(withCompanions(view, [{ attached, before }], write(bounds.scope)), ([row]) => row)
  )
})

export const remove = (view: View, action: Removal, given: unknown, custom?: RemoveRow): Written<Decoded> =>
  checked(() => {
    const { definition } = view
    const slot = slotOf(view, action)
    const target = targetOf(definition, given)
    const removeRow: RemoveRow = (bounds, { key }, within) =>
      Effect.flatMap(
        apply(view, bounds, action, byKey(definition, key, within), true),
        ({ rows }): Written<Array<Decoded>> =>
          rows.length === 0 ? Effect.fail(notFound(definition, target)) : decodeWritten(definition, rows)
      )
    return writing(view, [slot], false, removeOne(view, action, given, target, custom ?? removeRow))
  })

const removeThroughPipes = (view: View, bounds: Bounds, action: Removal, where: Filter, returning: boolean) => {
  const { definition } = view
  const stepOf = (before: Row): Step<Row> => ({
    action,
    before,
    input: (stored) => stored,
    prepare: (_, current) => Effect.succeed(current!)
  })
  const write = (before: ReadonlyArray<Row>) => {
    const written = apply(view, bounds, action, F.and([amongRows(definition, before), bounds.scope]), true)
    return Effect.map(written, ({ rows }) => alignedWith(definition, before, rows))
  }
  return collect(returning, (add) =>
    forEachPage(view, { where: F.and([where, eligible(view, action)]), snapshot: true }, (rows) =>
      Effect.map(runSteps(view, { method: `${action}Where`, steps: rows.map(stepOf), write }), add)
    )
  )
}

export const removeWhere = (view: View, action: Removal, criteria: unknown, options: unknown): Written<Result> =>
  checked(() => {
    const { definition } = view
    const slot = slotOf(view, action)
    const returning = returningIn(definition, options)
    const piped = hasPipes(view, slot)
    const body = Effect.flatMap(boundsOf(view), (bounds) =>
      Effect.flatMap(bulkFilter(view, bounds, criteria), (filter) => {
        const where = F.and([bounds.filter, filter])
        return piped
          ? removeThroughPipes(view, bounds, action, where, returning)
          : resultOf(definition, returning, apply(view, bounds, action, where, returning))
      })
    )
    return writing(view, [slot], piped, body)
  })
