/** What every read shares. From the top: the scope, the read pipes, the criteria, then a select and its rows. */
import { Effect } from "effect"
import type * as Store from "../../Store.ts"
import type { ReadFailure } from "../failure.ts"
import type { Definition } from "../model/definition.ts"
import { invoke, noRow } from "../pipe/invocation.ts"
import { stackOf } from "../pipe/stack.ts"
import { boundsOf, filterOf } from "../query/bounds.ts"
import { checked, checkedEager, isPlain, optionsOf, type Plain, refuse } from "../query/check.ts"
import * as F from "../query/filter.ts"
import { orderOf } from "../query/order.ts"
import { type Bounds, visible } from "../query/scope.ts"
import { levelOf } from "../transaction.ts"
import type { View } from "../view.ts"
import { type Selection, selectionOf, selectOf } from "./selection.ts"

export const listingOptions: ReadonlyArray<string> = ["where", "orderBy", "select", "include", "lock"]

export interface Read {
  readonly view: View
  /** With the view's computed fields. */
  readonly definition: Definition
  /** As the read pipes left it. */
  readonly query: Plain
  /** Its criteria, within the rows that the view may see. */
  readonly where: Store.Filter
}

export const read = <A>(
  view: View,
  method: string,
  given: unknown,
  known: ReadonlyArray<string>,
  run: (read: Read) => Effect.Effect<A, ReadFailure>
): Effect.Effect<A, ReadFailure> => {
  const finish = (bounds: Bounds, input: unknown) =>
    checked(() => {
      const { definition } = bounds
      const query = optionsOf(definition, input, known)
      const within = (own: Store.Filter) => run({ view, definition, query, where: F.both(visible(view, bounds), own) })
      if (query["where"] === undefined) return within(F.always)
      return Effect.flatMap(filterOf(view, definition, query["where"]), (own) => checkedEager(() => within(own)))
    })
  return Effect.flatMap(boundsOf(view), (bounds) => {
    const pipes = stackOf(view, "read").run
    return pipes === undefined || !isPlain(given)
      ? finish(bounds, given)
      : invoke(view, pipes, { action: "read", method, stored: noRow }, given, (input) => finish(bounds, input))
  })
}

/** A read of rows, checked and ready for the store. */
export interface Plan {
  readonly view: View
  readonly selection: Selection
  readonly where: Store.Filter
  readonly order: ReadonlyArray<Store.Sort>
  readonly lock: Store.Select["lock"]
}

const lockOf = (definition: Definition, lock: unknown): Plan["lock"] => {
  if (lock === undefined || lock === "update") return lock
  if (isPlain(lock) && lock["mode"] === "update") return lock["skipLocked"] === true ? "skipLocked" : "update"
  return refuse(definition, '`lock` must be "update" or { mode: "update", skipLocked: true }')
}

/** With `positions`, the rows also carry their sort columns. */
export const planOf = (
  { view, definition, query, where }: Read,
  positions = false
): Effect.Effect<Plan, ReadFailure> => {
  const order = orderOf(definition, query["orderBy"])
  const lock = lockOf(definition, query["lock"])
  const selection = selectionOf(view, definition, query, positions ? order.map(({ column }) => column) : undefined)
  return Effect.mapEager(selection, (found) => ({ view, selection: found, where, order, lock }))
}

export const fetch = (
  { view: { definition, store }, selection, where, order, lock }: Plan,
  window: Pick<Store.Select, "limit" | "offset" | "per">
): Effect.Effect<ReadonlyArray<Store.Row>, Store.ReadError> => {
  const select = Object.assign(selectOf(selection, where, order), { lock }, window)
  if (lock === undefined) return store.select(select)
  return Effect.withFiber((fiber) =>
    checked(() =>
      levelOf(store, fiber.context) === undefined
        ? refuse(definition, "a lock lasts until its transaction ends, so take it inside Transaction.run")
        : store.select(select)
    )
  )
}

export const positionOf = ({ order, selection }: Plan, row: Store.Row): Array<Store.Value> =>
  order.map(({ column }) => row[selection.columns.indexOf(column)])
