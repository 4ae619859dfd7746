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
  definition.key.length === 1
    ? StoreValue.identity(row[definition.key[0].index])
    : StoreValue.identityOfAll(keyOf(definition, row))

export const byKey = (definition: Definition, key: Tuple, where: Filter): Filter =>
  F.and([F.among(definition.table.key, [key]), where])

/** The filter for these rows, by their keys. */
export const amongRows = (definition: Definition, rows: ReadonlyArray<Row>): Filter =>
  F.among(
    definition.table.key,
    rows.map((row) => keyOf(definition, row))
  )

/** Puts the rows of a statement in the order of `before`. One may be gone, through another row's pipes or a cascade. */
export const alignedWith = (
  definition: Definition,
  before: ReadonlyArray<Row>,
  rows: ReadonlyArray<Row>
): Array<Row> => {
  const isInPlace = (row: Row, i: number) => identityOf(definition, row) === identityOf(definition, before[i])
  if (rows.length === before.length && rows.every(isInPlace)) return [...rows]
  const written = new Map(rows.map((row) => [identityOf(definition, row), row]))
  return before.map((row) => written.get(identityOf(definition, row)) ?? row)
}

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

type Visit<E> = (rows: ReadonlyArray<Row>) => Effect.Effect<unknown, E>

/** `columns` start with the table's own. */
const walk = Effect.fnUntraced(function* <E>(
  view: View,
  where: Filter,
  columns: ReadonlyArray<Column>,
  visit: Visit<E>
): Effect.fn.Return<void, E | ReadError> {
  const { definition } = view
  for (let past = F.always; ;) {
    const rows = yield* lockRows(view, F.and([where, past]), { columns, limit: pageSize })
    if (rows.length > 0) yield* visit(rows)
    if (rows.length < pageSize) return
    past = beyond(keyOrder(definition), { values: keyOf(definition, rows[pageSize - 1]), inclusive: false })
  }
})

/** Reads the keys of all the matching rows, each followed by the computed columns, and visits them a page at a time. */
export const forEachKeyPage = <E>(
  view: View,
  { where, computed = [] }: Omit<Walk, "snapshot">,
  visit: Visit<E>
): Effect.Effect<void, E | ReadError> => {
  const { key } = view.definition.table
  const columns = computed.length === 0 ? key : [...key, ...computed]
  return Effect.flatMap(lockRows(view, where, { columns }), (found) =>
    Effect.forEach(Arr.chunksOf(found, pageSize), visit, { discard: true })
  )
}

/** Visits the matching rows, a page at a time. It must run inside a transaction. */
export const forEachPage = <E>(view: View, options: Walk, visit: Visit<E>): Effect.Effect<void, E | ReadError> => {
  const { definition } = view
  const { key, columns } = definition.table
  const { where, computed = [], snapshot } = options
  if (!snapshot) {
    const all = computed.length === 0 ? columns : [...columns, ...computed]
    return walk(view, where, all, visit)
  }
  return forEachKeyPage(view, options, (page) => {
    const keys = page.map((row) => row.slice(0, key.length))
    return Effect.flatMap(lockRows(view, F.among(key, keys)), (rows) => {
      if (computed.length === 0) return visit(rows)
      const values = new Map(page.map((row, i) => [StoreValue.identityOfAll(keys[i]), row.slice(key.length)]))
      return visit(rows.map((row) => [...row, ...values.get(identityOf(definition, row))!]))
    })
  })
}
