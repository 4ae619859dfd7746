/** The bulk writes whose audit is measured. */
import type { Effect } from "effect"
import { Column, Criteria } from "effect-repository"
import type { NewOrder } from "./byHand.ts"
import type { Plain } from "./orders.ts"

export const size = 5000

/** `size` new rows, whose codes start with the prefix. */
export type Rows = (prefix: string, qty: number) => ReadonlyArray<object>

/** `changed` are the rows of `first`, with another quantity. */
export type Lists = Readonly<Record<"first" | "changed" | "second", ReadonlyArray<NewOrder>>>

/** Each writes `size` rows, and leaves the table as the next one needs it. */
export const bulkWrites: Record<string, (orders: Plain["Service"], lists: Lists) => Effect.Effect<unknown, unknown>> = {
  createMany: (orders, { first }) => orders.createMany(first),
  upsertMany: (orders, { changed }) => orders.upsertMany(changed, { on: "code" }),
  updateWhere: (orders) => orders.updateWhere(Criteria.all, { qty: Column.increment(1) }),
  deleteWhere: (orders) => orders.deleteWhere(Criteria.all),
  insertMany: (orders, { second }) => orders.insertMany(second)
}

export const listsOf = (rowsOf: Rows): Lists =>
  ({ first: rowsOf("a", 1), changed: rowsOf("a", 2), second: rowsOf("b", 2) }) as Lists
