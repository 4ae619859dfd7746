/** Values on SQLite. */
import { type Store, StoreValue } from "effect-repository"
import { Hex } from "effect/encoding"
import { decimalParser, isoText, padded } from "../serialize.ts"
import { type Output, param } from "../statement.ts"
import type { ValueDialect } from "../values.ts"
import { compareDecimal, decimalText, measureDecimal, sortDecimal } from "./decimal.ts"

const serialize = ({ type }: Store.Column, value: Store.Value): Store.Value => {
  if (value === null) return null
  if (type === "timestamp") return isoText(value as number)
  return type === "boolean" || type === "integer" ? BigInt(value as number) : value
}

/** Existing tables spell times in several ways, which would not compare rightly as text. */
export const comparable = ({ type }: Store.Column, ref: string): string =>
  type === "timestamp" ? `strftime('%Y-%m-%dT%H:%M:%fZ', ${ref})` : ref

const output = (column: Store.Column, ref: string): Output => {
  switch (column.type) {
    case "integer":
    case "float":
      return { sql: `CASE typeof(${ref}) WHEN 'integer' THEN CAST(${ref} AS REAL) ELSE ${ref} END` }
    case "bigint":
      // A sum that overflows becomes a floating-point number, and is doubled to keep it out of range.
      return {
        sql: `CAST(${ref} AS TEXT)`,
        parse: (text: string) => BigInt(text.includes("e") ? 2 * Number(text) : text)
      }
    case "decimal":
      return { sql: decimalText(column, ref), parse: decimalParser(column) }
    case "boolean":
      return { sql: `CAST(${ref} AS TEXT)`, parse: (text: string) => !/^(0|0\.0|f|false)$/i.test(text) }
    case "timestamp":
      return { sql: `COALESCE(${comparable(column, ref)}, CAST(${ref} AS TEXT))`, parse: StoreValue.instant }
    case "bytes":
      return { sql: ref }
    default:
      return { sql: `CAST(${ref} AS TEXT)` }
  }
}

/** Past this many parameters in a statement, a list goes as one JSON parameter. */
const listBudget = 1024

const oneOf: ValueDialect["oneOf"] = (params, column, ref, values) => {
  const left = comparable(column, ref)
  if (params.length + values.length <= listBudget) {
    return `${left} IN (${padded(values)
      .map((value) => param(params, serialize(column, value)))
      .join(", ")})`
  }
  const items = values.map((value) => {
    const item = serialize(column, value)
    if (item instanceof Uint8Array) return `"${Hex.encode(item)}"`
    return typeof item === "string" ? JSON.stringify(item) : typeof item === "number" ? item.toExponential(19) : item
  })
  const each = column.type === "bytes" ? "unhex(value)" : "+value"
  return `${left} IN (SELECT ${each} FROM json_each(${param(params, `[${items.join()}]`)}))`
}

// LIKE would ignore the case of ASCII letters, and only of those.
const match: ValueDialect["match"] = (params, ref, { text, position, ignoreCase }) => {
  const body = Array.from(text, (character) => {
    const members = ignoreCase ? StoreValue.spellings(character) : [character]
    return members.length > 1 || "*?[".includes(character) ? `[${members.join("")}]` : character
  })
  return `${ref} GLOB ${param(params, `${position === "start" ? "" : "*"}${body.join("")}${position === "end" ? "" : "*"}`)}`
}

const measure: ValueDialect["measure"] = ({ fn, column }, ref) => {
  if (fn === "count") return undefined
  if (column.type === "decimal") return measureDecimal(fn, column, ref)
  if (fn !== "sum" || column.type === "float") return undefined
  // In two halves, since SQLite's own sum stops at 64 bits.
  return {
    sql: `sum(${ref} / 4294967296) || ' ' || sum(${ref} % 4294967296)`,
    parse: (halves: string) => {
      const [high, low] = halves.split(" ").map(BigInt)
      return String(high * 4294967296n + low)
    }
  }
}

export const values = (): ValueDialect => ({
  output,
  bind: (params, column, value) => param(params, serialize(column, value)),
  comparable,
  compare: (params, ref, { column, operator, value }) =>
    column.type === "decimal" && operator !== "="
      ? compareDecimal(params, column, ref, operator, value as string)
      : undefined,
  oneOf,
  match,
  sort: (sort, ref) => {
    if (sort.column.type === "decimal") return sortDecimal(sort, ref)
    const nulls = sort.column.nullable ? (sort.descending ? " NULLS FIRST" : " NULLS LAST") : ""
    return `${comparable(sort.column, ref)}${sort.descending ? " DESC" : ""}${nulls}`
  },
  measure,
  canAdd: ({ type }) => type !== "decimal"
})
