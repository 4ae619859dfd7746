/** `all`, `first`, `find`, `count` and `exists`. */
import { Effect } from "effect"
import type { Filter, ReadError } from "../../Store.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import { stackOf } from "../pipe/stack.ts"
import { boundsOf, visible } from "../query/bounds.ts"
import { checked, fieldNamed, optionsOf, targetOf, wholeNumber } from "../query/check.ts"
import { perField } from "../relation/link.ts"
import type { View } from "../view.ts"
import { lookUp } from "./lookup.ts"
import { complete, fetch, listingOptions, planOf, read } from "./plan.ts"

export const queryOptions: ReadonlyArray<string> = [...listingOptions, "limit", "offset"]

export const all = (
  view: View,
  method: string,
  query: unknown,
  atMost?: number
): Effect.Effect<Array<Decoded>, unknown> =>
  read(view, method, query, queryOptions, (final, where) => {
    const { definition } = view
    const plan = planOf(view, final, where)
    const limit = wholeNumber(definition, final, "limit", 0)
    const per = (final as { readonly [perField]?: string })[perField]
    const rows = fetch(plan, {
      limit: atMost === undefined ? limit : Math.min(limit ?? atMost, atMost),
      offset: wholeNumber(definition, final, "offset", 0),
      per: per === undefined ? undefined : fieldNamed(definition, per).column
    })
    return Effect.flatMap(rows, (found) => complete(plan, found))
  })

/** Gives a list of at most one row. */
export const find = (
  view: View,
  method: string,
  target: unknown,
  options: unknown
): Effect.Effect<Array<Decoded>, unknown> =>
  checked(() => {
    const { definition } = view
    const { key, id } = targetOf(definition, target)
    if (options === undefined && stackOf(view, "read").run === undefined) {
      const rows = Effect.flatMap(boundsOf(view), (bounds) => lookUp(view, visible(view, bounds), key))
      return Effect.flatMap(rows, (found) => decodeRows(definition, found))
    }
    const where = key.length === 1 ? { [definition.key[0].name]: id } : id
    return all(view, method, { ...optionsOf(definition, options ?? {}, ["select", "include", "lock"]), where }, 1)
  })

export const countWhere = ({ store, definition }: View, where: Filter): Effect.Effect<number, ReadError> =>
  Effect.map(
    store.aggregate({ table: definition.table, where, groupBy: [], measures: [{ fn: "count" }] }),
    (rows) => rows[0][0] as number
  )

// A read pipe may add an order or a limit to any query; neither bears on these two.
export const count = (view: View, where: unknown): Effect.Effect<number, unknown> =>
  read(view, "count", { where }, queryOptions, (_, filter) => countWhere(view, filter))

export const exists = (view: View, where: unknown): Effect.Effect<boolean, unknown> =>
  read(view, "exists", { where }, queryOptions, (_, filter) => {
    const { table } = view.definition
    const rows = view.store.select({ table, columns: table.key, where: filter, orderBy: [], limit: 1 })
    return Effect.map(rows, (found) => found.length > 0)
  })
