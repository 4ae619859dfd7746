/** What every way of listing rows shares: a checked query, its select, and the rows that it ends in. */
import { Effect } from "effect"
import type * as Store from "../../Store.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { invoke, noRow } from "../pipe/invocation.ts"
import { stackOf } from "../pipe/stack.ts"
import { type Bounds, boundsOf, visible } from "../query/bounds.ts"
import { checked, fieldNamed, isPlain, optionsOf, type Plain, refuse } from "../query/check.ts"
import { filterOf } from "../query/criteria.ts"
import * as F from "../query/filter.ts"
import { orderOf } from "../query/order.ts"
import { type Included, includesOf, loadInto } from "../relation/include.ts"
import { levelOf } from "../transaction.ts"
import type { View } from "../view.ts"

export const listingOptions: ReadonlyArray<string> = ["where", "orderBy", "select", "include", "lock"]

/** Runs a read through the read pipes. `run` gets the query as they left it, and the rows that the view may see. */
export const read = <A>(
  view: View,
  method: string,
  query: unknown,
  known: ReadonlyArray<string>,
  run: (query: Plain, where: Store.Filter) => Effect.Effect<A, unknown>
): Effect.Effect<A, unknown> => {
  const finish = (bounds: Bounds, input: unknown) =>
    checked(() => {
      const final = optionsOf(view.definition, input, known)
      const own = final["where"] === undefined ? Effect.succeed(F.always) : filterOf(view, final["where"])
      return Effect.flatMap(own, (filter) => checked(() => run(final, F.and([visible(view, bounds), filter]))))
    })
  return Effect.flatMap(boundsOf(view), (bounds) => {
    const pipes = stackOf(view, "read").run
    return pipes === undefined || !isPlain(query)
      ? finish(bounds, query)
      : invoke(view, pipes, { action: "read", method, stored: noRow }, query, (input) => finish(bounds, input))
  })
}

export interface Plan {
  readonly view: View
  readonly where: Store.Filter
  readonly order: ReadonlyArray<Store.Sort>
  readonly fields: ReadonlyArray<Field>
  /** The columns of `fields`, then those that only relations and positions need. */
  readonly columns: ReadonlyArray<Store.Column>
  readonly includes: ReadonlyArray<Included>
  readonly lock: Store.Select["lock"]
}

const selectionOf = (definition: Definition, select: unknown): ReadonlyArray<Field> => {
  if (select === undefined) return definition.fields
  if (!Array.isArray(select) || select.length === 0) return refuse(definition, "`select` must list at least one field")
  return [...new Set(select)].map((name) => fieldNamed(definition, name))
}

const lockOf = (definition: Definition, lock: unknown): Plan["lock"] => {
  if (lock === undefined || lock === "update") return lock
  if (isPlain(lock) && lock["mode"] === "update") return lock["skipLocked"] === true ? "skipLocked" : "update"
  return refuse(definition, '`lock` must be "update" or { mode: "update", skipLocked: true }')
}

/** With `positions`, the rows also carry their sort columns. */
export const planOf = (view: View, query: Plain, where: Store.Filter, positions = false): Plan => {
  const { definition } = view
  const order = orderOf(definition, query["orderBy"])
  const fields = selectionOf(definition, query["select"])
  const includes = includesOf(definition, query["include"])
  const columns =
    fields === definition.fields
      ? definition.table.columns
      : [
          ...new Set(
            [...fields, ...includes.map(({ own }) => own), ...(positions ? order : [])].map(({ column }) => column)
          )
        ]
  return { view, where, order, fields, columns, includes, lock: lockOf(definition, query["lock"]) }
}

export const fetch = (
  { view, where, order, columns, lock }: Plan,
  window: Pick<Store.Select, "limit" | "offset" | "per">
): Effect.Effect<ReadonlyArray<Store.Row>, Store.ReadError> => {
  const { definition, store } = view
  const select = { table: definition.table, columns, where, orderBy: order, lock, ...window }
  if (lock === undefined) return store.select(select)
  return Effect.withFiber((fiber) =>
    checked(() =>
      levelOf(store, fiber.context) === undefined
        ? refuse(definition, "a lock lasts until its transaction ends, so take it inside Transaction.run")
        : store.select(select)
    )
  )
}

export const positionOf = ({ order, columns }: Plan, row: Store.Row): Array<Store.Value> =>
  order.map(({ column }) => row[columns.indexOf(column)])

/** Decodes fetched rows and loads their relations. */
export const complete = (plan: Plan, rows: ReadonlyArray<Store.Row>): Effect.Effect<Array<Decoded>, unknown> => {
  const decoded = decodeRows(plan.view.definition, rows, plan.fields)
  if (plan.includes.length === 0) return decoded
  return Effect.tap(decoded, (parents) =>
    Effect.forEach(plan.includes, (included) => {
      const at = plan.columns.indexOf(included.own.column)
      return loadInto(
        parents,
        rows.map((row) => row[at]),
        included
      )
    })
  )
}
