/** The methods of a repository that give an Effect, by name. */
import { Array as Arr, Effect, Struct } from "effect"
import type { WriteFailure } from "./failure.ts"
import { targetOf } from "./query/check.ts"
import { aggregate } from "./read/aggregate.ts"
import { cursor, paginate } from "./read/pages.ts"
import { all, count, exists, find, load } from "./read/rows.ts"
import { observed } from "./telemetry.ts"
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

type Method = (a: unknown, b: unknown, c: unknown, d: unknown) => Effect.Effect<unknown, WriteFailure>

const get = (view: View, id: unknown, options: unknown) =>
  find(view, "get", id, options, (rows) =>
    rows.length > 0 ? Effect.succeed(rows[0]) : Effect.fail(notFound(view.definition, targetOf(view.definition, id)))
  )

/** One literal, and no loop over a table, since an application derives views for each request. */
export const methodsOf = (view: View, writes: Writes): Record<string, Method> => ({
  get: (id, options) => observed(view, "get", get(view, id, options)),
  find: (id, options) =>
    observed(
      view,
      "find",
      find(view, "find", id, options, (rows) => Effect.succeed(Arr.head(rows)))
    ),
  first: (query = {}) => observed(view, "first", Effect.map(all(view, "first", query, 1), Arr.head)),
  all: (query = {}) => observed(view, "all", all(view, "all", query)),
  count: (where) => observed(view, "count", count(view, where)),
  exists: (where) => observed(view, "exists", exists(view, where)),
  aggregate: (query) => observed(view, "aggregate", aggregate(view, query)),
  paginate: (query = {}) => observed(view, "paginate", paginate(view, query)),
  cursor: (query = {}) => observed(view, "cursor", cursor(view, query)),
  load: (rows, include) => observed(view, "load", load(view.definition, rows, include)),

  create: (data) => observed(view, "create", writes.create(view, "create", data)),
  update: (target, changes) => observed(view, "update", writes.update(view, "update", target, changes)),
  save: (data, target) =>
    observed(
      view,
      "save",
      target === undefined ? writes.create(view, "save", data) : writes.update(view, "save", target, data)
    ),
  delete: (target) => observed(view, "delete", writes.remove(view, "delete", target)),
  forceDelete: (target) => observed(view, "forceDelete", writes.remove(view, "forceDelete", target)),
  restore: (target) => observed(view, "restore", writes.remove(view, "restore", target)),
  upsert: (data, options) => observed(view, "upsert", writes.upsert(view, data, options)),
  firstOrCreate: (where, data) => observed(view, "firstOrCreate", writes.firstOrCreate(view, where, data)),
  updateOrCreate: (where, data) => observed(view, "updateOrCreate", writes.updateOrCreate(view, where, data)),

  createMany: (rows) => observed(view, "createMany", writes.createMany(view, rows)),
  insertMany: (rows) => observed(view, "insertMany", writes.insertMany(view, rows)),
  upsertMany: (rows, options) => observed(view, "upsertMany", writes.upsertMany(view, rows, options)),
  updateWhere: (where, changes, options) =>
    observed(view, "updateWhere", writes.updateWhere(view, where, changes, options)),
  deleteWhere: (where, options) => observed(view, "deleteWhere", writes.removeWhere(view, "delete", where, options)),
  forceDeleteWhere: (where, options) =>
    observed(view, "forceDeleteWhere", writes.removeWhere(view, "forceDelete", where, options)),
  restoreWhere: (where, options) => observed(view, "restoreWhere", writes.removeWhere(view, "restore", where, options)),

  attach: (parent, relation, ids, data) => {
    const written = writePivot(view, "attach", parent, relation, ids, data)
    return observed(view, "attach", Effect.map(written, Struct.get("attached")))
  },
  detach: (parent, relation, ids) => {
    const written = writePivot(view, "detach", parent, relation, ids)
    return observed(view, "detach", Effect.map(written, Struct.get("detached")))
  },
  sync: (parent, relation, ids, data) => observed(view, "sync", writePivot(view, "sync", parent, relation, ids, data))
})
