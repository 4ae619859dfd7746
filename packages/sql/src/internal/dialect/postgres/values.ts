/** Values on PostgreSQL and PGlite. */
import { Predicate } from "effect"
import { Store, StoreValue } from "effect-repository"
import * as Hex from "effect/encoding/Hex"
import type { SqlClient } from "effect/sql"
import { optionOf } from "../../drivers/driver.ts"
import { inspection } from "../inspection.ts"
import { type Bounds, compareMillisecond, lastMicrosecond, oneOfMilliseconds } from "../milliseconds.ts"
import { doubleQuoted as quote, tableName } from "../names.ts"
import { isWhole } from "../schema.ts"
import { caseClasses, decimalParser, isoText, likePattern } from "../serialize.ts"
import type { Output, Params } from "../statement.ts"
import type { ValueDialect } from "../values.ts"
import { assignJson, assignTime, assignUuidText } from "./assign.ts"
import { liveColumns } from "./catalog.ts"

/*
 * Most parameters go as text with no type, so that PostgreSQL reads each as its column's own: an enum, a uuid, or a
 * timestamp without a zone, for which it drops the "Z" and so keeps UTC whatever the session's zone.
 */
const serialize = (column: Store.Column, value: Store.Value): string => {
  if (column.type === "timestamp") return isoText(value as number)
  return value instanceof Uint8Array ? `\\x${Hex.encode(value)}` : String(value)
}

