/** Values on MySQL and MariaDB. */
import { Store, StoreValue } from "effect-repository"
import * as Hex from "effect/encoding/Hex"
import type { SqlClient } from "effect/sql"
import { inspection } from "../inspection.ts"
import { type Bounds, compareMillisecond, lastMicrosecond, oneOfMilliseconds } from "../milliseconds.ts"
import { isText } from "../queries.ts"
import { caseClasses, decimalParser, isoText, likePattern, padded } from "../serialize.ts"
import { type Output, param, type Params } from "../statement.ts"
import type { ValueDialect } from "../values.ts"
import { assignBoolean, assignJson, assignTime, assignUuidText, keepJsonNull, truncatedTime } from "./assign.ts"
import { liveColumns } from "./catalog.ts"
import { withoutZone } from "./literal.ts"

/** With `Column.allowZeroDate`, the one reads as the other. */
export const [zeroDay, firstDay]: ReadonlyArray<string> = ["0000-00-00", "0001-01-01"]
const firstInstant = Date.parse(firstDay)

const isUnsigned = (value: Store.Value): boolean => typeof value === "bigint" && value >= 2n ** 63n

const serialize = (column: Store.Column, value: Store.Value): Store.Value => {
  const { type, zeroDate } = column
  if (value === null) return null
  // An expression has already read its zero dates as the year 1.
  if (zeroDate && (value === firstDay || value === firstInstant) && !Store.isComputed(column)) return zeroDay
  if (type === "timestamp") return withoutZone(isoText(value as number))
  return type === "bigint" ? String(value) : type === "boolean" ? Number(value) : value
}

/** Wide enough for the value. Without a cast, text would be compared with a number as a double. */
const decimalType = (value: Store.Value): string => {
  const [whole, fraction = ""] = String(value).replace("-", "").split(".")
  return `DECIMAL(65, ${whole.length > 35 ? fraction.length : 30})`
}

const bind: ValueDialect["bind"] = (params, column, value) => {
  // mysql2 takes only a Buffer for binary data.
  const given = value instanceof Uint8Array ? Buffer.from(value) : serialize(column, value)
  const placeholder = param(params, given)
  if (column.type === "decimal") return `CAST(${placeholder} AS ${decimalType(value)})`
  if (column.type !== "bigint" && column.type !== "integer") return placeholder
  return `CAST(${placeholder} AS ${isUnsigned(value) ? "UNSIGNED" : "SIGNED"})`
}

const boundsOf = (params: Params, column: Store.Column): Bounds => ({
  first: (ms) => bind(params, column, ms),
  last: (ms) => param(params, withoutZone(lastMicrosecond(ms)))
})

/** A date with a zero in it, which JavaScript might take for another day, is refused. */
const dateParser =
  ({ zeroDate }: Store.Column) =>
  (text: string): string => {
    if (zeroDate && text.startsWith(zeroDay)) return firstDay
    if (text.includes("-00")) throw new RangeError("Expected a date")
    return text
  }

const output = (column: Store.Column, given: string): Output => {
  // mysql2 refuses a result that is named like "__proto__".
  const ref = column.name.startsWith("__") ? `COALESCE(${given})` : given
  switch (column.type) {
    case "integer":
    case "float":
      return { sql: ref, parse: Number }
    case "boolean":
      return { sql: `${ref} <> 0`, parse: (raw: number) => Number(raw) !== 0 }
    case "bigint":
      return { sql: `CAST(${ref} AS CHAR)`, parse: BigInt }
    case "decimal":
      return { sql: `CAST(${ref} AS CHAR)`, parse: decimalParser(column) }
    case "timestamp":
      return {
        sql: `CAST(${ref} AS CHAR)`,
        parse: column.zeroDate
          ? (text: string) => StoreValue.instant(text.replace(zeroDay, firstDay))
          : StoreValue.instant
      }
    case "date":
      return { sql: `CAST(${ref} AS CHAR)`, parse: dateParser(column) }
    case "bytes":
      return { sql: ref }
    default:
      return { sql: `CAST(${ref} AS CHAR)` }
  }
}

/** Past this many parameters in a statement, a list goes as one JSON parameter. */
const listBudget = 16_384

const listTypes: Partial<Record<Store.ColumnType, string>> = {
  integer: "BIGINT",
  bigint: "BIGINT",
  boolean: "BIGINT",
  float: "DOUBLE",
  timestamp: "DATETIME(6)",
  date: "DATE"
}

const oneOf: ValueDialect["oneOf"] = (params, column, ref, values) => {
  if (params.length + values.length <= listBudget) {
    return `${ref} IN (${padded(values)
      .map((value) => bind(params, column, value))
      .join(", ")})`
  }
  const items = values.map((value) =>
    value instanceof Uint8Array || isText(column) ? Hex.encode(value as string) : serialize(column, value)
  )
  const widest = items.reduce((a, b) => (String(b).length > String(a).length ? b : a))
  const plain =
    (column.unsigned ? "DECIMAL(20)" : listTypes[column.type]) ??
    (column.type === "decimal" ? decimalType(widest) : undefined)
  // Text goes as bytes: a JSON_TABLE column has a collation of its own, which could clash with the table's.
  const type = plain ?? `VARCHAR(${Math.max(1, String(widest).length)}) CHARACTER SET ascii`
  const left = plain === undefined ? `HEX(${isText(column) ? `CONVERT(${ref} USING utf8mb4)` : ref})` : ref
  const list = param(params, plain === undefined ? JSON.stringify(items).toUpperCase() : JSON.stringify(items))
  return `${left} IN (SELECT item FROM JSON_TABLE(${list}, '$[*]' COLUMNS (item ${type} PATH '$')) AS list)`
}

