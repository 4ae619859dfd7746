/** Filters and sorts in JavaScript, as every store must answer them. */
import * as StoreValue from "../StoreValue.ts"
import type { Comparison, Exists, Filter, Match, Sort } from "./Query.ts"
import type { Column, Value } from "./Table.ts"

const accepts: Readonly<Record<Comparison, (order: number) => boolean>> = {
  "=": (order) => order === 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0
}

const searching = ({ text, position, ignoreCase }: Match): ((value: string) => boolean) => {
  if (!ignoreCase) {
    const method = position === "start" ? "startsWith" : position === "end" ? "endsWith" : "includes"
    return (value) => value[method](text)
  }
  const escaped = (character: string) => `\\u{${character.codePointAt(0)!.toString(16)}}`
  const body = Array.from(text, (character) => `[${StoreValue.spellings(character).map(escaped).join("")}]`).join("")
  const pattern = new RegExp(`${position === "start" ? "^" : ""}${body}${position === "end" ? "$" : ""}`, "u")
  return (value) => pattern.test(value)
}

const noSubqueries = (): never => {
  throw new TypeError("Store.matcher needs its third argument for a filter that has a subquery")
}

/**
 * Compiles a filter into a test of rows of any kind. `read` gives the function that reads a column from a row, and
 * `exists` the test for a subquery.
 */
export const matcher = <Row>(
  filter: Filter,
  read: (column: Column) => (row: Row) => Value,
  exists: (subquery: Exists) => (row: Row) => boolean = noSubqueries
): ((row: Row) => boolean) => {
  const onValue = (column: Column, test: (value: Value) => boolean) => {
    const valueOf = read(column)
    return (row: Row) => {
      const value = valueOf(row)
      return value !== null && test(value)
    }
  }
  switch (filter._tag) {
    case "And":
    case "Or": {
      const tests = filter.filters.map((each) => matcher(each, read, exists))
      return filter._tag === "And"
        ? (row) => tests.every((test) => test(row))
        : (row) => tests.some((test) => test(row))
    }
    case "Not": {
      const test = matcher(filter.filter, read, exists)
      return (row) => !test(row)
    }
    case "IsNull": {
      const valueOf = read(filter.column)
      return (row) => valueOf(row) === null
    }
    case "Compare": {
      if (filter.anyItem) {
        const item: unknown = JSON.parse(filter.value as string)
        return onValue(filter.column, (list) => [JSON.parse(list as string)].flat().includes(item))
      }
      const [order, accept] = [StoreValue.order(filter.column.type), accepts[filter.operator]]
      return onValue(filter.column, (value) => accept(order(value, filter.value)))
    }
    case "In": {
      const values = new Set(filter.values.map(StoreValue.identity))
      return onValue(filter.column, (value) => values.has(StoreValue.identity(value)))
    }
    case "Match": {
      const found = searching(filter)
      return onValue(filter.column, (value) => found(value as string))
    }
    case "Exists":
      return exists(filter)
  }
}

/** Compiles sorts into a comparison of rows of any kind. `read` also gets the position of the sort. */
export const comparator = <Row>(
  sorts: ReadonlyArray<Sort>,
  read: (column: Column, position: number) => (row: Row) => Value
): ((a: Row, b: Row) => number) => {
  const keys = sorts.map((sort, i) => ({
    ...sort,
    valueOf: read(sort.column, i),
    order: StoreValue.order(sort.column.type)
  }))
  return (a, b) => {
    for (const { valueOf, order, descending, nulls } of keys) {
      const [left, right] = [valueOf(a), valueOf(b)]
      const result = order(left, right)
      if (result === 0) continue
      const turned = nulls !== undefined && (left === null || right === null) ? nulls === "first" : descending
      return turned ? -result : result
    }
    return 0
  }
}
