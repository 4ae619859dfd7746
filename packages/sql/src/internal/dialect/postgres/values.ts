/** Values on PostgreSQL and PGlite. */
import { Effect, Predicate } from "effect"
import { type Store, StoreValue } from "effect-repository"
import { Hex } from "effect/encoding"
import type { SqlClient } from "effect/sql"
import { tableName, doubleQuoted as quote } from "../names.ts"
import { caseClasses, decimalParser, isoText, likePattern } from "../serialize.ts"
import type { Output, Params } from "../statement.ts"
import type { ValueDialect } from "../values.ts"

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

export const arrayOf = (column: Store.Column, values: ReadonlyArray<Store.Value | undefined>): string => {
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

const isWhole = ({ type }: Store.Column): boolean => type === "integer" || type === "bigint"

// A double holds microseconds exactly only within some 130 years of 1970.
const fromEpoch = (seconds: number): number =>
  Math.abs(seconds) < 4.2e9 ? Math.round(seconds * 1e6) / 1000 : Math.round(seconds * 1000)

const fromDriverTime = (raw: Date | string): number =>
  raw instanceof Date ? raw.getTime() : typeof raw === "string" ? StoreValue.instant(raw) : raw

const outputOf = (column: Store.Column, ref: string): Output => {
  switch (column.type) {
    case "integer":
    case "float":
      return { sql: ref, parse: Number }
    case "bigint":
      return { sql: ref, parse: BigInt }
    case "decimal":
      return { sql: `${ref}::text`, parse: decimalParser(column) }
    case "timestamp":
      return { sql: `date_part('epoch', ${ref})`, parse: fromEpoch }
    case "date":
      return { sql: `to_char(${ref}, 'YYYY-MM-DD')` }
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
  readonly arrays: WeakSet<Store.Column>
}

export const values = (sql: SqlClient.SqlClient): PostgresValues => {
  const inspected = new WeakSet<Store.Table>()
  const arrays = new WeakSet<Store.Column>()
  return {
    arrays,
    inspect: (table) => {
      if (inspected.has(table)) return undefined
      if (table.columns.every(({ items }) => items === undefined)) return void inspected.add(table)
      const text = `SELECT attname::text FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
        WHERE attrelid = $1::text::regclass AND typcategory = 'A'`
      return Effect.map(sql.unsafe(text, [tableName(quote, table)]).values, (rows) => {
        for (const column of table.columns) if (rows.some(([name]) => name === column.name)) arrays.add(column)
        inspected.add(table)
      })
    },

    output: (column, ref, millis) => {
      if (arrays.has(column)) return { sql: `to_json(${ref}${column.items === "string" ? "::text[]" : ""})::text` }
      // PGlite takes a leading U+FEFF for a byte order mark, and drops it.
      if (column.type === "text" && sql.driver === "pglite") {
        return { sql: `' ' || ${ref}::text`, parse: (text: string) => text.slice(1) }
      }
      // This driver reads a time without a zone as UTC; PGlite would read it in the process's zone.
      const native = millis && column.type === "timestamp" && sql.driver === "pg"
      return native ? { sql: ref, parse: fromDriverTime } : outputOf(column, ref)
    },
    bind: (params, column, value) => {
      if (isWhole(column)) return `${param(params, value)}::int8`
      if (value === null || column.type === "boolean" || column.type === "bytes") return param(params, value)
      const isList = column.type === "json" && arrays.has(column)
      return param(params, isList ? arrayOfJson(JSON.parse(value as string)) : serialize(column, value))
    },
    comparable: (_, ref) => ref,
    oneOf: (params, column, ref, values) =>
      `${ref} = ANY(${param(params, arrayOf(column, values))}${isWhole(column) ? "::int8[]" : ""})`,
    match: (params, ref, match) => {
      if (!match.ignoreCase) return `${ref}::text LIKE ${param(params, likePattern(match))} ESCAPE '!'`
      const body = caseClasses(match.text, (hex) => `\\U${hex.padStart(8, "0")}`)
      const pattern = `${match.position === "start" ? "^" : ""}${body}${match.position === "end" ? "$" : ""}`
      return `${ref}::text ~ ${param(params, pattern)}`
    },
    sort: ({ descending }, ref) => (descending ? `${ref} DESC` : ref),
    canAdd: () => true
  }
}
