/**
 * Runs a view's scope, criteria and computed fields in the caller's context. Criteria and expressions may name a
 * relation, whose repository has a scope and criteria of its own, so these functions call each other.
 */
import { Effect, Function } from "effect"
import type * as Store from "../../Store.ts"
import { computedFields, type Relate } from "../expression/compile.ts"
import { fromUser, type ReadFailure } from "../failure.ts"
import { withComputed, withFields } from "../model/computed.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { type Dependencies, dependenciesIn, dependOnEnd, dependOnView } from "../relation/dependencies.ts"
import { joinOf, relatedOf, type Side } from "../relation/join.ts"
import { repositoryOf, type Settings, storedIn, withSettings } from "../relation/related.ts"
import { type End, pivotCriteria, namesOf, resolve, type Resolved } from "../relation/resolve.ts"
import { reusingRelation } from "../relation/reuse.ts"
import { rootView, type View, views } from "../view.ts"
import { checked, checkedEager, refuse } from "./check.ts"
import { type Budget, compileCriteria, compileScope, deeper, listKeys } from "./criteria.ts"
import * as F from "./filter.ts"
import { distinctKeys } from "./keys.ts"
import { type Bounds, boundsOfScope, visible } from "./scope.ts"

/** Gives `F.always` itself for criteria that are empty, however they are written. */
export const filterOf = (
  view: View,
  definition: Definition,
  criteria: unknown,
  budget?: Budget,
  compile = compileCriteria
): Effect.Effect<Store.Filter, ReadFailure> =>
  checked(() => {
    const { filter, subqueries } = compile(definition, criteria, budget)
    if (subqueries.length === 0) return Effect.succeed(filter)
    const filled = Effect.forEach(subqueries, (subquery) =>
      Effect.map(hasFilter(view, subquery.relation, subquery.budget), (related) => subquery.filters.push(related))
    )
    return Effect.as(filled, filter)
  })

const unbounded = Function.memoize((definition: Definition) => Effect.succeed(boundsOfScope(definition, F.always)))

/** The bounds of an insert, which the view's criteria do not limit. */
export const scopeOf = (view: View, budget?: Budget): Effect.Effect<Bounds, ReadFailure> => {
  const { definition } = view
  const { scope } = definition.options
  if (scope === undefined || !view.scoped) return unbounded(definition)
  return Effect.flatMap(fromUser(scope), (criteria) =>
    Effect.map(filterOf(view, definition, criteria, budget, compileScope), (filter) =>
      boundsOfScope(definition, filter)
    )
  )
}

const withComputation = (view: View, definition: Definition, compute: unknown, budget: Budget | undefined) =>
  view.computesHere
    ? Effect.flatMap(compileFields(view, definition, compute, budget), (added) =>
        checkedEager(() => Effect.succeed(withFields(definition, added)))
      )
    : checked(() => Effect.succeed(withComputed(definition, compute)))

const boundsOfView = Effect.fnUntraced(function* (
  view: View,
  budget: Budget | undefined
): Effect.fn.Return<Bounds, ReadFailure> {
  const { scope, pinned, loose } = yield* scopeOf(view, budget)
  let { definition } = view
  for (const compute of view.computations) definition = yield* withComputation(view, definition, compute, budget)
  const filters = [scope]
  for (const given of view.criteria) {
    const criteria = Effect.isEffect(given) ? yield* fromUser(given) : given
    filters.push(yield* filterOf(view, definition, criteria, budget))
  }
  return { definition, scope, pinned, loose, filter: F.and(filters) }
})

export const boundsOf = (view: View, budget?: Budget): Effect.Effect<Bounds, ReadFailure> =>
  view.criteria.length === 0 && view.computations.length === 0 ? scopeOf(view, budget) : boundsOfView(view, budget)

