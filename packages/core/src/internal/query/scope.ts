/** The rows that a call may touch: those within the scope, the view's criteria and its setting for the trash. */
import type { Column, Filter, Value } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import type { Trashed, View } from "../view.ts"
import * as F from "./filter.ts"

export interface Bounds {
  /** The repository's definition. Its `fields` and `byName` also hold the view's computed fields. */
  readonly definition: Definition
  readonly scope: Filter
  /** The values that the scope demands. Inserts get them, and updates cannot change them. */
  readonly pinned: ReadonlyMap<Column, Value>
  /** Whether the scope demands more than that, so that a written row has to be checked against it. */
  readonly loose: boolean
  /** The scope and the view's criteria together. */
  readonly filter: Filter
}

export const boundsOfScope = (definition: Definition, scope: Filter): Bounds => {
  const pinned = new Map<Column, Value>()
  const pin = (filter: Filter): boolean => {
    if (filter._tag === "And") return filter.filters.map(pin).every(Boolean)
    if (filter._tag !== "IsNull" && (filter._tag !== "Compare" || filter.operator !== "=" || filter.anyItem)) {
      return false
    }
    if (pinned.has(filter.column)) return false
    pinned.set(filter.column, filter._tag === "IsNull" ? null : filter.value)
    return true
  }
  return { definition, scope, pinned, loose: !pin(scope), filter: scope }
}

export const trashFilter = (view: Pick<View, "definition">, trashed: Trashed): Filter => {
  const { deletedAt } = view.definition.roles
  if (trashed === "with") return F.always
  if (deletedAt === undefined) return trashed === "only" ? F.never : F.always
  return trashed === "only" ? F.not(F.isNull(deletedAt.column)) : F.isNull(deletedAt.column)
}

/** The rows that reads and updates see. */
export const visible = (view: View, bounds: Bounds): Filter =>
  F.both(bounds.filter, trashFilter(view, view.trashed ?? "without"))