const special = /["\\]/
const element = (text: string): string => `"${special.test(text) ? text.replace(/["\\]/g, "\\$&") : text}"`

const arrayOf = (column: Store.Column, values: ReadonlyArray<Store.Value | undefined>): string => {
  if (column.type === "text" || column.type === "json") {
    // Most lists have nothing to escape, which one search of their joined text shows.
    if (!values.includes(null) && !special.test(values.join(""))) return `{"${values.join('","')}"}`
  } else if (column.type !== "bytes" && column.type !== "timestamp" && !values.includes(null)) {
    return `{${values.join()}}`
  }
  const bare = column.type === "timestamp"
  return `{${values.map((value) => (value === null ? "NULL" : bare ? isoText(value as number) : element(serialize(column, value!)))).join()}}`
}

const arrayOfJson = (value: unknown): string => {
  if (Array.isArray(value)) return `{${value.map(arrayOfJson).join()}}`
  return value === null ? "NULL" : element(Predicate.isObject(value) ? JSON.stringify(value) : String(value))
}

export const param = (params: Params, value: unknown): string => `$${params.push(value)}`

/**
 * Lends a bound array the column's type and collation, whatever those are. The planner drops the subquery, so it needs
 * no right to read the table.
 */
export const typedLike = (table: Store.Table, column: Store.Column, array: string): string =>
  `CASE WHEN true THEN ${array} ELSE ARRAY(SELECT ${quote(column.name)} FROM ${tableName(quote, table)}) END`

// A double holds microseconds exactly only within some 130 years of 1970.
const fromEpoch = (seconds: number): number =>
  Math.abs(seconds) < 4.2e9 ? Math.round(seconds * 1e6) / 1000 : Math.round(seconds * 1000)

/** Drops the microseconds of other times, which a double would round up: the last of the year 9999 into the next year. */
export const withinDouble = (ref: string): string =>
  `CASE WHEN ${ref} BETWEEN '1840-01-01' AND '2100-01-01' THEN ${ref} ELSE date_trunc('milliseconds', ${ref}) END`

const fromDriverTime = (raw: Date | string): number =>
  raw instanceof Date ? raw.getTime() : typeof raw === "string" ? StoreValue.instant(raw) : raw

const outOfRange = (): never => {
  throw new RangeError("Expected a date in the years 1 to 9999")
}

const parseDate = (json: string): string =>
  /^"\d{4}-\d\d-\d\d(T[\d:.+-]+)?"$/.test(json) ? json.slice(1, 11) : outOfRange()

/** The driver writes 1 BC as the year 0. Other years out of range, and infinity, have another length. */
const fromDriverDate = (text: string): string => (text.length === 10 && text >= "0001" ? text : outOfRange())

const outputOf = (column: Store.Column, ref: string): Output => {
  switch (column.type) {
    case "integer":
    case "float":
      return { sql: ref, parse: Number }
    case "bigint":
      return { sql: ref, parse: BigInt }
    case "decimal":
      // An expression is worked out only once if it is selected just as it is sorted by.
      return { sql: Store.isComputed(column) ? ref : `${ref}::text`, parse: decimalParser(column) }
    case "timestamp":
      return { sql: `date_part('epoch', ${ref})`, parse: fromEpoch }
    case "date":
      // `to_char` would give NULL for infinity, and drop "BC".
      return { sql: `to_json(${ref})::text`, parse: parseDate }
    case "boolean":
    case "bytes":
      return { sql: ref }
    default:
      return { sql: `${ref}::text` }
  }
}

/** What `inspect` has learnt. */
export interface PostgresValues extends ValueDialect {
  /** The list fields that are kept in an array type, and not as JSON. */
  readonly arrays: Pick<WeakSet<Store.Column>, "has">
  /** Like `arrayOf`, without the microseconds that the column would round. */
  readonly listOf: typeof arrayOf
  /** For a JSON field, the type of its column, if that is one to which text can be cast as it is. */
  readonly jsonTypeOf: (column: Store.Column) => string | undefined
}

export const values = (sql: SqlClient.SqlClient): PostgresValues => {
  const { inspect, factsOf } = inspection(
    ({ type }) => type === "timestamp" || type === "date" || type === "json" || type === "uuid",
    (table) => liveColumns(sql, table)
  )
  const arrays = { has: (column: Store.Column) => column.items !== undefined && factsOf(column)?.isArray === true }
  const readsDates = sql.driver === "pg" && optionOf(sql, "types") === undefined
  const hasMicroseconds = (column: Store.Column): boolean =>
    column.type === "timestamp" && !factsOf(column)?.hasMilliseconds
  const dropsMicroseconds = (column: Store.Column): boolean => column.type === "timestamp" && !hasMicroseconds(column)
  const listOf: typeof arrayOf = (column, list) =>
    arrayOf(column, dropsMicroseconds(column) ? list.map((ms) => ms && Math.floor(ms as number)) : list)
  const oneOf: ValueDialect["oneOf"] = (params, column, ref, list) =>
    `${ref} = ANY(${param(params, listOf(column, list))}${isWhole(column) ? "::int8[]" : ""})`
  const boundsOf = (params: Params): Bounds => ({
    first: (ms) => param(params, isoText(ms)),
    last: (ms) => param(params, lastMicrosecond(ms))
  })

  return {
    arrays,
    listOf,
    jsonTypeOf: (column) =>
      column.type === "json" ? ["json", "jsonb", "text"].find((type) => type === factsOf(column)?.type) : undefined,
    inspect,
    output: (column, ref, millis) => {
      if (arrays.has(column)) return { sql: `to_json(${ref}${column.items === "string" ? "::text[]" : ""})::text` }
      // PGlite takes a leading U+FEFF for a byte order mark, and drops it.
      if (column.type === "text" && sql.driver === "pglite") {
        return { sql: `' ' || ${ref}::text`, parse: (text: string) => text.slice(1) }
      }
      if (hasMicroseconds(column) && factsOf(column)?.type.startsWith("timestamp"))
        return outputOf(column, withinDouble(ref))
      if (column.type === "date" && readsDates && factsOf(column)?.type === "date")
        return { sql: ref, parse: fromDriverDate }
      // This driver reads a time without a zone as UTC; PGlite would read it in the process's zone.
      const native = millis && dropsMicroseconds(column) && sql.driver === "pg"
      return native ? { sql: ref, parse: fromDriverTime } : outputOf(column, ref)
    },
    bind: (params, column, value) => {
      if (isWhole(column)) return `${param(params, value)}::int8`
      if (value === null || column.type === "boolean" || column.type === "bytes") return param(params, value)
      if (dropsMicroseconds(column)) return param(params, isoText(Math.floor(value as number)))
      const isList = column.type === "json" && arrays.has(column)
      return param(params, isList ? arrayOfJson(JSON.parse(value as string)) : serialize(column, value))
    },
    assign: (column, ref, value) => {
      const facts = factsOf(column)
      if (facts === undefined || facts.isArray) return value
      if (hasMicroseconds(column) && facts.type.startsWith("timestamp")) return assignTime(ref, value)
      if (column.type === "json") return assignJson(ref, value, facts.type === "jsonb")
      return column.type === "uuid" && /text|char/.test(facts.type) ? assignUuidText(ref, value) : value
    },
    comparable: (_, ref) => ref,
    compare: (params, ref, { column, operator, value, toMillisecond }) =>
      toMillisecond && hasMicroseconds(column)
        ? compareMillisecond(ref, operator, value as number, boundsOf(params))
        : undefined,
    oneOf: (params, column, ref, list, toMillisecond) => {
      if (!toMillisecond || !hasMicroseconds(column)) return oneOf(params, column, ref, list)
      const truncated = `date_trunc('milliseconds', ${ref})`
      return oneOfMilliseconds(ref, truncated, list as ReadonlyArray<number>, boundsOf(params), (left, times) =>
        oneOf(params, column, left, times)
      )
    },
    match: (params, ref, match) => {
      if (!match.ignoreCase) return `${ref}::text LIKE ${param(params, likePattern(match))} ESCAPE '!'`
      const body = caseClasses(match.text, (hex) => `\\U${hex.padStart(8, "0")}`)
      const pattern = `${match.position === "start" ? "^" : ""}${body}${match.position === "end" ? "$" : ""}`
      return `${ref}::text ~ ${param(params, pattern)}`
    },
    sort: ({ column, descending }, ref) =>
      `${Store.isComputed(column) && column.type === "timestamp" ? outputOf(column, ref).sql : ref}${descending ? " DESC" : ""}`,
    canAdd: () => true
  }
}
