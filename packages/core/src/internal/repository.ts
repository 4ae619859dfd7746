/** Builds the object that callers hold: a view's methods, and the views that derive from it. */
import { Context, Effect, Scope, Tracer } from "effect"
import { Current } from "../Pipe.ts"
import type { Service } from "../Store.ts"
import type * as Transaction from "../Transaction.ts"
import { withCaches } from "./cache/cache.ts"
import { forwarding } from "./forward/binding.ts"
import { type Binding, methodsOf, type Setting } from "./methods.ts"
import type { Definition } from "./model/definition.ts"
import { decodeDriverRows } from "./model/driverRow.ts"
import type { RawPipe } from "./pipe/compose.ts"
import { quoted } from "./query/check.ts"
import { stream } from "./read/pages.ts"
import { canLogOf } from "./store/changeLog.ts"
import { prepareStore } from "./store/prepare.ts"
import { CurrentTenant } from "./tenant.ts"
import { customReads, readOnlyRefusal, rootView, type View, views } from "./view.ts"
import { localWrites } from "./write/methods.ts"

const withGroups = (view: View, names: ReadonlyArray<string>): Partial<View> => {
  const groups = view.definition.options.groups ?? {}
  const unknown = names.findIndex((name) => !Object.hasOwn(groups, name))
  return unknown < 0
    ? { addedPipes: [...view.addedPipes, ...names.flatMap((name) => groups[name])] }
    : { refusal: `there is no group of pipes named ${quoted(names[unknown])}` }
}

const make = (view: View, binding: Binding): object => {
  const { definition } = view
  const derive = (changes: Partial<View>, setting?: Setting) =>
    make({ ...view, ...changes, ...(setting && binding.restrict(view, setting)) }, binding)
  const repository: Record<string, unknown> = Object.assign(methodsOf(view, binding.writes), {
    table: definition.table.name,
    stream: (query: unknown = {}) => stream(view, query),
    decode: (rows: ReadonlyArray<Record<string, unknown>>) => decodeDriverRows(definition, rows),

    where: (criteria: unknown) => derive({ criteria: [...view.criteria, criteria] }),
    compute: (fields: unknown) => derive({ computations: [...view.computations, fields] }),
    withTrashed: () => derive({ trashed: "with" }),
    onlyTrashed: () => derive({ trashed: "only" }),
    withoutTrashed: () => derive({ trashed: "without" }),
    with: (...pipes: ReadonlyArray<RawPipe>) => derive({ addedPipes: [...view.addedPipes, ...pipes] }),
    withGroup: (...names: ReadonlyArray<string>) => derive(withGroups(view, names), "withGroup"),
    withoutPipes: () => derive({ declaredPipes: false, addedPipes: [] }, "withoutPipes"),
    withoutScope: () => derive({ scoped: false }, "withoutScope"),
    transaction: (options?: Transaction.Options) => derive({ transaction: { ...view.transaction, ...options } }),
    verbatim: () => derive({ verbatim: true }, "verbatim"),
    readOnly: () => derive({ refusal: readOnlyRefusal })
  })
  views.set(repository, view)
  if (definition.options.methods === undefined) return repository
  // A copy, so that a custom method may take a built-in's name and still call the built-in.
  const extended: Record<string, unknown> = { ...repository, ...definition.options.methods(repository as never) }
  views.set(extended, view)
  if (readsOfRelations.some((name) => extended[name] !== repository[name])) customReads.add(extended)
  return extended
}

const readsOfRelations = ["all", "aggregate", "withTrashed", "onlyTrashed"]

const local: Binding = { root: {}, writes: localWrites, restrict: () => ({}) }

/** The repository of a Layer. The cache and forwarding each attach here, and nowhere else. */
export const bind = Effect.fnUntraced(function* (
  definition: Definition,
  provided: Service,
  context: Context.Context<never>
): Effect.fn.Return<object, never, Scope.Scope> {
  const binding = provided.forward === undefined ? local : forwarding
  const prepared = prepareStore(provided)
  const store = binding === local ? yield* withCaches(definition, prepared) : prepared
  // What belongs to the fiber that happened to build the Layer must not reach later callers.
  const callersOwn = [store.transactionKey, Scope.Scope, Tracer.ParentSpan, Tracer.Tracer, Current, CurrentTenant]
  const services = Context.omit(...callersOwn)(context)
  const view = { ...rootView(definition, store, services), canLog: canLogOf(provided), ...binding.root }
  return make(view, binding)
})
