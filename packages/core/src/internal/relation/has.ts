/** Compiles `Criteria.has`. */
import { Context, Effect } from "effect"
import type { Filter } from "../../Store.ts"
import type { Field } from "../model/field.ts"
import { boundsOf, visible } from "../query/bounds.ts"
import { checked } from "../query/check.ts"
import { type Budget, filterOf } from "../query/criteria.ts"
import * as F from "../query/filter.ts"
import { rootView, type Trashed, type View, views } from "../view.ts"
import { type End, leadsOnward, repositoryOf, resolve, storedIn } from "./resolve.ts"

const linked = Effect.fnUntraced(function* (
  parent: View,
  own: Field,
  end: End,
  trashed: Trashed | undefined,
  where: unknown,
  budget: Budget
): Effect.fn.Return<Filter, unknown> {
  const bound = Context.getOrUndefined(yield* Effect.context<never>(), end.service) as object | undefined
  const root = bound === undefined ? rootView(end.definition, parent.store, parent.services) : views.get(bound)
  if (root === undefined || root.store.transactionKey !== parent.store.transactionKey) {
    // No subquery reaches another store, or a hand-written repository, so its side of the join is read first.
    const rows = yield* (yield* repositoryOf(end, trashed)).all({ where, select: [end.field.name] })
    const values = F.distinct(rows.map((row) => storedIn(row, end.field))).filter((value) => value !== null)
    return { _tag: "In", column: own.column, values }
  }
  const view = { ...root, trashed }
  const bounds = yield* boundsOf(view, budget)
  const filter = where === undefined ? F.always : yield* filterOf(view, where, budget)
  const { table } = end.definition
  return {
    _tag: "Exists",
    table,
    outer: own.column,
    inner: end.field.column,
    where: F.and([visible(view, bounds), filter])
  }
})

export const relatedFilter = (view: View, relation: unknown, budget: Budget): Effect.Effect<Filter, unknown> =>
  checked(() => {
    const resolved = resolve(view.definition, relation)
    const { own, other, pivot, trashed, query } = resolved
    return pivot === undefined
      ? linked(view, own, other, trashed, query["where"], budget)
      : linked(view, own, pivot, undefined, leadsOnward(resolved), budget)
  })
