/** Values on SQLite. */
import { Store, StoreValue } from "effect-repository"
import * as Hex from "effect/encoding/Hex"
import type { SqlClient } from "effect/sql"
import { inspection } from "../inspection.ts"
import { decimalParser, isoText, padded } from "../serialize.ts"
import { type Output, param, type Params } from "../statement.ts"
import type { ValueDialect } from "../values.ts"
import { assignFormatted, assignUnlessSame } from "./assign.ts"
import { anyBoolean, formatBoolean } from "./boolean.ts"
import { liveColumns } from "./catalog.ts"
import { compareDecimal, decimalText, measureDecimal, sortDecimal } from "./decimal.ts"
import { anyTime, formatTime, indexedTime, nearTimes } from "./time.ts"

const serialize = ({ type }: Pick<Store.Column, "type">, value: Store.Value): Store.Value => {
  if (value === null) return null
  if (type === "timestamp") return isoText(Math.floor(value as number))
  return type === "boolean" || type === "integer" ? BigInt(value as number) : value
}

const millisOf = (value: Store.Value): number => (typeof value === "string" ? Date.parse(value) : (value as number))

export const serializeStored = (column: Pick<Store.Column, "type" | "format">, value: Store.Value): Store.Value => {
  const { format } = column
  if (format === undefined || format === "text" || value === null) return serialize(column, value)
  return typeof value === "boolean" ? formatBoolean(format, value) : formatTime(format, millisOf(value))
}

/** The form in which `Table.create` indexes a column, and in which the columns that it made are compared. */
export const comparable = ({ type }: Store.Column, ref: string): string =>
  type === "timestamp" ? indexedTime(ref) : ref

/** The types that SQLite lacks, and for which existing tables have many formats. */
const hasFormats = ({ type }: Store.Column): boolean => type === "timestamp" || type === "date" || type === "boolean"

const anyFormat = (column: Store.Column, ref: string): string =>
  column.type === "boolean" ? anyBoolean(ref) : anyTime(column, ref)

/** A driver may refuse an integer past 2^53, or give a bigint. */
const withoutIntegers = (ref: string): string =>
  `CASE typeof(${ref}) WHEN 'integer' THEN CAST(${ref} AS REAL) ELSE ${ref} END`

const parseBoolean = (text: string): Store.Value => text === "1" || (text !== "0" && (StoreValue.boolean(text) ?? text))

const anyTimeOutput = (column: Store.Column, ref: string): Output => {
  const time = (stored: string | number) => StoreValue.time(stored, column)
  const day = (stored: string | number) => new Date(time(stored)).toISOString().slice(0, 10)
  return { sql: withoutIntegers(ref), parse: column.type === "date" ? day : time }
}

const output = (column: Store.Column, ref: string): Output => {
  switch (column.type) {
    case "integer":
    case "float":
      return { sql: withoutIntegers(ref) }
    case "bigint":
      // A sum that overflows becomes a floating-point number, and is doubled to keep it out of range.
      return {
        sql: `CAST(${ref} AS TEXT)`,
        parse: (text: string) => BigInt(text.includes("e") ? 2 * Number(text) : text)
      }
    case "decimal":
      return { sql: decimalText(column, ref), parse: decimalParser(column) }
    case "boolean":
      return { sql: `CAST(${ref} AS TEXT)`, parse: parseBoolean }
    case "timestamp":
      return { sql: `COALESCE(${comparable(column, ref)}, CAST(${ref} AS TEXT))`, parse: StoreValue.instant }
    case "bytes":
      return { sql: ref }
    default:
      return { sql: `CAST(${ref} AS TEXT)` }
  }
}

/** With more digits, SQLite 3.45 reads the largest double as infinity. */
const exactly = (n: number): string => n.toExponential(Math.abs(n) === Number.MAX_VALUE ? 16 : 19)

/** Past this many parameters in a statement, a list goes as one JSON parameter. */
const listBudget = 1024

