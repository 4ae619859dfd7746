/** The rows that a call may touch: those within the scope, the view's criteria and its setting for the trash. */
import { Effect } from "effect"
import type { Column, Filter, Value } from "../../Store.ts"
import type { Trashed, View } from "../view.ts"
import { type Budget, filterOf } from "./criteria.ts"
import * as F from "./filter.ts"

export interface Bounds {
  readonly scope: Filter
  /** The values that the scope demands. Inserts get them, and updates cannot change them. */
  readonly pinned: ReadonlyMap<Column, Value>
  /** Whether the scope demands more than that, so that a written row has to be checked against it. */
  readonly loose: boolean
  /** The scope and the view's criteria together. */
  readonly filter: Filter
}

const unbounded: Effect.Effect<Bounds> = Effect.succeed({
  scope: F.always,
  pinned: new Map(),
  loose: false,
  filter: F.always
})

const fromScope = (scope: Filter): Bounds => {
  const pinned = new Map<Column, Value>()
  const pin = (filter: Filter): boolean => {
    if (filter._tag === "And") return filter.filters.map(pin).every(Boolean)
    if (filter._tag !== "IsNull" && (filter._tag !== "Compare" || filter.operator !== "=")) return false
    if (pinned.has(filter.column)) return false
    pinned.set(filter.column, filter._tag === "IsNull" ? null : filter.value)
    return true
  }
  return { scope, pinned, loose: !pin(scope), filter: scope }
}

/** The bounds of an insert, which the view's criteria do not limit. */
export const scopeOf = (view: View, budget?: Budget): Effect.Effect<Bounds, unknown> => {
  const { scope } = view.definition.options
  if (scope === undefined || !view.scoped) return unbounded
  return Effect.flatMap(scope, (criteria) => Effect.map(filterOf(view, criteria, budget), fromScope))
}

export const boundsOf = (view: View, budget?: Budget): Effect.Effect<Bounds, unknown> => {
  if (view.criteria.length === 0) return scopeOf(view, budget)
  return Effect.gen(function* () {
    const bounds = yield* scopeOf(view, budget)
    const filters = [bounds.scope]
    for (const given of view.criteria) {
      const criteria = Effect.isEffect(given) ? yield* given as Effect.Effect<unknown, unknown> : given
      filters.push(yield* filterOf(view, criteria, budget))
    }
    return { ...bounds, filter: F.and(filters) }
  })
}

export const trashFilter = (view: View, trashed: Trashed): Filter => {
  const { deletedAt } = view.definition.roles
  if (trashed === "with") return F.always
  if (deletedAt === undefined) return trashed === "only" ? F.never : F.always
  return trashed === "only" ? F.not(F.isNull(deletedAt.column)) : F.isNull(deletedAt.column)
}

/** The rows that reads and updates see. */
export const visible = (view: View, bounds: Bounds): Filter =>
  F.and([bounds.filter, trashFilter(view, view.trashed ?? "without")])
