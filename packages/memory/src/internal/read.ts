/** Selects and aggregates. */
import { type Store, StoreValue } from "effect-repository"
import type { Database } from "./database.ts"
import { testOf } from "./filter.ts"
import { candidatesOf, rangeOf } from "./planner.ts"
import { comparing, type Row, type Table, valuesAt } from "./table.ts"

export interface Reader {
  readonly database: Database
  /** Whether it is the open transaction, and so sees uncommitted rows. */
  readonly dirty: boolean
}

/** The matching rows in order. Where that is the key's order, it stops after `enough` of them. */
export const matching = (
  reader: Reader,
  table: Table,
  where: Store.Filter,
  orderBy: ReadonlyArray<Store.Sort> = [],
  enough = Infinity
): Array<Row> => {
  const { database, dirty } = reader
  const test = testOf(table, where, (exists) => {
    const inner = database.tableOf(exists.table)
    const slot = inner.slotOf(exists.inner)
    return new Set(matching(reader, inner, exists.where).map((row) => StoreValue.identity(row[slot] ?? null)))
  })
  const sorts = orderBy.map((sort) => ({ ...sort, slot: table.slotOf(sort.column) }))
  const rows: Array<Row> = []
  const consider = (key: unknown) => {
    const row = table.read(key, dirty)
    if (row !== undefined && test(row)) rows.push(row)
  }

  const candidates = candidatesOf(table, where)
  if (candidates !== undefined) {
    for (const key of candidates) consider(key)
    // The indexes describe the uncommitted rows, so the rows that those replaced are tested apart.
    if (!dirty) for (const key of table.committed.keys()) if (!candidates.has(key)) consider(key)
    return rows.toSorted(comparing(sorts))
  }
  const backwards = sorts.length > 0 && sorts[0].descending
  const byKey = sorts.every(({ slot, descending }, i) => slot === table.keySlots[i] && descending === backwards)
  const all = table.inKeyOrder()
  const [from, to] = rangeOf(table, all, where)
  for (let i = from; i < to && !(byKey && rows.length >= enough); i++) {
    consider(table.keyOf(all[byKey && backwards ? to - 1 - (i - from) : i]))
  }
  return byKey ? rows : rows.toSorted(comparing(sorts))
}

const groupsOf = (rows: ReadonlyArray<Row>, slots: ReadonlyArray<number>): Array<Array<Row>> => {
  const groups = new Map<unknown, Array<Row>>()
  for (const row of rows) {
    const key = StoreValue.identityOfAll(valuesAt(row, slots))
    const group = groups.get(key)
    if (group === undefined) groups.set(key, [row])
    else group.push(row)
  }
  return [...groups.values()]
}

export const select = (reader: Reader, query: Store.Select): Array<Store.Row> => {
  const table = reader.database.tableOf(query.table)
  const { per, offset = 0, limit = Infinity } = query
  const rows = matching(reader, table, query.where, query.orderBy, per === undefined ? offset + limit : Infinity)
  const slots = table.slotsOf(query.columns)
  return (per === undefined ? [rows] : groupsOf(rows, [table.slotOf(per)]))
    .flatMap((group) => group.slice(offset, offset + limit))
    .map((row) => valuesAt(row, slots))
}

const measured = (table: Table, rows: ReadonlyArray<Row>, measure: Store.Measure): Store.Value => {
  if (measure.column === undefined) return rows.length
  const slot = table.slotOf(measure.column)
  return StoreValue.measure(
    measure,
    rows.map((row) => row[slot] ?? null)
  )
}

export const aggregate = (reader: Reader, query: Store.Aggregate): Array<Store.Row> => {
  const table = reader.database.tableOf(query.table)
  const rows = matching(reader, table, query.where)
  const slots = table.slotsOf(query.groupBy)
  return (slots.length === 0 ? [rows] : groupsOf(rows, slots)).map((group) => [
    ...valuesAt(group[0], slots),
    ...query.measures.map((measure) => measured(table, group, measure))
  ])
}