const compileRelation = (
  dependencies: Dependencies,
  view: View,
  parent: Definition,
  relation: unknown,
  budget: Budget
): ReturnType<Relate> =>
  checkedEager(() => {
    const resolved = resolve(parent, relation)
    const sideAt = (end: End, settings: Settings, where: unknown): Effect.Effect<Side, ReadFailure> =>
      checkedEager(() => {
        const other = subqueryViewOf(dependencies, view, end, settings)
        return other === undefined
          ? refuse(parent, `an expression cannot read ${end.definition.name}, which is not on this store`)
          : sideOf(other, where, deeper(budget))
      })
    const finish = (other: Side, pivot?: Side) =>
      checkedEager(() =>
        Effect.succeed({
          related: relatedOf(resolved, other, pivot),
          definition: other.definition,
          gives: resolved.gives
        })
      )
    return Effect.flatMapEager(sideAt(resolved.other, resolved, resolved.query["where"]), (other) =>
      resolved.pivot === undefined
        ? finish(other)
        : Effect.flatMapEager(sideAt(resolved.pivot, {}, undefined), (pivot) => finish(other, pivot))
    )
  })

/** The fields that a callback of expressions gives. */
export const compileFields = (
  view: View,
  definition: Definition,
  compute: unknown,
  budget: Budget = { depth: 0, used: { terms: 0 } }
): Effect.Effect<ReadonlyArray<Field>, ReadFailure> =>
  Effect.withFiber(({ context }) => {
    const relate: Relate = (parent, relation) =>
      reusingRelation(context, view.store, parent, relation, (dependencies) =>
        compileRelation(dependencies, view, parent, relation, budget)
      )
    // A relation that is named twice gives the same object, by which a store knows to read its rows once.
    const known = new Map<unknown, ReturnType<Relate>>()
    return computedFields(definition, compute, (parent, relation) => {
      if (parent !== definition) return relate(parent, relation)
      return (
        known.get(relation) ??
        Effect.mapEager(relate(parent, relation), (found) => (known.set(relation, Effect.succeed(found)), found))
      )
    })
  })

/** The rows of a view that pass these criteria. */
export const sideOf = (view: View, where: unknown, budget?: Budget): Effect.Effect<Side, ReadFailure> =>
  Effect.flatMapEager(boundsOf(view, budget), (bounds) => {
    const { definition } = bounds
    const seen = visible(view, bounds)
    if (where === undefined) return Effect.succeed({ definition, where: seen })
    return Effect.map(filterOf(view, definition, where, budget), (own) => ({ definition, where: F.and([seen, own]) }))
  })

/** Unset for a repository that no subquery reaches: one on another store, or one written by hand. */
const subqueryViewOf = (dependencies: Dependencies, parent: View, end: End, settings: Settings): View | undefined => {
  const bound = dependOnEnd(dependencies, end)
  const root = bound === undefined ? rootView(end.definition, parent.store, parent.services) : views.get(bound)
  if (root?.store.transactionKey !== parent.store.transactionKey) return undefined
  const view = withSettings(root.trashed === undefined ? root : { ...root, trashed: undefined }, settings)
  dependOnView(dependencies, view)
  return view
}

const existsFilter = Effect.fnUntraced(function* (view: View, resolved: Resolved, budget: Budget) {
  const { own, pivot } = resolved
  const end = pivot ?? resolved.other
  const settings = pivot ? {} : resolved
  const where = pivot ? pivotCriteria(resolved) : resolved.query["where"]
  const other = subqueryViewOf(dependenciesIn(yield* Effect.context<never>()), view, end, settings)
  if (other === undefined) {
    const rows = yield* (yield* repositoryOf(end, settings)).all({ where, select: namesOf(end.fields) })
    const { tuples } = distinctKeys(rows.map((row) => storedIn(row, end.fields)))
    return yield* checked(() => Effect.succeed(listKeys(view.definition, own, tuples, budget.used)))
  }
  const { table, on, where: filter } = joinOf(own, end, yield* sideOf(other, where, budget))
  const exists: Store.Exists = { _tag: "Exists", table, ...on[0], where: filter }
  return on.length === 1 ? exists : { ...exists, alsoOn: on.slice(1) }
})

const hasFilter = (view: View, relation: unknown, budget: Budget): Effect.Effect<Store.Filter, ReadFailure> =>
  checked(() => existsFilter(view, resolve(view.definition, relation), budget))
