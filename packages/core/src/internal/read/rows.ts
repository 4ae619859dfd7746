/** `all`, `first`, `find`, `count`, `exists` and `load`. */
import { Effect, Predicate } from "effect"
import type { Filter, ReadError } from "../../Store.ts"
import type { ReadFailure } from "../failure.ts"
import type { Decoded } from "../model/decode.ts"
import { hasPipes } from "../pipe/stack.ts"
import { boundsOf } from "../query/bounds.ts"
import { checked, checkedEager, fieldNamed, optionsOf, refuse, targetOf, wholeNumber } from "../query/check.ts"
import { visible } from "../query/scope.ts"
import { perField } from "../relation/link.ts"
import { storedIn } from "../relation/related.ts"
import type { Definition } from "../model/definition.ts"
import type { View } from "../view.ts"
import { hydrate, loadInto } from "./hydrate.ts"
import { lookUp } from "./lookup.ts"
import { fetch, listingOptions, planOf, read } from "./read.ts"
import { includedIn, selectionIn } from "./selection.ts"

export const queryOptions: ReadonlyArray<string> = [...listingOptions, "limit", "offset"]

type Rows = Effect.Effect<Array<Decoded>, ReadFailure>

export const all = (view: View, method: string, given: unknown, atMost?: number): Rows =>
  read(view, method, given, queryOptions, (current) => {
    const { definition, query } = current
    const limit = wholeNumber(definition, query, "limit", 0)
    const per = (query as { readonly [perField]?: string })[perField]
    const window = {
      limit: atMost === undefined ? limit : Math.min(limit ?? atMost, atMost),
      offset: wholeNumber(definition, query, "offset", 0),
      per: per === undefined ? undefined : fieldNamed(definition, per).column
    }
    return Effect.flatMapEager(planOf(current), (plan) =>
      Effect.flatMap(fetch(plan, window), (rows) => hydrate(plan.selection, rows))
    )
  })

const lookupOptions = ["select", "include", "lock"]
const noOptions = {}

/** `finish` gets a list of at most one row. */
export const find = <A, E>(
  view: View,
  method: string,
  target: unknown,
  given: unknown,
  finish: (rows: Array<Decoded>) => Effect.Effect<A, E>
): Effect.Effect<A, E | ReadFailure> =>
  Effect.withFiber((fiber) =>
    checkedEager(() => {
      const { definition } = view
      const { key, id } = targetOf(definition, target)
      const options = optionsOf(definition, given ?? noOptions, lookupOptions)
      const unshared = options["lock"] !== undefined || (given !== undefined && definition.options.readOnly)
      if (unshared || hasPipes(view, "read")) {
        const where = key.length === 1 ? { [definition.key[0].name]: id } : id
        return Effect.flatMap(all(view, method, { ...options, where }, 1), finish)
      }
      return Effect.flatMapEager(boundsOf(view), (bounds) =>
        Effect.flatMapEager(selectionIn(fiber.context, view, bounds.definition, options), (selection) =>
          Effect.flatMap(lookUp(fiber, view, selection, visible(view, bounds), key), (rows) =>
            Effect.flatMapEager(hydrate(selection, rows), finish)
          )
        )
      )
    })
  )

export const countWhere = ({ store, definition }: View, where: Filter): Effect.Effect<number, ReadError> =>
  Effect.map(
    store.aggregate({ table: definition.table, where, groupBy: [], measures: [{ fn: "count" }] }),
    (rows) => rows[0][0] as number
  )

// A read pipe may add an order or a limit to any query; neither bears on these two.
export const count = (view: View, where: unknown): Effect.Effect<number, ReadFailure> =>
  read(view, "count", { where }, queryOptions, (current) => countWhere(view, current.where))

export const exists = (view: View, where: unknown): Effect.Effect<boolean, ReadFailure> =>
  read(view, "exists", { where }, queryOptions, (current) => {
    const { table } = view.definition
    const rows = view.store.select({ table, columns: table.key, where: current.where, orderBy: [], limit: 1 })
    return Effect.map(rows, (found) => found.length > 0)
  })

const copyOf = (row: Decoded): Decoded => Object.assign(Object.create(Object.getPrototypeOf(row)), row)

/** Gives copies of the rows, with these relations. It reads nothing of the rows' own table. */
export const load = (definition: Definition, given: unknown, include: unknown): Rows =>
  checked(() => {
    const rows = Predicate.isIterable(given) ? Array.from(given) : undefined
    if (!rows?.every(Predicate.isObject)) return refuse(definition, "load takes a list of rows")
    const relations = includedIn(definition, include)
    for (const { name, storage } of relations.flatMap(({ relation }) => relation.own)) {
      if (storage.absent !== "missing" && rows.some((row) => !(name in row))) {
        refuse(definition, `a relation needs "${name}", which a row lacks; add it to \`select\``)
      }
    }
    const parents = rows.map(copyOf)
    const loaded = Effect.forEach(relations, (included) =>
      loadInto(
        parents,
        rows.map((row) => storedIn(row, included.relation.own)),
        included
      )
    )
    return Effect.as(loaded, parents)
  })
