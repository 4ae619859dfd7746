/** A store that only reads, over a list of rows that it fetches for each call. */
import { Context, Effect } from "effect"
import { InvalidQuery, StoreError } from "../../Errors.ts"
import * as Store from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"
import { append } from "../query/keys.ts"
import { somePart } from "../query/parts.ts"
import { adaptBasicStore } from "../store/basic.ts"

/** Gives at least the rows that pass the filter, with their values in the order of the table's columns. */
export type Fetch = (where: Store.Filter) => Effect.Effect<ReadonlyArray<Store.Row>, Store.ReadError>

const noTransaction = Context.Service<unknown, unknown>("effect-repository/NoTransaction")

const readsOnly = () => Effect.fail(new StoreError({ message: "A list of rows cannot be written to" }))

const valueOf = (table: Store.Table, column: Store.Column): ((row: Store.Row) => Store.Value) => {
  const index = table.columns.indexOf(column)
  return (row) => row[index]
}

const grouped = (table: Store.Table, rows: ReadonlyArray<Store.Row>, columns: ReadonlyArray<Store.Column>) => {
  if (columns.length === 0) return [rows]
  const values = columns.map((column) => valueOf(table, column))
  const groups = new Map<unknown, Array<Store.Row>>()
  for (const row of rows) append(groups, StoreValue.identityOfAll(values.map((value) => value(row))), row)
  return [...groups.values()]
}

export const listStore = (fetch: Fetch): Store.Service => {
  const matching = ({ table, where }: Store.Select | Store.Aggregate) =>
    somePart(where, (part) => part["_tag"] === "Exists")
      ? Effect.fail(
          new InvalidQuery({ table: table.name, reason: "Criteria.has needs the other repository; provide its Layer" })
        )
      : Effect.map(fetch(where), (rows) =>
          rows.filter(Store.matcher<Store.Row>(where, (column) => valueOf(table, column)))
        )

  const store: Store.Service = {
    select: (query) =>
      Effect.map(matching(query), (rows) => {
        const { table, per, offset = 0, limit = Infinity } = query
        const sorted = rows.toSorted(Store.comparator<Store.Row>(query.orderBy, (column) => valueOf(table, column)))
        const values = query.columns.map((column) => valueOf(table, column))
        return grouped(table, sorted, per === undefined ? [] : [per])
          .flatMap((group) => group.slice(offset, offset + limit))
          .map((row) => values.map((value) => value(row)))
      }),
    aggregate: (query) =>
      Effect.map(matching(query), (rows) => {
        const { table, groupBy, measures } = query
        return grouped(table, rows, groupBy).map((group) => [
          ...groupBy.map((column) => valueOf(table, column)(group[0])),
          ...measures.map((measure) =>
            StoreValue.measure(measure, group.map(measure.column ? valueOf(table, measure.column) : () => true))
          )
        ])
      }),
    insert: readsOnly,
    update: readsOnly,
    delete: readsOnly,
    transaction: (effect) => effect,
    afterCommit: (effect) => effect,
    transactionKey: noTransaction
  }
  // Only a select by keys has to be rewritten: the rest of an extended query is answered above.
  return { ...store, select: (query) => (query.keys ? adaptBasicStore(store) : store).select(query) }
}
