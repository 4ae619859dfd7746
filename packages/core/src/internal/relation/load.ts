/** Loads a relation through the other repository's own methods, so that its read pipes, or its own code, run. */
import { Array as Arr, Effect, Struct } from "effect"
import { identityOfAll } from "../../StoreValue.ts"
import type { ReadFailure } from "../failure.ts"
import type { Decoded } from "../model/decode.ts"
import type { Field } from "../model/field.ts"
import type { Plain } from "../query/check.ts"
import { distinctKeys, inChunks, matchKeys, maxComposites, type Tuple } from "../query/keys.ts"
import { views } from "../view.ts"
import { perField } from "./link.ts"
import { keyCriteria, type Related, repositoryOf, storedIn } from "./related.ts"
import { pivotCriteria, namesOf, type Resolved } from "./resolve.ts"

type Loaded<A> = Effect.Effect<Array<A>, ReadFailure>

/** A row, and its key's place in the order that was asked for. */
interface Found {
  readonly row: Decoded
  readonly key: Tuple
  readonly place: number
}

/** The rows whose fields hold each tuple. */
const findByKeys = (
  repository: Related,
  fields: ReadonlyArray<Field>,
  tuples: ReadonlyArray<Tuple>,
  query: Plain
): Loaded<Array<Found>> => {
  const { select } = query
  const borrowed =
    Array.isArray(select) && select.length > 0 ? namesOf(fields).filter((name) => !select.includes(name)) : []
  const widened = borrowed.length === 0 ? query : { ...query, select: [...(select as []), ...borrowed] }
  // Only the first answer has all the rows. A key that is asked for again keeps the place that it had there.
  const places = new Map<unknown, number>()
  const found = (row: Decoded): Found => {
    const key = storedIn(row, fields)
    const identity = identityOfAll(key)
    if (!places.has(identity)) places.set(identity, places.size)
    return { row: borrowed.length === 0 ? row : Struct.omit(row, borrowed), key, place: places.get(identity)! }
  }
  const ask = (wanted: ReadonlyArray<Tuple>) =>
    Effect.map(repository.all({ ...widened, where: keyCriteria(fields, wanted, query["where"]) }), (rows) =>
      rows.map(found)
    )
  return matchKeys(tuples, ask, ({ key }) => key)
}

const rowsOf = (found: ReadonlyArray<Found>): Array<Decoded> => found.map(({ row }) => row)

type Window = Pick<Resolved, "limit" | "offset">

const cut = <A>(items: Array<A>, { offset = 0, limit = Infinity }: Window): Array<A> =>
  items.slice(offset, offset + limit)

export const findThroughMethods = (
  repository: Related,
  fields: ReadonlyArray<Field>,
  tuples: ReadonlyArray<Tuple>,
  query: Plain,
  window: Window
): Loaded<Array<Decoded>> => {
  const { limit, offset = 0 } = window
  // A hand-written repository knows no limit for each parent, so its rows are cut here.
  const byStore = (offset > 0 || limit !== undefined) && fields.length === 1 && views.has(repository)
  const asked = byStore ? { ...query, limit, offset, [perField]: fields[0].name } : query
  const all = inChunks(tuples, (chunk) => findByKeys(repository, fields, chunk, asked))
  return Effect.map(all, (lists) => lists.map((found) => rowsOf(byStore ? found : cut(found, window))))
}

/** The rows that each parent's keys lead to. Those of one parent come from one call, since only that tells their order. */
const followLinks = Effect.fnUntraced(function* (
  repository: Related,
  relation: Resolved,
  links: ReadonlyArray<ReadonlyArray<Tuple>>
): Effect.fn.Return<Array<Array<Decoded>>, ReadFailure> {
  const { fields } = relation.other
  const targets = distinctKeys(links.flat())
  if (fields.length > 1 && targets.tuples.length > maxComposites && links.length > 1) {
    const halves = Arr.splitAt(links, links.length >> 1)
    return (yield* Effect.forEach(halves, (half) => followLinks(repository, relation, half))).flat()
  }
  const query =
    relation.gives === "count" ? { where: relation.query["where"], select: namesOf(fields) } : relation.query
  const related = yield* findByKeys(repository, fields, targets.tuples, query)
  let end = 0
  return links.map(({ length }) => {
    const found = targets.positions.slice(end, (end += length)).flatMap((position) => related[position] ?? [])
    const kept = relation.distinct ? [...new Map(found.map((each) => [each.place, each])).values()] : found
    return rowsOf(kept.toSorted((a, b) => a.place - b.place))
  })
})

const throughPivot = Effect.fnUntraced(function* (
  repository: Related,
  relation: Resolved,
  tuples: ReadonlyArray<Tuple>
) {
  const pivot = relation.pivot!
  const select = namesOf([...pivot.fields, ...pivot.to])
  const pivots = yield* repositoryOf(pivot)
  const found = yield* inChunks(tuples, (chunk) => findByKeys(pivots, pivot.fields, chunk, { select }))
  const links = found.map((rows) => rows.map(({ row }) => storedIn(row, pivot.to)))
  return yield* followLinks(repository, relation, links)
})

const counted = Effect.fnUntraced(function* (repository: Related, relation: Resolved, tuples: ReadonlyArray<Tuple>) {
  const { other, pivot, query } = relation
  const { fields } = pivot ?? other
  const source = pivot ? yield* repositoryOf(pivot) : repository
  const also = pivot ? pivotCriteria(relation) : query["where"]
  const measure = `${fields[0].name}Count`
  const groups = yield* matchKeys(
    tuples,
    (wanted) =>
      source.aggregate({
        where: keyCriteria(fields, wanted, also),
        groupBy: namesOf(fields),
        select: { [measure]: "count" }
      }),
    (group) => storedIn(group, fields)
  )
  return groups.map((found) => found.reduce((sum, group) => sum + (group[measure] as number), 0))
})

/** For each of the distinct tuples, a count, or the rows that a pivot leads to. */
export const loadThroughMethods = (
  repository: Related,
  relation: Resolved,
  tuples: ReadonlyArray<Tuple>
): Loaded<Array<Decoded> | number> => {
  const isCount = relation.gives === "count"
  if (isCount && !relation.distinct) return inChunks(tuples, (chunk) => counted(repository, relation, chunk))
  return Effect.map(throughPivot(repository, relation, tuples), (lists) =>
    lists.map((rows) => (isCount ? rows.length : cut(rows, relation)))
  )
}
