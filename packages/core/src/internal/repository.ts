/** Builds the object that callers hold: a view's methods, and the views that derive from it. */
import { Array as Arr, Context, Effect, Scope, Tracer } from "effect"
import { Current } from "../Pipe.ts"
import type { Service } from "../Store.ts"
import type * as Transaction from "../Transaction.ts"
import type { Definition } from "./model/definition.ts"
import { decodeDriverRows } from "./model/driverRow.ts"
import type { RawPipe } from "./pipe/compose.ts"
import { quoted, targetOf } from "./query/check.ts"
import { aggregate } from "./read/aggregate.ts"
import { cursor, paginate, stream } from "./read/pages.ts"
import { all, count, exists, find } from "./read/rows.ts"
import { retie } from "./relation/ties.ts"
import { observed } from "./telemetry.ts"
import { CurrentTenant } from "./tenant.ts"
import { readOnlyRefusal, rootView, type View, views } from "./view.ts"
import { notFound } from "./write/call.ts"
import { create, createMany, insertMany } from "./write/create.ts"
import { forwarded, unforwardable } from "./write/forward.ts"
import { remove, removeWhere } from "./write/remove.ts"
import { update, updateWhere } from "./write/update.ts"
import { firstOrCreate, upsert, upsertMany } from "./write/upsert.ts"

const withGroups = (view: View, names: ReadonlyArray<string>): Partial<View> => {
  const groups = view.definition.options.groups ?? {}
  const unknown = names.findIndex((name) => !Object.hasOwn(groups, name))
  return unknown < 0
    ? { addedPipes: [...view.addedPipes, ...names.flatMap((name) => groups[name])] }
    : { refusal: `there is no group of pipes named ${quoted(names[unknown])}` }
}

type Method = (view: View, a: unknown, b: unknown, c: unknown, d: unknown) => Effect.Effect<unknown, unknown>

const methods: Readonly<Record<string, Method>> = {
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

  create: (view, data) => create(view, "create", data),
  update: (view, target, changes) => update(view, "update", target, changes),
  save: (view, data, target) =>
    target === undefined ? create(view, "save", data) : update(view, "save", target, data),
  delete: (view, target) => remove(view, "delete", target),
  forceDelete: (view, target) => remove(view, "forceDelete", target),
  restore: (view, target) => remove(view, "restore", target),
  upsert,
  firstOrCreate,

  createMany,
  insertMany,
  upsertMany,
  updateWhere,
  deleteWhere: (view, where) => removeWhere(view, "delete", where),
  forceDeleteWhere: (view, where) => removeWhere(view, "forceDelete", where),
  restoreWhere: (view, where) => removeWhere(view, "restore", where),

  attach: (view, parent, relation, ids, data) =>
    Effect.map(retie(view, "attach", parent, relation, ids, data), ({ attached }) => attached),
  detach: (view, parent, relation, ids) =>
    Effect.map(retie(view, "detach", parent, relation, ids), ({ detached }) => detached),
  sync: (view, parent, relation, ids, data) => retie(view, "sync", parent, relation, ids, data)
}

const methodEntries = Object.entries(methods)
const forwardingEntries = Object.entries({ ...methods, ...forwarded })

const withoutPipes = (view: View): Partial<View> => {
  const slots = Object.keys(view.definition.options.pipes ?? {})
  const refused = slots.length > 0 && unforwardable(view, "withoutPipes()", slots.includes("read") ? "all" : "writes")
  return { declaredPipes: false, addedPipes: [], ...refused }
}

const make = (view: View): object => {
  const { definition } = view
  const derive = (changes: Partial<View>) => make({ ...view, ...changes })
  const repository: Record<string, unknown> = {
    table: definition.table.name,
    stream: (query: unknown = {}) => stream(view, query),
    decode: (rows: ReadonlyArray<Record<string, unknown>>) => decodeDriverRows(definition, rows),

    where: (criteria: unknown) => derive({ criteria: [...view.criteria, criteria] }),
    withTrashed: () => derive({ trashed: "with" }),
    onlyTrashed: () => derive({ trashed: "only" }),
    withoutTrashed: () => derive({ trashed: "without" }),
    with: (...pipes: ReadonlyArray<RawPipe>) => derive({ addedPipes: [...view.addedPipes, ...pipes] }),
    withGroup: (...names: ReadonlyArray<string>) =>
      derive({ ...withGroups(view, names), ...unforwardable(view, "withGroup()", "writes") }),
    withoutPipes: () => derive(withoutPipes(view)),
    withoutScope: () =>
      derive({ scoped: false, ...(definition.options.scope && unforwardable(view, "withoutScope()", "all")) }),
    transaction: (options?: Transaction.Options) => derive({ transaction: { ...view.transaction, ...options } }),
    verbatim: () => derive({ verbatim: true, ...unforwardable(view, "verbatim()", "writes") }),
    readOnly: () => derive({ refusal: readOnlyRefusal })
  }
  for (const [name, method] of view.store.forward === undefined ? methodEntries : forwardingEntries) {
    repository[name] = (a: unknown, b: unknown, c: unknown, d: unknown) =>
      observed(view, name, method(view, a, b, c, d))
  }
  views.set(repository, view)
  if (definition.options.methods === undefined) return repository
  // A copy, so that a custom method may take a built-in's name and still call the built-in.
  const extended = { ...repository, ...definition.options.methods(repository as never) }
  views.set(extended, view)
  return extended
}

/** What belongs to the fiber that happened to build the Layer must not reach later callers. */
export const bind = (definition: Definition, store: Service, context: Context.Context<never>): object =>
  make(
    rootView(
      definition,
      store,
      Context.omit(store.transactionKey, Scope.Scope, Tracer.ParentSpan, Tracer.Tracer, Current, CurrentTenant)(context)
    )
  )
