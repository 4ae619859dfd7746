/** Which of a table's rules a repository can declare. `pull` writes exactly these, and `check` expects no others. */
import { sameSet } from "#migrations"
import type { ForeignKey, Index, Table } from "./catalog.ts"

/** Whether these columns can be in a key, an index or a reference. */
export const canList = (table: Table, names: ReadonlyArray<string>): boolean =>
  names.length > 0 &&
  names.every((name) => table.columns.some(({ name: own, type }) => own === name && type && type !== "json"))

/** The sets of columns that tell any two rows apart, the primary key first. */
export const candidateKeys = (table: Table): Array<ReadonlyArray<string>> =>
  [
    table.key,
    ...table.indexes.filter((index) => index.unique && !index.whereNull).map(({ columns }) => columns)
  ].filter(
    (names) => canList(table, names) && table.columns.every(({ name, nullable }) => !nullable || !names.includes(name))
  )

/** The unique indexes, apart from the key's, of a repository whose `deletedAt` is this column. */
export const uniqueSets = (table: Table, key: ReadonlyArray<string>, deletedAt: string | undefined): Array<Index> =>
  table.indexes
    .filter(({ unique, columns }) => unique && canList(table, columns) && !sameSet(columns, key))
    .filter(({ whereNull }) => whereNull === undefined || whereNull === deletedAt)
    .filter((index, i, all) => all.findIndex(({ columns }) => sameSet(columns, index.columns)) === i)

export interface Declarable extends ForeignKey {
  /** The column that `references` lists it under. Each column holds one, so keys of one column choose first. */
  readonly under: string
}

/** In the order of the table's columns. */
export const foreignKeys = (table: Table): Array<Declarable> => {
  const taken = new Map<string, Declarable>()
  const order = (key: ForeignKey) => JSON.stringify([key.table.name, key.columns, key.to])
  const sorted = table.foreignKeys.toSorted(
    (a, b) => a.columns.length - b.columns.length || (order(a) < order(b) ? -1 : 1)
  )
  for (const key of sorted) {
    const under = key.columns.find((name) => !taken.has(name))
    if (under === undefined || !canList(table, key.columns) || key.to.length !== key.columns.length) continue
    // SET NULL on a column that refuses NULL can only fail.
    const refuses = table.columns.some(({ name, nullable }) => !nullable && key.columns.includes(name))
    taken.set(under, { ...key, under, onDelete: key.onDelete === "setNull" && refuses ? "restrict" : key.onDelete })
  }
  return table.columns.flatMap(({ name }) => taken.get(name) ?? [])
}
