/** The reads of an implemented repository: the user's own function where there is one, and otherwise derived. */
import { Array as Arr, Effect, Option, Predicate, Stream, Struct } from "effect"
import { fromUser, type WriteFailure } from "../failure.ts"
import type { Decoded } from "../model/decode.ts"
import { checked, fieldNamed, isPlain, type Plain, targetOf } from "../query/check.ts"
import { Term } from "../query/term.ts"
import { aggregate } from "../read/aggregate.ts"
import { cursor, paginate } from "../read/pages.ts"
import { all, count, exists, find, load } from "../read/rows.ts"
import type { View } from "../view.ts"
import { notFound } from "../write/lock.ts"
import { cannotDerive, type Given, lookupIn, overFunctions, overRows } from "./source.ts"

export type Call<A = unknown> = Effect.Effect<A, WriteFailure>

/** Whether the view or the scope hides some rows. */
export const isNarrowed = ({ criteria, scoped, definition }: View): boolean =>
  criteria.length > 0 || (scoped && definition.options.scope !== undefined)

/** The scope, the view's criteria and the call's, as one criterion. It is a plain object if they all are. */
export const criteriaOf = ({ definition, scoped, criteria }: View, where: unknown): Call => {
  const parts = [scoped ? definition.options.scope : undefined, ...criteria, where].filter(Predicate.isNotUndefined)
  const resolved = Effect.forEach(parts, (part) => (Effect.isEffect(part) ? fromUser(part) : Effect.succeed(part)))
  return Effect.map(resolved, (each) => {
    if (each.length <= 1) return each[0]
    const names = each.flatMap((part) => Object.keys(part as object))
    const merges = each.every(isPlain) && new Set(names).size === names.length
    return merges ? Object.assign({}, ...each) : new Term({ _tag: "And", parts: each })
  })
}

/** Applies `select` and `include` to whole rows. */
const shaped = ({ definition }: View, rows: ReadonlyArray<Decoded>, { select, include }: Plain): Call<Array<Decoded>> =>
  checked(() => {
    const names =
      Array.isArray(select) && select.length > 0 ? select.map((name) => fieldNamed(definition, name).name) : undefined
    const loaded: Call<Array<Decoded>> =
      include === undefined ? Effect.succeed([...rows]) : load(definition, rows, include)
    const kept = names && [...names, ...Object.keys(include ?? {})]
    return kept === undefined ? loaded : Effect.map(loaded, Arr.map(Struct.pick(kept)))
  })

/** There is nothing to lock, so a caller's `lock` is dropped. */
const unlocked = (query: unknown): unknown => (isPlain(query) ? Struct.omit(query, ["lock"]) : query)

export const findRow = (
  view: View,
  given: Given,
  method: string,
  id: unknown,
  options?: unknown
): Call<Option.Option<Decoded>> =>
  checked(() => {
    const own = method === "get" && given["get"]
    const lookup = own ? (key: unknown) => Effect.asSome(own<Decoded>(key)) : lookupIn(given)
    if (lookup === undefined)
      return find(overFunctions(view, given, method), method, id, unlocked(options), (rows) =>
        Effect.succeed(Arr.head(rows))
      )
    return Effect.gen(function* () {
      const rows = Option.toArray(yield* lookup(id))
      const visible = yield* exists(overRows(view, rows), undefined)
      return Arr.head(yield* shaped(view, visible ? rows : [], isPlain(options) ? options : {}))
    })
  })

export const getRow = (view: View, given: Given, method: string, id: unknown, options?: unknown): Call<Decoded> =>
  Effect.flatMap(findRow(view, given, method, id, options), (row) =>
    Option.isSome(row)
      ? Effect.succeed(row.value)
      : Effect.fail(notFound(view.definition, targetOf(view.definition, id)))
  )

export const readsOf = (view: View, given: Given): Record<string, (...args: Array<never>) => unknown> => {
  const refused =
    view.computations.length > 0 && cannotDerive(view.definition, "compute", "only a store computes fields")
  /** A function of the user's own cannot be told which side of the trash is meant. */
  const own = (method: string) => (refused || view.trashed !== undefined ? undefined : given[method])
  const derived = <A>(method: string, read: (view: View, query: unknown) => Call<A>, query: unknown): Call<A> =>
    refused || Effect.suspend(() => read(overFunctions(view, given, method), unlocked(query)))
  const queryOf = (query: Plain) =>
    Effect.map(criteriaOf(view, query["where"]), (where) => ({
      ...Struct.omit(query, ["select", "include", "lock"]),
      ...(where !== undefined && { where })
    }))
  const list = (method: string, query: unknown, limit?: number) =>
    derived(method, (over, rest) => all(over, method, rest, limit), query)

  const counting = (method: string, read: (view: View, where: unknown) => Call) => (where: unknown) => {
    const run = own(method)
    return run
      ? Effect.flatMap(criteriaOf(view, where), (merged) => run(merged))
      : derived(method, (over) => read(over, where), undefined)
  }
  const paging =
    (method: string, read: (view: View, query: unknown) => Call) =>
    (query: Plain = {}) => {
      const run = own(method)
      if (run === undefined) return derived(method, read, query)
      return Effect.gen(function* () {
        const page = yield* run<{ readonly items: Array<Decoded> }>(yield* queryOf(query))
        return { ...page, items: yield* shaped(view, page.items, query) }
      })
    }

  return {
    get: (id: unknown, options: unknown) => refused || getRow(view, given, "get", id, options),
    find: (id: unknown, options: unknown) => refused || findRow(view, given, "find", id, options),
    first: (query: Plain = {}) => {
      const run = own("first")
      if (run === undefined) return Effect.map(list("first", query, 1), Arr.head)
      return Effect.gen(function* () {
        const row = yield* run<Option.Option<Decoded>>(yield* queryOf(query))
        return Arr.head(yield* shaped(view, Option.toArray(row), query))
      })
    },
    all: (query: unknown = {}) => list("all", query),
    count: counting("count", count),
    exists: counting("exists", exists),
    aggregate: (query: unknown) => derived("aggregate", aggregate, query),
    paginate: paging("paginate", paginate),
    cursor: paging("cursor", cursor),
    stream: (query: Plain = {}) => {
      const run = own("stream") as ((query: unknown) => Stream.Stream<Decoded, WriteFailure>) | undefined
      if (run === undefined) return Stream.fromIterableEffect(list("stream", query))
      const chunks = Stream.chunks(Stream.unwrap(Effect.map(queryOf(query), run)))
      return Stream.flattenIterable(Stream.mapEffect(chunks, (rows) => shaped(view, rows, query)))
    },
    load: (rows: unknown, include: unknown) => load(view.definition, rows, include)
  }
}
