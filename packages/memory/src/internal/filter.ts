/** Compiles a filter into a test of rows. */
import { type Store, StoreValue } from "effect-repository"
import type { Row, Table } from "./table.ts"

type Test = (row: Row) => boolean

/** Gives the values that a subquery's rows hold in its inner column. */
export type Subquery = (exists: Store.Exists) => ReadonlySet<unknown>

const accepts: Readonly<Record<Store.Comparison, (order: number) => boolean>> = {
  "=": (order) => order === 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0
}

const searching = ({ text, position, ignoreCase }: Store.Match): ((value: string) => boolean) => {
  if (!ignoreCase) {
    const method = position === "start" ? "startsWith" : position === "end" ? "endsWith" : "includes"
    return (value) => value[method](text)
  }
  const escaped = (character: string) => `\\u{${character.codePointAt(0)!.toString(16)}}`
  const body = Array.from(text, (character) => `[${StoreValue.spellings(character).map(escaped).join("")}]`).join("")
  const pattern = new RegExp(`${position === "start" ? "^" : ""}${body}${position === "end" ? "$" : ""}`, "u")
  return (value) => pattern.test(value)
}

export const testOf = (table: Table, filter: Store.Filter, subquery: Subquery): Test => {
  const onValue = (column: Store.Column, test: (value: Store.Value) => boolean): Test => {
    const slot = table.slotOf(column)
    return (row) => {
      const value = row[slot] ?? null
      return value !== null && test(value)
    }
  }
  switch (filter._tag) {
    case "And":
    case "Or": {
      const tests = filter.filters.map((each) => testOf(table, each, subquery))
      return filter._tag === "And"
        ? (row) => tests.every((test) => test(row))
        : (row) => tests.some((test) => test(row))
    }
    case "Not": {
      const test = testOf(table, filter.filter, subquery)
      return (row) => !test(row)
    }
    case "IsNull": {
      const slot = table.slotOf(filter.column)
      return (row) => (row[slot] ?? null) === null
    }
    case "Compare": {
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
    case "Exists": {
      let values: ReadonlySet<unknown> | undefined
      return onValue(filter.outer, (value) => (values ??= subquery(filter)).has(StoreValue.identity(value)))
    }
  }
}
