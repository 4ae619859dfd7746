/** The user's functions, and the store that reads rows from them. */
import { Effect, Option, Predicate } from "effect"
import { StoreError } from "../../Errors.ts"
import type * as Store from "../../Store.ts"
import { identityOfAll } from "../../StoreValue.ts"
import { type Decoded, unreadable } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { boundsOfScope } from "../query/scope.ts"
import type { View } from "../view.ts"
import { listStore } from "./listStore.ts"

/** The user's functions with their types erased. `Repository.Implementation` has required the right ones. */
export type Given = Readonly<
  Record<string, (<A = unknown>(...args: ReadonlyArray<unknown>) => Effect.Effect<A, Store.ReadError>) | undefined>
>

export const cannotDerive = ({ name }: Definition, method: string, advice: string): Effect.Effect<never, StoreError> =>
  Effect.fail(new StoreError({ message: `${name}.${method} is not implemented: ${advice}` }))

const encodeRows = (definition: Definition, rows: ReadonlyArray<Decoded>) => {
  const encoded = rows.map((row) => definition.fields.map((field) => field.encode(row[field.name] ?? null)))
  for (const row of encoded) {
    const i = row.findIndex((value) => value instanceof Invalid)
    if (i >= 0)
      return Effect.fail(unreadable(definition, `${definition.fields[i].name}: ${(row[i] as Invalid).reason}`))
  }
  return Effect.succeed(encoded as Array<Store.Row>)
}

/** The view, reading these rows and no others. */
export const overRows = (view: View, rows: ReadonlyArray<Decoded>): View => ({
  ...view,
  store: listStore(() => encodeRows(view.definition, rows))
})

/** The row with this key, from the user's `find` or `get`. Unset if there is neither. */
export const lookupIn = ({
  find,
  get
}: Given): ((id: unknown) => Effect.Effect<Option.Option<Decoded>, Store.ReadError>) | undefined =>
  find ??
  (get &&
    ((id) =>
      Effect.catchIf(
        Effect.asSome(get<Decoded>(id)),
        (error: unknown) => Predicate.isTagged(error, "NotFound"),
        () => Effect.succeedNone
      )))

/** The model's values for the fields that a filter pins to one value. */
export const pinnedBy = (definition: Definition, pinned: ReadonlyMap<Store.Column, Store.Value>): Decoded =>
  Object.fromEntries(
    definition.fields.flatMap((field) => {
      const value = pinned.has(field.column) ? field.decodeOperand(pinned.get(field.column)!) : undefined
      return value === undefined || value instanceof Invalid ? [] : [[field.name, value]]
    })
  )

const listedIn = (filter: Store.Filter, field: Field): ReadonlyArray<Store.Value> | undefined => {
  if (filter._tag === "And") return filter.filters.map((each) => listedIn(each, field)).find(Predicate.isNotUndefined)
  return filter._tag === "In" && filter.column === field.column ? filter.values : undefined
}

/** The keys of the only rows that can pass the filter, if it lists them. */
const keysIn = ({ key }: Definition, filter: Store.Filter, where: Decoded): ReadonlyArray<unknown> | undefined => {
  if (key.every(({ name }) => name in where)) {
    return [key.length === 1 ? where[key[0].name] : Object.fromEntries(key.map(({ name }) => [name, where[name]]))]
  }
  return key.length === 1 ? listedIn(filter, key[0])?.map(key[0].decodeOperand) : undefined
}

/** The view for one call of `method`, reading from `all`, or else from `find` or `get`. */
export const overFunctions = (view: View, given: Given, method: string): View => {
  const { definition } = view
  const lookup = lookupIn(given)
  // A page and its total come from one list.
  const fetched = new Map<unknown, Effect.Effect<ReadonlyArray<Store.Row>, Store.ReadError>>()
  const store = listStore((filter) => {
    const { pinned } = boundsOfScope(definition, filter)
    const where = pinnedBy(definition, pinned)
    const { all } = given
    if (all !== undefined) {
      const key = identityOfAll([...pinned].flatMap(([{ field }, value]) => [field, value]))
      const rows = Effect.flatMap(
        Effect.suspend(() => all<Array<Decoded>>({ where })),
        (list) => encodeRows(definition, list)
      )
      if (!fetched.has(key)) fetched.set(key, Effect.runSync(Effect.cached(rows)))
      return fetched.get(key)!
    }
    const keys = keysIn(definition, filter, where)
    if (lookup === undefined || keys === undefined) {
      return cannotDerive(definition, method, "give `all` to Repository.implement, and the reads derive from it")
    }
    return Effect.flatMap(
      Effect.forEach(keys, (id) => lookup(id)),
      (found) => {
        // A mock may give the same row for every key.
        const rows = new Set(found.flatMap(Option.toArray))
        return encodeRows(definition, [...rows])
      }
    )
  })
  return { ...view, store }
}
