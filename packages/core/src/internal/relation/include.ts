/** Loads a relation for all the parents of a read at once. */
import { Effect, Struct } from "effect"
import type { Value } from "../../Store.ts"
import { identity } from "../../StoreValue.ts"
import type { Decoded } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import { isPlain, type Plain, quoted, refuse, wholeNumber } from "../query/check.ts"
import { distinct } from "../query/filter.ts"
import { views } from "../view.ts"
import { perField } from "./link.ts"
import { holding, leadsOnward, type Resolved, repositoryOf, resolve, storedIn } from "./resolve.ts"

export interface Included extends Resolved {
  readonly name: string
  readonly offset: number
  readonly limit: number
}

const maxDepth = 8
const maxRelations = 100

export const includesOf = (
  definition: Definition,
  include: unknown,
  depth = 1,
  used = { count: 0 }
): Array<Included> => {
  if (include === undefined) return []
  if (!isPlain(include)) return refuse(definition, "`include` must be an object of relations")
  return Object.entries(include).map(([name, relation]) => {
    if (depth > maxDepth || ++used.count > maxRelations) {
      refuse(definition, `\`include\` may hold at most ${maxRelations} relations, nested ${maxDepth} deep`)
    }
    if (name === "__proto__" || definition.byName.has(name)) {
      refuse(definition, `a relation cannot be named ${quoted(name)}; choose a name that is not a field`)
    }
    const resolved = resolve(definition, relation)
    includesOf(resolved.other.definition, resolved.query["include"], depth + 1, used)
    const offset = wholeNumber(definition, resolved.query, "offset", 0) ?? 0
    return { ...resolved, name, offset, limit: wholeNumber(definition, resolved.query, "limit", 0) ?? Infinity }
  })
}

type ByParent<A> = Map<unknown, A>

const push = <A>(groups: ByParent<Array<A>>, key: unknown, item: A): void => {
  const group = groups.get(key)
  if (group === undefined) groups.set(key, [item])
  else group.push(item)
}

/** The related rows that hold one of the values, each with the identity of its own. */
const related = Effect.fnUntraced(function* (
  { other, trashed, query }: Included,
  values: ReadonlyArray<Value>,
  window: Plain
) {
  const { field } = other
  const { select } = query
  const borrowed = Array.isArray(select) && select.length > 0 && !select.includes(field.name)
  const repository = yield* repositoryOf(other, trashed)
  const rows = yield* repository.all({
    ...Struct.omit(query, ["limit", "offset"]),
    ...(borrowed ? { select: [...select, field.name] } : undefined),
    ...window,
    where: holding(field, values, query["where"])
  })
  return rows.map((row) => ({
    key: identity(storedIn(row, field)),
    row: borrowed ? Struct.omit(row, [field.name]) : row
  }))
})

const windowed = (groups: ByParent<Array<Decoded>>, { offset, limit }: Included): ByParent<Array<Decoded>> =>
  new Map(Array.from(groups, ([key, rows]) => [key, rows.slice(offset, offset + limit)]))

const direct = Effect.fnUntraced(function* (included: Included, values: ReadonlyArray<Value>) {
  const { other, query, offset, limit } = included
  // A hand-written repository knows no limit for each parent, so its rows are cut here.
  const inStore = (offset > 0 || limit < Infinity) && views.has(yield* repositoryOf(other))
  const window = inStore ? { limit: query["limit"], offset, [perField]: other.field.name } : {}
  const groups: ByParent<Array<Decoded>> = new Map()
  for (const { key, row } of yield* related(included, values, window)) push(groups, key, row)
  return inStore || (offset === 0 && limit === Infinity) ? groups : windowed(groups, included)
})

const throughPivot = Effect.fnUntraced(function* (included: Included, values: ReadonlyArray<Value>) {
  const pivot = included.pivot!
  const repository = yield* repositoryOf(pivot)
  const ties = yield* repository.all({ where: holding(pivot.field, values), select: [pivot.field.name, pivot.to.name] })
  const targets = ties.map((tie) => storedIn(tie, pivot.to))
  const parents: ByParent<Array<unknown>> = new Map()
  for (const [i, tie] of ties.entries()) push(parents, identity(targets[i]), identity(storedIn(tie, pivot.field)))
  const groups: ByParent<Array<Decoded>> = new Map()
  for (const { key, row } of yield* related(included, present(targets), {})) {
    for (const parent of parents.get(key) ?? []) push(groups, parent, row)
  }
  return windowed(groups, included)
})

const counted = Effect.fnUntraced(function* (included: Included, values: ReadonlyArray<Value>) {
  const { other, pivot, trashed, query } = included
  const { field } = pivot ?? other
  const repository = yield* pivot ? repositoryOf(pivot) : repositoryOf(other, trashed)
  const also = pivot ? leadsOnward(included) : query["where"]
  const measure = `${field.name}Count`
  const groups = yield* repository.aggregate({
    where: holding(field, values, also),
    groupBy: [field.name],
    select: { [measure]: "count" }
  })
  return new Map(groups.map((group) => [identity(storedIn(group, field)), group[measure]]))
})

const present = (values: ReadonlyArray<Value>): Array<Value> => distinct(values.filter((value) => value !== null))

/** Gives each parent the relation's value. `keys` holds the parents' own side of the join, in the same order. */
export const loadInto = (
  parents: ReadonlyArray<Decoded>,
  keys: ReadonlyArray<Value>,
  included: Included
): Effect.Effect<void, unknown> => {
  const { name, gives, pivot } = included
  const load = gives === "count" ? counted : pivot ? throughPivot : direct
  const loaded: Effect.Effect<ByParent<unknown>, unknown> = load(included, present(keys))
  return Effect.map(loaded, (groups) => {
    for (const [i, parent] of parents.entries()) {
      const found = keys[i] === null ? undefined : groups.get(identity(keys[i]))
      if (gives === "one") parent[name] = (found as Array<Decoded> | undefined)?.[0] ?? null
      else parent[name] = found ?? (gives === "count" ? 0 : [])
    }
  })
}
