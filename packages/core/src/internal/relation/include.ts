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

/** The related rows that hold one of the values: by that value, or by the parents that a pivot ties it to. */
const related = Effect.fnUntraced(function* (
  { other, trashed, query }: Included,
  values: ReadonlyArray<Value>,
  window: Plain,
  parentsOf?: ReadonlyMap<unknown, ReadonlyArray<unknown>>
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
  const groups: ByParent<Array<Decoded>> = new Map()
  // Rows of one parent tend to come together, so the last key is worth keeping.
  let last: { readonly value: unknown; readonly key: unknown } | undefined
  for (const row of rows) {
    const value = row[field.name]
    if (last === undefined || last.value !== value) last = { value, key: identity(storedIn(row, field)) }
    const shown = borrowed ? Struct.omit(row, [field.name]) : row
    if (parentsOf === undefined) push(groups, last.key, shown)
    else for (const parent of parentsOf.get(last.key) ?? []) push(groups, parent, shown)
  }
  return groups
})

const windowed = (groups: ByParent<Array<Decoded>>, { offset, limit }: Included): ByParent<Array<Decoded>> =>
  new Map(Array.from(groups, ([key, rows]) => [key, rows.slice(offset, offset + limit)]))

const direct = Effect.fnUntraced(function* (included: Included, values: ReadonlyArray<Value>) {
  const { other, query, offset, limit } = included
  // A hand-written repository knows no limit for each parent, so its rows are cut here.
  const inStore = (offset > 0 || limit < Infinity) && views.has(yield* repositoryOf(other))
  const window = inStore ? { limit: query["limit"], offset, [perField]: other.field.name } : {}
  const groups = yield* related(included, values, window)
  return inStore || (offset === 0 && limit === Infinity) ? groups : windowed(groups, included)
})

const throughPivot = Effect.fnUntraced(function* (included: Included, values: ReadonlyArray<Value>) {
  const pivot = included.pivot!
  const repository = yield* repositoryOf(pivot)
  const ties = yield* repository.all({ where: holding(pivot.field, values), select: [pivot.field.name, pivot.to.name] })
  const targets = ties.map((tie) => storedIn(tie, pivot.to))
  const parents: ByParent<Array<unknown>> = new Map()
  for (const [i, tie] of ties.entries()) push(parents, identity(targets[i]), identity(storedIn(tie, pivot.field)))
  return windowed(yield* related(included, present(targets), {}, parents), included)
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
