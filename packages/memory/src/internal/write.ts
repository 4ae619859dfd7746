/** Inserts, updates and deletes. */
import { type Store, StoreValue, UniqueViolation, ValidationError } from "effect-repository"
import { checkUnique, removeWithDependants } from "./constraints.ts"
import type { Database } from "./database.ts"
import type { Options } from "./options.ts"
import { matching } from "./read.ts"
import { scopeOf } from "./scope.ts"
import { type Row, type Table, valuesAt } from "./table.ts"

const rowsWhere = (database: Database, table: Table, where: Store.Filter): Array<Row> => {
  const reader = { database, dirty: true }
  return matching(reader, scopeOf(reader, table), where)
}

/** Like the tables of `Table.create`, memory holds times to the millisecond. */
const storable = <V extends Store.Value | undefined>({ type }: Store.Column, value: V): V =>
  type === "timestamp" && typeof value === "number" ? (Math.floor(value) as V) : value

const idFor = (table: Table, column: Store.Column, given: Store.Value | undefined): Store.Value => {
  if (given === undefined) return column.type === "bigint" ? ++table.counter : Number(++table.counter)
  if ((given as number) > table.counter) table.counter = BigInt(given as number)
  return given
}

export const insert = (database: Database, options: Options, query: Store.Insert): Array<Store.Row> => {
  const { name, columns, key: keyColumns } = query.table
  const table = database.tableOf(query.table)
  const slots = table.slotsOf(columns)
  const defaults = new Map(Object.entries(options.defaults?.[name] ?? {}))
  const stored: Array<Store.Row> = []
  for (const given of query.rows) {
    const values = columns.map((column, i) =>
      column.generated === "identity" ? idFor(table, column, given[i]) : storable(column, given[i])
    )
    const row: Array<Store.Value> = []
    for (const [i, { field, nullable }] of columns.entries()) {
      if (values[i] === undefined) {
        values[i] =
          defaults.get(field)?.(Object.fromEntries(columns.map((each, j) => [each.field, values[j]]))) ??
          columns[i].default ??
          null
      }
      if (values[i] === null && !nullable) {
        const message = "Missing key; give a value, or a default through MemoryStore.layerWith"
        throw new ValidationError({ table: name, issues: [{ field, message }] })
      }
      row[slots[i]] = values[i] as Store.Value
    }
    const key = table.keyOf(row)
    if (table.rows.has(key)) throw new UniqueViolation({ table: name, fields: keyColumns.map(({ field }) => field) })
    checkUnique(database, table, key, row)
    database.write(table, key, row)
    if (query.returning) stored.push(values as Store.Row)
  }
  return stored
}

/** Gives a column's new value from its old one and the row's key. */
const stepOf = (assignment: Store.Assignment): ((value: Store.Value, key: unknown) => Store.Value) => {
  if (assignment._tag === "ByKey") {
    const cases = new Map(
      assignment.cases.map(({ key, value }) => [StoreValue.identityOfAll(key), storable(assignment.column, value)])
    )
    return (value, key) => (cases.has(key) ? (cases.get(key) as Store.Value) : value)
  }
  const { _tag, column, value: given } = assignment
  return _tag === "Set" ? () => storable(column, given) : (value) => StoreValue.add(column, value, given)
}

const affected = (table: Table, query: Store.Update | Store.Delete, rows: ReadonlyArray<Row>): Store.Affected => {
  const slots = table.slotsOf(query.table.columns)
  return { count: rows.length, rows: query.returning ? rows.map((row) => valuesAt(row, slots)) : [] }
}

export const update = (database: Database, query: Store.Update): Store.Affected => {
  const table = database.tableOf(query.table)
  const steps = query.set.map((assignment) => ({ slot: table.slotOf(assignment.column), step: stepOf(assignment) }))
  const rows = rowsWhere(database, table, query.where).map((old) => {
    const key = table.keyOf(old)
    const row = old.slice()
    for (const { slot, step } of steps) row[slot] = step(old[slot] ?? null, key)
    checkUnique(database, table, key, row)
    database.write(table, key, row)
    return row
  })
  return affected(table, query, rows)
}

export const upsert = (database: Database, options: Options, query: Store.Insert): Array<Store.Row> => {
  const { table } = query
  const { on, where: visible, update: taken, set: others } = query.onConflict!
  return query.rows.flatMap((row) => {
    const valueOf = (column: Store.Column) => row[table.columns.indexOf(column)] as Store.Value
    const equal = on.map((column): Store.Filter => ({ _tag: "Compare", column, operator: "=", value: valueOf(column) }))
    const set = [
      ...taken.map((column): Store.Assignment => ({ _tag: "Set", column, value: valueOf(column) })),
      ...others
    ]
    const { rows } = update(database, {
      table,
      where: { _tag: "And", filters: [...equal, visible] },
      set,
      returning: true
    })
    return rows.length > 0 ? rows : insert(database, options, { ...query, rows: [row] })
  })
}

export const remove = (database: Database, query: Store.Delete): Store.Affected => {
  const table = database.tableOf(query.table)
  const rows = rowsWhere(database, table, query.where)
  removeWithDependants(database, table, rows)
  return affected(table, query, rows)
}
