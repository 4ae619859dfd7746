/** `attach`, `detach` and `sync`. They write through the pivot repository, so its pipes and scope apply. */
import { Effect, Predicate } from "effect"
import type { Synced } from "../../repository/Methods.ts"
import { identityOfAll } from "../../StoreValue.ts"
import type { Field } from "../model/field.ts"
import { boundsOf } from "../query/bounds.ts"
import { checked, operandOf, refuse, targetOf } from "../query/check.ts"
import { distinctKeys, type Tuple } from "../query/keys.ts"
import { visible } from "../query/scope.ts"
import { Term } from "../query/term.ts"
import { findRows } from "../read/hydrate.ts"
import { keyCriteria, repositoryOf, storedIn } from "../relation/related.ts"
import { pivotCriteria, namesOf, type Pivot, resolve, type Resolved } from "../relation/resolve.ts"
import type { View } from "../view.ts"
import { writing, type Written } from "./call.ts"
import { lockRow, notFound } from "./lock.ts"

export type PivotMethod = "attach" | "detach" | "sync"

/** One parent's side of the join, and the keys of the related rows that were given for it. */
export interface Listed {
  readonly parent: Tuple
  readonly keys: ReadonlyArray<Tuple>
}

export const keysIn = (
  { other: { definition, fields } }: Resolved,
  ids: ReadonlyArray<unknown>
): ReadonlyArray<Tuple> =>
  Array.from(ids, (id) =>
    fields.map((field) => {
      const value = Predicate.hasProperty(id, field.name) ? id[field.name] : fields.length === 1 ? id : undefined
      return operandOf(definition, field, value)
    })
  )

const pairFields = (pivot: Pivot): ReadonlyArray<Field> => [...pivot.fields, ...pivot.to]

const pairsOf = (all: ReadonlyArray<Listed>): ReadonlyArray<Tuple> =>
  distinctKeys(all.flatMap(({ parent, keys }) => keys.map((key) => [...parent, ...key]))).tuples

/** Removes the pivot rows of these parents that are listed, or with `others` those that are not. */
const detach = (relation: Resolved, all: ReadonlyArray<Listed>, others: boolean): Written<number> => {
  const pivot = relation.pivot!
  const listed =
    all.length === 1
      ? keyCriteria(pivot.to, distinctKeys(all[0].keys).tuples)
      : keyCriteria(pairFields(pivot), pairsOf(all))
  const unwanted = others ? new Term({ _tag: "Not", part: listed }) : listed
  // A filtered relation owns only the pivot rows that it shows.
  const parts = relation.query["where"] === undefined ? [unwanted] : [unwanted, pivotCriteria(relation)]
  const parents = all.map(({ parent }) => parent)
  return Effect.flatMap(repositoryOf(pivot), (pivots) =>
    pivots.deleteWhere(keyCriteria(pivot.fields, parents, new Term({ _tag: "And", parts })))
  )
}

/** Adds the pivot rows that are missing, and counts them. */
const attach = Effect.fnUntraced(function* (relation: Resolved, all: ReadonlyArray<Listed>, data: unknown) {
  const { other } = relation
  const pivot = relation.pivot!
  const fields = pairFields(pivot)
  if (all.some(({ keys }) => keys.some((key) => key.includes(null))))
    return yield* notFound(other.definition, { id: null })
  const pivots = yield* repositoryOf(pivot)
  const pairs = pairsOf(all)
  const existing = yield* findRows(pivots, fields, pairs, { select: namesOf(fields) })
  const wanted = pairs.filter((_, i) => existing[i].length === 0)

  const { tuples, positions } = distinctKeys(wanted.map((pair) => pair.slice(pivot.fields.length)))
  const targets = yield* findRows(yield* repositoryOf(other, relation), other.fields, tuples, {
    select: namesOf(other.fields)
  })
  const missing = tuples.find((_, i) => targets[i].length === 0)
  if (missing !== undefined)
    return yield* notFound(other.definition, { id: missing.length === 1 ? missing[0] : missing })
  // With the related row's own key, two ways of writing it make one pivot row.
  const stored = wanted.map((pair, i) => [
    ...pair.slice(0, pivot.fields.length),
    ...storedIn(targets[positions[i]][0], other.fields)
  ])
  const added = [...new Map(stored.map((pair) => [identityOfAll(pair), pair])).values()]

  const { roles, key } = pivot.definition
  // Such a key is taken in the trash too, so the old row makes way for the new one.
  if (added.length > 0 && roles.deletedAt !== undefined && fields.every((field) => key.includes(field))) {
    const given = key.flatMap(({ name }) => (Predicate.hasProperty(data, name) ? [[name, data[name]]] : []))
    yield* pivots.onlyTrashed().forceDeleteWhere(keyCriteria(fields, added, Object.fromEntries(given)))
  }
  const rowOf = (pair: Tuple) => Object.fromEntries(fields.map((field, i) => [field.name, field.decode(pair[i])]))
  return yield* pivots.insertMany(added.map((pair) => ({ ...(data as object), ...rowOf(pair) })))
})

/** Makes the listed rows the only ones that are related to each parent. The parents must be locked. */
export const syncAll = Effect.fnUntraced(function* (relation: Resolved, all: ReadonlyArray<Listed>, data?: unknown) {
  const detached = yield* detach(relation, all, true)
  return { attached: yield* attach(relation, all, data), detached } satisfies Synced
})

export const writePivot = (
  view: View,
  method: PivotMethod,
  parent: unknown,
  given: unknown,
  ids: unknown,
  data?: unknown
): Written<Synced> =>
  checked(() => {
    const { definition } = view
    const target = targetOf(definition, parent)
    const relation = resolve(definition, given)
    if (relation.pivot === undefined)
      return refuse(definition, `${method} needs a relation made by Relation.manyToMany`)
    const everything = method === "detach" && ids === "all"
    if (!everything && !Array.isArray(ids)) refuse(definition, `${method} needs a list of keys`)
    const keys = everything ? [] : keysIn(relation, ids as [])

    const body = Effect.gen(function* () {
      // The lock on the parent makes concurrent calls for it take turns.
      const row = yield* lockRow(view, visible(view, yield* boundsOf(view)), target)
      const all = [{ parent: relation.own.map(({ index }) => row[index]), keys }]
      if (method === "sync") return yield* syncAll(relation, all, data)
      if (method === "attach") return { attached: yield* attach(relation, all, data), detached: 0 }
      return { attached: 0, detached: yield* detach(relation, all, everything) }
    })
    return writing(view, ["update"], true, body)
  })
