/** The methods of a repository that give an Effect, by name. */
import { Array as Arr, Effect } from "effect"
import type { WriteFailure } from "./failure.ts"
import { targetOf } from "./query/check.ts"
import { aggregate } from "./read/aggregate.ts"
import { cursor, paginate } from "./read/pages.ts"
import { all, count, exists, find, load } from "./read/rows.ts"
import type { View } from "./view.ts"
import { notFound } from "./write/lock.ts"
import type { Writes } from "./write/methods.ts"
import { writePivot } from "./write/pivot.ts"

/** The views that depart from the declaration. */
export type Setting = "withGroup" | "withoutPipes" | "withoutScope" | "verbatim"

/** What differs between a repository that does its own work and one that forwards it. */
export interface Binding {
  readonly root: Partial<View>
  readonly writes: Writes
  /** What else changes in a view that takes the setting. */
  readonly restrict: (view: View, setting: Setting) => Partial<View>
}

export type Method = (
  view: View,
  a: unknown,
  b: unknown,
  c: unknown,
  d: unknown
) => Effect.Effect<unknown, WriteFailure>

export const methodsOf = (writes: Writes): Readonly<Record<string, Method>> => ({
  get: (view, id, options) =>
    Effect.flatMap(find(view, "get", id, options), ([row]) =>
      row === undefined ? Effect.fail(notFound(view.definition, targetOf(view.definition, id))) : Effect.succeed(row)
    ),
  find: (view, id, options) => Effect.map(find(view, "find", id, options), Arr.head),
  first: (view, query = {}) => Effect.map(all(view, "first", query, 1), Arr.head),
  all: (view, query = {}) => all(view, "all", query),
  count,
  exists,
  aggregate,
  paginate: (view, query = {}) => paginate(view, query),
  cursor: (view, query = {}) => cursor(view, query),
  load: (view, rows, include) => load(view.definition, rows, include),

  create: (view, data) => writes.create(view, "create", data),
  update: (view, target, changes) => writes.update(view, "update", target, changes),
  save: (view, data, target) =>
    target === undefined ? writes.create(view, "save", data) : writes.update(view, "save", target, data),
  delete: (view, target) => writes.remove(view, "delete", target),
  forceDelete: (view, target) => writes.remove(view, "forceDelete", target),
  restore: (view, target) => writes.remove(view, "restore", target),
  upsert: writes.upsert,
  firstOrCreate: writes.firstOrCreate,
  updateOrCreate: writes.updateOrCreate,

  createMany: writes.createMany,
  insertMany: writes.insertMany,
  upsertMany: writes.upsertMany,
  updateWhere: writes.updateWhere,
  deleteWhere: (view, where, options) => writes.removeWhere(view, "delete", where, options),
  forceDeleteWhere: (view, where, options) => writes.removeWhere(view, "forceDelete", where, options),
  restoreWhere: (view, where, options) => writes.removeWhere(view, "restore", where, options),

  attach: (view, parent, relation, ids, data) =>
    Effect.map(writePivot(view, "attach", parent, relation, ids, data), ({ attached }) => attached),
  detach: (view, parent, relation, ids) =>
    Effect.map(writePivot(view, "detach", parent, relation, ids), ({ detached }) => detached),
  sync: (view, parent, relation, ids, data) => writePivot(view, "sync", parent, relation, ids, data)
})
