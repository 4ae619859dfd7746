/** Lets an update return each row as it was, by joining it to a subquery named `_found`. */
import type { Store } from "effect-repository"
import type { Side } from "./dialect/changeLog.ts"
import { tableName } from "./dialect/names.ts"
import type { Scope } from "./scope.ts"
import { andOf, refOf, whereOf } from "./where.ts"

/** What that subquery has to select. */
export const foundColumns = (scope: Scope): string =>
  scope.table.columns.map((column, i) => `${refOf(scope, column)} AS o${i}`).join(", ")

export const foundRow =
  ({ columns }: Store.Table): Side =>
  (column) =>
    `_found.o${columns.indexOf(column)}`

const listsValuesOf = (filter: Store.Filter, column: Store.Column): boolean => {
  switch (filter._tag) {
    case "Compare":
      return filter.column === column && filter.operator === "=" && !filter.anyItem
    case "In":
      return filter.column === column
    case "And":
      return filter.filters.some((each) => listsValuesOf(each, column))
    case "Or":
      return filter.filters.length === 1 && listsValuesOf(filter.filters[0], column)
    default:
      return false
  }
}

/**
 * Whether the filter names its rows, by their key or a unique set. Only then may the join's plan be kept. One that was
 * made for a small table compares every row with every other, and stays in use until the table is next analyzed.
 */
export const namesRows = ({ table, where }: Store.Update): boolean =>
  [table.key, ...table.unique.map(({ columns }) => columns)].some((columns) =>
    columns.every((column) => listsValuesOf(where, column))
  )

/** A subquery that locks the rows gives their latest versions, where a plain one would give those of the snapshot. */
export const joinFound = (scope: Scope, query: Store.Update): { readonly from: string; readonly on: string } => {
  const { table, where, set } = query
  const keys = table.key.map((column) => refOf(scope, column))
  const source = `${tableName(scope.dialect.quote, table)}${whereOf(scope, where)}`
  // The lock that the update itself takes. A weaker one would have to be raised, which can deadlock.
  const isUnique = table.unique.some(({ columns }) => set.some(({ column }) => columns.includes(column)))
  const lock = isUnique ? "UPDATE" : "NO KEY UPDATE"
  const sameKey = table.key.map((column, i) => `${keys[i]} = ${foundRow(table)(column)}`).join(" AND ")
  return {
    from: `(SELECT ${foundColumns(scope)} FROM ${source} ORDER BY ${keys.join(", ")} FOR ${lock}) AS _found`,
    on: namesRows(query) ? sameKey + andOf(scope, where) : sameKey
  }
}