const like = (params: Params, ref: string, search: Store.Match): string =>
  `${ref} LIKE ${param(params, likePattern(search))} ESCAPE '!'`

/**
 * MariaDB reads an index for `LIKE 'a%'` only as far as "a" and U+FFFF, and so misses "a" and an emoji. The second
 * range covers those. It ends only after ASCII, since the column's character set may lack any other next character.
 */
const likeStart = (params: Params, ref: string, search: Store.Match): string => {
  const { text } = search
  const last = text.charCodeAt(text.length - 1)
  const near = `${like(params, ref, search)} OR ${ref} > ${param(params, text)}`
  const end = last < 0x7f ? ` AND ${ref} < ${param(params, text.slice(0, -1) + String.fromCharCode(last + 1))}` : ""
  return `(${near}${end} AND ${like(params, `CONCAT(${ref})`, search)})`
}

const match: ValueDialect["match"] = (params, ref, search) => {
  if (!search.ignoreCase) return (search.position === "start" ? likeStart : like)(params, ref, search)
  const body = caseClasses(search.text, (hex) => `\\x{${hex}}`)
  const pattern = `(?-i)${search.position === "start" ? "\\A" : ""}${body}${search.position === "end" ? "\\z" : ""}`
  return `${ref} REGEXP ${param(params, pattern)}`
}

export const values = (sql: SqlClient.SqlClient): ValueDialect => {
  const { inspect, factsOf } = inspection(
    ({ type }) => type === "timestamp" || type === "boolean" || type === "json" || type === "uuid",
    (table) => liveColumns(sql, table)
  )
  const hasMicroseconds = (column: Store.Column): boolean =>
    column.type === "timestamp" && factsOf(column)?.hasMicroseconds !== false
  const fitted = (column: Store.Column, value: Store.Value): Store.Value =>
    typeof value === "number" && column.type === "timestamp" && !hasMicroseconds(column) ? Math.floor(value) : value
  /** A boolean is a small integer, in which any number but 0 is true. An index serves best when that can only be 1. */
  const takesAnyNumber = (column: Store.Column): boolean =>
    column.type === "boolean" && column.format !== "1/0" && !factsOf(column)?.hasOwnIndex
  const comparable: ValueDialect["comparable"] = (column, ref) => (takesAnyNumber(column) ? `(${ref} <> 0)` : ref)

  return {
    inspect,
    output,
    bind: (params, column, value) => bind(params, column, fitted(column, value)),
    assign: (column, ref, value) => {
      const facts = factsOf(column)
      if (facts === undefined) return value
      const { dataType, isMariaDb } = facts
      if (hasMicroseconds(column)) return assignTime(ref, value)
      if (column.type === "boolean") return dataType === "bit" ? value : assignBoolean(ref, value)
      // `Table.create` makes the UUIDs with this collation, and the JSON as plain LONGTEXT.
      if (column.type === "uuid") {
        return dataType === "uuid" || facts.collation === "ascii_bin" ? value : assignUuidText(ref, value)
      }
      if (column.type !== "json") return value
      return dataType === "longtext" && !facts.isCheckedJson
        ? keepJsonNull(ref, value)
        : assignJson(ref, value, { isMariaDb, isBinary: dataType === "json" })
    },
    comparable,
    compare: (params, ref, { column, operator, value, toMillisecond }) => {
      if (operator === "=" && takesAnyNumber(column)) return `${ref} ${value ? "<>" : "="} 0`
      if (!toMillisecond || !hasMicroseconds(column)) return undefined
      return compareMillisecond(ref, operator, value as number, boundsOf(params, column))
    },
    oneOf: (params, column, ref, list, toMillisecond) => {
      const among = (left: string, items: ReadonlyArray<Store.Value>) => oneOf(params, column, left, items)
      if (column.type !== "timestamp") return among(comparable(column, ref), list)
      const times = list.map((ms) => fitted(column, ms) as number)
      if (!toMillisecond || !hasMicroseconds(column)) return among(ref, times)
      // Arithmetic on a zero date gives NULL.
      const truncated = `COALESCE(${truncatedTime(ref)}, ${ref})`
      return oneOfMilliseconds(ref, truncated, times, boundsOf(params, column), among)
    },
    match,
    sort: ({ column, descending }, ref) => {
      const direction = descending ? " DESC" : ""
      // An ENUM sorts by its declared order but compares as text, and a cursor needs the two to agree.
      const key = column.choices === undefined ? comparable(column, ref) : `CONCAT(${ref})`
      return `${column.nullable ? `${ref} IS NULL${direction}, ` : ""}${key}${direction}`
    },
    canAdd: () => true
  }
}
