/**
 * The contract between repositories and a database. Queries are plain data, and rows are arrays of plain values.
 * Soft deletes, timestamps, versions, scopes and pagination live above it.
 *
 * A basic store answers questions about one table. An extended store also takes related rows, computed columns and
 * upserts, so that one statement can do what would otherwise take several.
 *
 * Applications only provide a store's Layer. Read on to write a store of your own.
 */
import { Context } from "effect"
import type { Computed } from "./store/Expression.ts"
import type { Service } from "./store/Service.ts"
import type { Column } from "./store/Table.ts"

export type * from "./store/Expression.ts"
export { comparator, matcher } from "./store/evaluate.ts"
export type * from "./store/Query.ts"
export type * from "./store/Service.ts"
export type * from "./store/Table.ts"

/** The service that `Users.layer` and `Transaction.run` need. */
export class Store extends Context.Service<Store, Service>()("effect-repository/Store") {}

/** Declares that a store understands every part of a query that is marked "Extended", and computed columns. */
export const extend = (store: Service): Service => {
  const { select, aggregate, insert, update, delete: remove } = store
  return { ...store, extended: { select, aggregate, insert, update, delete: remove } }
}

/** Whether the store gets extended queries. */
export const isExtended = ({ extended, select, aggregate, insert, update, delete: remove }: Service): boolean =>
  extended !== undefined &&
  extended.select === select &&
  extended.aggregate === aggregate &&
  extended.insert === insert &&
  extended.update === update &&
  extended.delete === remove

/**
 * Like `{ ...store, ...overrides }`, but an extended store stays extended. Your functions then get extended queries: a
 * select may read other tables too, and an insert may update.
 *
 * @example
 * Store.wrap(store, { select: (query) => Effect.andThen(Effect.log(query.table.name), store.select(query)) })
 */
export const wrap = (store: Service, overrides: Partial<Service>): Service =>
  isExtended(store) ? extend({ ...store, ...overrides }) : { ...store, ...overrides, extended: undefined }

/** Whether the store has to work the column out. */
export const isComputed = (column: Column): column is Computed => "expression" in column
