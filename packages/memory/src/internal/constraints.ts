/** Unique sets and foreign keys. A broken rule is thrown, and the store undoes the statement. */
import { ForeignKeyViolation, UniqueViolation } from "effect-repository"
import type { Database } from "./database.ts"
import { type Row, type Table, valuesAt } from "./table.ts"

const isNull = (row: Row, slot: number | undefined): boolean => slot === undefined || (row[slot] ?? null) === null

/** What a foreign key refers to is unique among all rows, the trash included. */
const isReferenced = ({ foreignKeys }: Database, table: Table, slots: ReadonlyArray<number>): boolean =>
  Array.from(foreignKeys.values()).some(
    ({ parent, parentSlots }) =>
      parent === table && parentSlots.length === slots.length && parentSlots.every((slot) => slots.includes(slot))
  )

/** Checks a row that is about to be stored under this key. */
export const checkUnique = (database: Database, table: Table, key: unknown, row: Row): void => {
  for (const { fields, slots, whereNull } of database.uniquesOf(table)) {
    for (const other of table.keysHolding(slots, valuesAt(row, slots))) {
      if (other === key) continue
      const bothCount = isNull(row, whereNull) && isNull(table.rows.get(other)!, whereNull)
      if (bothCount || isReferenced(database, table, slots)) throw new UniqueViolation({ table: table.name, fields })
    }
  }
}

/** Removes rows, and carries out the `onDelete` rules of the rows that refer to them. */
export const removeWithDependants = (database: Database, table: Table, rows: ReadonlyArray<Row>): void => {
  const queue = rows.map((row) => ({ table, row }))
  for (const { table: parent, row } of queue) {
    if (!parent.rows.has(parent.keyOf(row))) continue
    database.write(parent, parent.keyOf(row), undefined)
    for (const { child, slots, parent: target, parentSlots, onDelete } of database.foreignKeys.values()) {
      if (target !== parent || onDelete === "restrict") continue
      for (const key of Array.from(child.keysHolding(slots, valuesAt(row, parentSlots)))) {
        const dependant = child.rows.get(key)!
        if (onDelete === "cascade") queue.push({ table: child, row: dependant })
        else
          database.write(
            child,
            key,
            Array.from(dependant, (value, slot) => (slots.includes(slot) ? null : value))
          )
      }
    }
  }
}

/** Runs at the end of a statement, so that its rows may refer to each other in any order. */
export const checkForeignKeys = (database: Database, written: string, mark: number): void => {
  if (database.foreignKeys.size === 0) return
  for (const [table, key, previous] of database.changesSince(mark)) {
    for (const { child, slots, parent, parentSlots } of database.foreignKeys.values()) {
      const row = child === table ? table.rows.get(key) : undefined
      const tuples = [
        row && valuesAt(row, slots),
        parent === table ? previous && valuesAt(previous, parentSlots) : undefined
      ]
      for (const values of tuples) {
        if (values === undefined || values.includes(null) || parent.keysHolding(parentSlots, values).size > 0) continue
        if (child.keysHolding(slots, values).size > 0) throw new ForeignKeyViolation({ table: written, fields: [] })
      }
    }
  }
}
