/** The survey of a SQLite table, in which any column may hold any value, and times have no format of their own. */
import { Array as Arr, Effect } from "effect"
import { type Store, StoreValue } from "effect-repository"
import type { SqlClient, SqlError } from "effect/sql"
import { type Column, type Format, type Table } from "../catalog.ts"
import { doubleQuoted as quote, type Probe, probed, retyped, sampleOf } from "./sample.ts"

/** The times of this many rows are looked at one by one. */
const formatSampleSize = 10_000

const asText = (holds: string) => (column: Column) => retyped(column, { type: "text", unmapped: true }, holds)

const hex = (digits: number): string => "?".repeat(digits)

const probesOf = ({ type, unmapped }: Column, ref: string): Array<Probe> => {
  const hasText = { test: `typeof(${ref}) = 'text'`, refine: asText("text") }
  const retype = (test: string, to: Store.ColumnType, holds: string): Probe => ({
    test,
    refine: (column) => retyped(column, { type: to, unmapped: false }, holds)
  })
  switch (type) {
    case "integer":
    case "bigint":
      return [
        ...(type === "integer"
          ? [retype(`typeof(${ref}) = 'integer' AND abs(${ref} + 0.0) >= ${2 ** 53}`, "bigint", "numbers past 2^53")]
          : []),
        retype(`typeof(${ref}) = 'real'`, "float", "fractions"),
        hasText
      ]
    case "float":
    case "decimal":
    case "bytes":
      return [hasText]
    case "json":
      return [
        {
          test: `NOT json_valid(CAST(${ref} AS TEXT)) AND ${ref} IS NOT NULL`,
          refine: asText("text that is not JSON")
        }
      ]
    case "uuid": {
      const isUuid = `${ref} GLOB '${[8, 4, 4, 4, 12].map(hex).join("-")}' AND ${ref} NOT GLOB '*[^0-9a-f-]*'`
      return [{ test: `NOT (${isUuid})`, refine: asText("text that is not a lower-case UUID") }]
    }
    default:
      return unmapped ? [retype(`typeof(${ref}) = 'blob'`, "bytes", "bytes")] : []
  }
}

const timeText = /^\d{4}-\d\d-\d\d(?:([ T])[\d:]+(?:\.(\d+))?( ?[+-].*|Z| UTC)?)?$/

/** The nearest format that can be declared. `undefined` for a value that is no time. */
const timeFormatOf = (stored: string): Format | undefined => {
  if (Number.isNaN(new Date(StoreValue.time(stored, {})).getTime()) || stored.startsWith("0000")) return undefined
  const parts = timeText.exec(stored)
  if (parts === null) {
    const n = Number(stored)
    return Math.abs(n) >= 1e11 ? "unixMillis" : n >= 1_721_425.5 && n <= 5_373_484.5 ? "julianDay" : "unixSeconds"
  }
  const [, separator, digits = "", zone = ""] = parts
  if (separator === undefined) return "YYYY-MM-DD"
  const fraction = digits === "" ? "" : digits.length <= 3 ? ".SSS" : /^0+$/.test(digits) ? ".SSSSSS" : "[.SSSSSS]"
  const offset = zone === "" || zone === "Z" ? zone : zone.startsWith(" ") ? " +00:00" : "+00:00"
  return `YYYY-MM-DD${separator}HH:mm:ss${fraction}${offset}` as Format
}

/** Takes the formats of one column's values that are really one for that one. */
const merged = (formats: ReadonlyArray<Format>): Array<Format> => {
  const seen = new Set<string>(formats)
  return formats.map((format) => {
    // A time near 1970 is a small number in milliseconds too.
    if (format === "unixSeconds" || format === "julianDay") return seen.has("unixMillis") ? "unixMillis" : format
    const fixed = format.replace("[.SSSSSS]", ".SSSSSS")
    const optional = format.replace(/ss(?![.[])/, "ss[.SSSSSS]")
    return (fixed !== format && seen.has(fixed) ? fixed : seen.has(optional) ? optional : format) as Format
  })
}

const booleanFormats: ReadonlyArray<Store.BooleanFormat> = [
  "1/0",
  "t/f",
  "T/F",
  "true/false",
  "True/False",
  "TRUE/FALSE",
  "y/n",
  "Y/N",
  "yes/no"
]

const booleanFormatOf = (stored: string): Format | undefined =>
  booleanFormats.find((format) => format.split("/").includes(stored))

export const commonestFirst = (formats: ReadonlyArray<Format>): Array<Format> =>
  Object.values(Arr.groupBy(formats, String))
    .toSorted((a, b) => b.length - a.length)
    .map(([format]) => format)

const withBooleans = (column: Column, values: ReadonlyArray<string>): Column => {
  const formats = values.map(booleanFormatOf)
  if (!formats.includes(undefined)) return { ...column, formats: commonestFirst(formats as Array<Format>) }
  if (values.every((value) => /^-?\d+$/.test(value)))
    return retyped(column, { type: "integer" }, "numbers other than 0 and 1")
  return values.some((value) => StoreValue.boolean(value) === undefined)
    ? asText("values that are not booleans")(column)
    : column
}

const withTimes = (column: Column, values: ReadonlyArray<string>): Column => {
  const isDeclared = column.type === "timestamp" || column.type === "date"
  const found = values.map(timeFormatOf)
  const hasOtherDefault = column.constant !== undefined && timeFormatOf(column.constant) === undefined
  if (found.includes(undefined) || hasOtherDefault)
    return isDeclared ? asText("values that are not times")(column) : { ...column, holdsOther: true }
  const formats = commonestFirst(merged(found as Array<Format>))
  const isDay = (value: string) => StoreValue.time(value, { format: formats[0] }) % 86_400_000 === 0
  if (column.type === "date" && !values.every(isDay)) {
    return { ...retyped(column, { type: "timestamp" }, "times of day"), formats }
  }
  if (column.type === "date" || formats.join() !== "YYYY-MM-DD") return { ...column, formats }
  return isDeclared
    ? { ...retyped(column, { type: "date" }, "only dates"), formats }
    : { ...column, formats, holdsOther: true }
}

/** A model may read any text column as a time or a boolean, so each is looked at. */
const hasFormats = ({ type, also }: Column): boolean =>
  type === "boolean" || type === "timestamp" || also?.includes("timestamp") === true

export const surveySqlite: (sql: SqlClient.SqlClient, table: Table) => Effect.Effect<Table, SqlError.SqlError> =
  Effect.fnUntraced(function* (sql, declared) {
    const table = yield* probed(sql, quote, declared, probesOf)
    const sampled = table.columns.filter(hasFormats)
    if (sampled.length === 0) return table
    const texts = sampled.map(({ name }) => `substr(CAST(${quote(name)} AS TEXT), 1, 64)`)
    const rows = yield* sql.unsafe(`SELECT ${texts} FROM ${sampleOf(quote, table, sampled, formatSampleSize)}`).values
    const columns = table.columns.map((column) => {
      const at = sampled.indexOf(column)
      if (at < 0) return column
      const values = rows.map((row) => row[at] as string | null).filter((value) => value !== null)
      return column.type === "boolean" ? withBooleans(column, values) : withTimes(column, values)
    })
    return { ...table, columns }
  })
