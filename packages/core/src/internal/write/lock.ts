/** Reads the rows that a write is about to change. Inside a transaction they are locked. */
import { Array as Arr, Effect } from "effect"
import { NotFound } from "../../Errors.ts"
import type { Column, Filter, ReadError, Row, Select, Value } from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"
import type { Definition } from "../model/definition.ts"
import { holdsSecret } from "../model/secrets.ts"
import type { Target } from "../query/check.ts"
import * as F from "../query/filter.ts"
import type { Tuple } from "../query/keys.ts"
import { beyond } from "../query/keyset.ts"
import { keyOrder } from "../query/order.ts"
import { levelOf } from "../transaction.ts"
import type { View } from "../view.ts"

export const pageSize = 1000

export const keyOf = (definition: Definition, row: ReadonlyArray<Value | undefined>): Array<Value> =>
  definition.key.map((field) => row[field.index] as Value)

export const identityOf = (definition: Definition, row: Row): unknown =>
  StoreValue.identityOfAll(keyOf(definition, row))

export const byKey = (definition: Definition, key: Tuple, where: Filter): Filter =>
  F.and([F.among(definition.table.key, [key]), where])

export const inKeyOrder = (definition: Definition, rows: ReadonlyArray<Row>): Array<Row> => {
  const orders = definition.key.map(({ column, index }) => ({ compare: StoreValue.order(column.type), index }))
  return rows.toSorted((a, b) =>
    orders.reduce((result, { compare, index }) => result || compare(a[index], b[index]), 0)
  )
}

/** In the order of their keys, so that two writers cannot deadlock. */
export const lockRows = (
  { store, definition }: View,
  where: Filter,
  options?: Partial<Pick<Select, "columns" | "limit" | "keys">>
): Effect.Effect<ReadonlyArray<Row>, ReadError> =>
  Effect.withFiber((fiber) =>
    store.select({
      table: definition.table,
      columns: definition.table.columns,
      where,
      orderBy: keyOrder(definition),
      lock: levelOf(store, fiber.context) === undefined ? undefined : "update",
      ...options
    })
  )

export const notFound = (definition: Definition, { id }: Pick<Target, "id">): NotFound =>
  new NotFound({ table: definition.table.name, id: definition.table.key.some(holdsSecret) ? "<redacted>" : id })

export const lockRow = (view: View, where: Filter, target: Target): Effect.Effect<Row, ReadError | NotFound> =>
  Effect.flatMap(lockRows(view, byKey(view.definition, target.key, where)), ([row]) =>
    row === undefined ? Effect.fail(notFound(view.definition, target)) : Effect.succeed(row)
  )

export interface Walk {
  readonly where: Filter
  /** Computed columns to read as well, after the table's own. */
  readonly computed?: ReadonlyArray<Column> | undefined
  /**
   * Whether the visits may change which rows match, or what they compute to. The keys and those values are then read
   * first, as one statement would, and stay in memory.
   */
  readonly snapshot: boolean
}

/** Visits the matching rows, a page at a time. It must run inside a transaction. */
export const forEachPage = Effect.fnUntraced(function* <E>(
  view: View,
  { where, computed = [], snapshot }: Walk,
  visit: (rows: ReadonlyArray<Row>) => Effect.Effect<unknown, E>
): Effect.fn.Return<void, E | ReadError> {
  const { definition } = view
  const { key, columns } = definition.table
  if (snapshot) {
    const found = yield* lockRows(view, where, { columns: computed.length === 0 ? key : [...key, ...computed] })
    for (const page of Arr.chunksOf(found, pageSize)) {
      const keys = page.map((row) => row.slice(0, key.length))
      const values = new Map(page.map((row, i) => [StoreValue.identityOfAll(keys[i]), row.slice(key.length)]))
      const rows = yield* lockRows(view, F.among(key, keys))
      yield* visit(
        computed.length === 0 ? rows : rows.map((row) => [...row, ...values.get(identityOf(definition, row))!])
      )
    }
    return
  }
  const options = { columns: computed.length === 0 ? columns : [...columns, ...computed], limit: pageSize }
  for (let past = F.always; ;) {
    const rows = yield* lockRows(view, F.and([where, past]), options)
    if (rows.length > 0) yield* visit(rows)
    if (rows.length < pageSize) return
    past = beyond(keyOrder(definition), { values: keyOf(definition, rows[pageSize - 1]), inclusive: false })
  }
})
