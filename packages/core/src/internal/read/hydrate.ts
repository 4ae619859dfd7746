/** From the store's rows to the caller's: decoded, with their computed fields and their relations. */
import { Effect } from "effect"
import type * as Store from "../../Store.ts"
import type { ReadFailure } from "../failure.ts"
import { type Decoded, decodeRows, unreadable } from "../model/decode.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { holdsSecret } from "../model/secrets.ts"
import { sideOf } from "../query/bounds.ts"
import { checked, type Plain } from "../query/check.ts"
import { distinctKeys, type Tuple } from "../query/keys.ts"
import { orderOf } from "../query/order.ts"
import { findThroughMethods, loadThroughMethods } from "../relation/load.ts"
import { plainViewOf, type Related, repositoryOf } from "../relation/related.ts"
import type { Resolved } from "../relation/resolve.ts"
import { observed } from "../telemetry.ts"
import type { View } from "../view.ts"
import { type Included, type Selection, selectionOf, selectOf } from "./selection.ts"

type Rows = ReadonlyArray<Store.NestedRow>

const addComputed = ({ definition, fields, computed }: Selection, rows: Rows, decoded: Array<Decoded>) => {
  for (let at = 0; at < computed.length; at++) {
    const { name, column, decode } = computed[at]
    for (let i = 0; i < rows.length; i++) {
      const value = decode(rows[i][fields.length + at] as Store.Value)
      if (value instanceof Invalid) {
        return Effect.fail(unreadable(definition, `${name}: ${holdsSecret(column) ? "Invalid value" : value.reason}`))
      }
      decoded[i][name] = value
    }
  }
  return Effect.succeed(decoded)
}

/** Hydrates several lists of rows at once. A list that stands twice gives the same result twice. */
const hydrateLists = (
  selection: Selection,
  lists: ReadonlyArray<Rows>
): Effect.Effect<Array<Array<Decoded>>, ReadFailure> => {
  if (lists.length === 1) return Effect.mapEager(hydrate(selection, lists[0]), (decoded) => [decoded])
  const rows: Array<Store.NestedRow> = []
  const firsts = new Map<Rows, number>()
  const sources = lists.map((list, i) => {
    if (list.length === 0) return i
    const first = firsts.get(list)
    if (first !== undefined) return first
    firsts.set(list, i)
    for (let at = 0; at < list.length; at++) rows.push(list[at])
    return i
  })
  return Effect.mapEager(hydrate(selection, rows), (decoded) => {
    const results: Array<Array<Decoded>> = []
    for (let i = 0, end = 0; i < lists.length; i++) {
      results.push(sources[i] === i ? decoded.slice(end, (end += lists[i].length)) : results[sources[i]])
    }
    return results
  })
}

/** Sets a relation on each parent, given a list of rows or a count for each. */
const assign = (
  parents: ReadonlyArray<Decoded>,
  { name, relation }: Included,
  values: ReadonlyArray<unknown>
): void => {
  const one = relation.gives === "one"
  for (let i = 0; i < parents.length; i++) parents[i][name] = one ? ((values[i] as [])?.at(0) ?? null) : values[i]
}

export const hydrate = (selection: Selection, rows: Rows): Effect.Effect<Array<Decoded>, ReadFailure> => {
  const { definition, fields, computed, columns, relations } = selection
  let result: Effect.Effect<Array<Decoded>, ReadFailure> = decodeRows(definition, rows as Array<Store.Row>, fields)
  if (computed.length > 0) result = Effect.flatMapEager(result, (decoded) => addComputed(selection, rows, decoded))
  let joined = 0
  for (const included of relations) {
    const at = columns.length + ("include" in included ? joined++ : 0)
    result = Effect.flatMapEager(result, (parents) => {
      if (!("include" in included)) {
        const positions = included.relation.own.map(({ column }) => columns.indexOf(column))
        const keys = rows.map((row) => positions.map((position) => row[position] as Store.Value))
        return Effect.as(loadInto(parents, keys, included), parents)
      }
      const found = rows.map((row) => row[at])
      const values = included.selection ? hydrateLists(included.selection, found as Array<Rows>) : Effect.succeed(found)
      return Effect.mapEager(values as Effect.Effect<ReadonlyArray<unknown>, ReadFailure>, (all) => {
        assign(parents, included, all)
        return parents
      })
    })
  }
  return result
}

/** Splits the rows of a select with `keys` by the tuple that each equals. */
export const byTuple = <Row extends Store.NestedRow>(rows: ReadonlyArray<Row>, tuples: number): Array<Array<Row>> => {
  const lists: Array<Array<Row>> = []
  while (lists.length < tuples) lists.push([])
  for (const row of rows) lists[row.pop() as number].push(row)
  return lists
}

type Window = Pick<Resolved, "limit" | "offset">

/** The rows of each tuple, straight from the repository's store, which says what is equal. */
const findInStore = Effect.fnUntraced(function* (
  view: View,
  fields: ReadonlyArray<Field>,
  tuples: ReadonlyArray<Tuple>,
  query: Plain,
  { limit, offset }: Window
) {
  const { definition, where } = yield* sideOf(view, query["where"])
  const selection = yield* selectionOf(view, definition, query)
  const orderBy = yield* checked(() => Effect.succeed(orderOf(definition, query["orderBy"])))
  const keys = { columns: fields.map(({ column }) => column), tuples }
  const lock = query["lock"] === "update" ? { lock: "update" as const } : undefined
  const rows = yield* view.store.select({ ...selectOf(selection, where, orderBy), limit, offset, keys, ...lock })
  return yield* hydrateLists(selection, byTuple(rows, tuples.length))
})

/** The rows of any repository whose fields hold each of these distinct tuples. */
export const findRows = (
  repository: Related,
  fields: ReadonlyArray<Field>,
  tuples: ReadonlyArray<Tuple>,
  query: Plain,
  window: Window = { limit: undefined, offset: undefined }
): Effect.Effect<Array<Array<Decoded>>, ReadFailure> => {
  const view = plainViewOf(repository)
  return view === undefined
    ? findThroughMethods(repository, fields, tuples, query, window)
    : observed(view, "all", findInStore(view, fields, tuples, query, window))
}

/** For each of the distinct tuples, the relation's rows or their count. */
const loadRelated = (
  relation: Resolved,
  tuples: ReadonlyArray<Tuple>
): Effect.Effect<ReadonlyArray<Array<Decoded> | number>, ReadFailure> =>
  Effect.flatMap(repositoryOf(relation.other, relation), (repository) =>
    relation.pivot === undefined && relation.gives !== "count"
      ? findRows(repository, relation.other.fields, tuples, relation.query, relation)
      : loadThroughMethods(repository, relation, tuples)
  )

/** Loads a relation that the store has not read. `keys` holds each parent's side of the join. */
export const loadInto = (
  parents: ReadonlyArray<Decoded>,
  keys: ReadonlyArray<Tuple>,
  included: Included
): Effect.Effect<void, ReadFailure> => {
  const { tuples, positions } = distinctKeys(keys)
  const none = () => (included.relation.gives === "count" ? 0 : [])
  return Effect.map(loadRelated(included.relation, tuples), (values) =>
    assign(
      parents,
      included,
      positions.map((position) => values[position] ?? none())
    )
  )
}