const oneOf: ValueDialect["oneOf"] = (params, column, left, values) => {
  if (params.length + values.length <= listBudget) {
    return `${left} IN (${padded(values)
      .map((value) => param(params, serialize(column, value)))
      .join(", ")})`
  }
  const items = values.map((value) => {
    const item = serialize(column, value)
    if (item instanceof Uint8Array) return `"${Hex.encode(item)}"`
    return typeof item === "string" ? JSON.stringify(item) : typeof item === "number" ? exactly(item) : item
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

export const values = (sql: SqlClient.SqlClient): ValueDialect => {
  const { inspect, factsOf } = inspection(
    ({ type }) => type !== "integer" && type !== "bigint" && type !== "float" && type !== "bytes",
    (table) => liveColumns(sql, table)
  )
  const isOwn = (column: Store.Column): boolean =>
    Store.isComputed(column) ||
    ((column.format === undefined || column.format === "text") && factsOf(column)?.isOwn === true)

  /** Whether any format has to be expected. A model can rule that out, so that the column's index also serves to sort. */
  const isMixed = (column: Store.Column): boolean => {
    if (!hasFormats(column) || isOwn(column) || column.format === "1/0" || column.format === "YYYY-MM-DD") return false
    const facts = factsOf(column)
    return !(facts?.hasTimeIndex && facts.hasTextAffinity && column.format === undefined)
  }
  const normalized = (column: Store.Column, ref: string): string =>
    isMixed(column) ? anyFormat(column, ref) : comparable(column, ref)

  const withIndex = (
    params: Params,
    column: Store.Column,
    ref: string,
    range: () => [number, number],
    test: string
  ) => {
    const facts = isMixed(column) && column.type !== "boolean" ? factsOf(column) : undefined
    // Numbers that are held as text do not sort as numbers.
    if (!facts?.isIndexed || facts.hasTextAffinity) return test
    return `(${nearTimes(column, ref, range(), (value) => param(params, value))} AND ${test})`
  }

  return {
    inspect,
    output: (column, ref) =>
      (column.type === "date" ? !isOwn(column) : column.type === "timestamp" && isMixed(column))
        ? anyTimeOutput(column, ref)
        : output(column, ref),
    bind: (params, column, value) => param(params, serialize(column, value)),
    bindStored: (params, column, value) => param(params, serializeStored(column, value)),
    assign: (column, ref, value) => {
      // JSON's `null` reads as NULL does.
      if (isOwn(column))
        return column.type === "json" ? `COALESCE(${value}, iif(${ref} = 'null', ${ref}, NULL))` : value
      if (!hasFormats(column)) return assignUnlessSame(column, ref, value, factsOf(column)?.hasTextAffinity === true)
      return assignFormatted(column, ref, value, (each) =>
        column.type === "timestamp" ? normalized(column, each) : anyFormat(column, each)
      )
    },
    comparable: normalized,
    isMixed,
    compare: (params, ref, { column, operator, value }) => {
      if (column.type === "decimal" && operator !== "=")
        return compareDecimal(params, column, ref, operator, value as string)
      if (!isMixed(column)) return undefined
      const range = (): [number, number] => [
        operator.startsWith("<") ? -Infinity : millisOf(value),
        operator.startsWith(">") ? Infinity : millisOf(value)
      ]
      const test = `${anyFormat(column, ref)} ${operator} ${param(params, serialize(column, value))}`
      return withIndex(params, column, ref, range, test)
    },
    oneOf: (params, column, ref, list) => {
      const range = (): [number, number] => {
        const times = list.map(millisOf).toSorted((a, b) => a - b)
        return [times[0], times.at(-1)!]
      }
      return withIndex(params, column, ref, range, oneOf(params, column, normalized(column, ref), list))
    },
    match,
    sort: (sort, ref) => {
      if (sort.column.type === "decimal") return sortDecimal(sort, ref)
      const nulls = sort.column.nullable ? (sort.descending ? " NULLS FIRST" : " NULLS LAST") : ""
      return `${normalized(sort.column, ref)}${sort.descending ? " DESC" : ""}${nulls}`
    },
    measure,
    canAdd: ({ type }) => type !== "decimal"
  }
}
