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
import { CurrentTenant } from "./tenant.ts"
import { readOnlyRefusal, rootView, type View, views } from "./view.ts"
import { notFound } from "./write/call.ts"
import { create, createMany, insertMany } from "./write/create.ts"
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

const make = (view: View): object => {
  const { definition } = view
  const derive = (changes: Partial<View>) => make({ ...view, ...changes })
  const repository = {
    table: definition.table.name,

    get: (id: unknown, options?: unknown) =>
      Effect.flatMap(find(view, "get", id, options), ([row]) =>
        row === undefined ? Effect.fail(notFound(definition, targetOf(definition, id))) : Effect.succeed(row)
      ),
    find: (id: unknown, options?: unknown) => Effect.map(find(view, "find", id, options), Arr.head),
    first: (query: unknown = {}) => Effect.map(all(view, "first", query, 1), Arr.head),
    all: (query: unknown = {}) => all(view, "all", query),
    count: (where?: unknown) => count(view, where),
    exists: (where?: unknown) => exists(view, where),
    aggregate: (options: unknown) => aggregate(view, options),
    paginate: (query: unknown = {}) => paginate(view, query),
    cursor: (query: unknown = {}) => cursor(view, query),
    stream: (query: unknown = {}) => stream(view, query),
    decode: (rows: ReadonlyArray<Record<string, unknown>>) => decodeDriverRows(definition, rows),

    create: (data: unknown) => create(view, "create", data),
    update: (target: unknown, changes: unknown) => update(view, "update", target, changes),
    save: (data: unknown, target?: unknown) =>
      target === undefined ? create(view, "save", data) : update(view, "save", target, data),
    delete: (target: unknown) => remove(view, "delete", target),
    forceDelete: (target: unknown) => remove(view, "forceDelete", target),
    restore: (target: unknown) => remove(view, "restore", target),
    upsert: (data: unknown, options: unknown) => upsert(view, data, options),
    firstOrCreate: (where: unknown, data?: object) => firstOrCreate(view, where, data),

    createMany: (rows: unknown) => createMany(view, rows),
    insertMany: (rows: unknown) => insertMany(view, rows),
    upsertMany: (rows: unknown, options: unknown) => upsertMany(view, rows, options),
    updateWhere: (where: unknown, changes: unknown) => updateWhere(view, where, changes),
    deleteWhere: (where: unknown) => removeWhere(view, "delete", where),
    forceDeleteWhere: (where: unknown) => removeWhere(view, "forceDelete", where),
    restoreWhere: (where: unknown) => removeWhere(view, "restore", where),

    attach: (parent: unknown, relation: unknown, ids: unknown, data?: object) =>
      Effect.map(retie(view, "attach", parent, relation, ids, data), ({ attached }) => attached),
    detach: (parent: unknown, relation: unknown, ids: unknown) =>
      Effect.map(retie(view, "detach", parent, relation, ids), ({ detached }) => detached),
    sync: (parent: unknown, relation: unknown, ids: unknown, data?: object) =>
      retie(view, "sync", parent, relation, ids, data),

    where: (criteria: unknown) => derive({ criteria: [...view.criteria, criteria] }),
    withTrashed: () => derive({ trashed: "with" }),
    onlyTrashed: () => derive({ trashed: "only" }),
    withoutTrashed: () => derive({ trashed: "without" }),
    with: (...pipes: ReadonlyArray<RawPipe>) => derive({ addedPipes: [...view.addedPipes, ...pipes] }),
    withGroup: (...names: ReadonlyArray<string>) => derive(withGroups(view, names)),
    withoutPipes: () => derive({ declaredPipes: false, addedPipes: [] }),
    withoutScope: () => derive({ scoped: false }),
    transaction: (options?: Transaction.Options) => derive({ transaction: { ...view.transaction, ...options } }),
    verbatim: () => derive({ verbatim: true }),
    readOnly: () => derive({ refusal: readOnlyRefusal })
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
      Context.omit(store.transactionKey, Scope.Scope, Tracer.ParentSpan, Current, CurrentTenant)(context)
    )
  )
