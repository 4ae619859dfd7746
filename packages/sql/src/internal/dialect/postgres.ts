/** PostgreSQL and PGlite. */
import { Effect, Predicate } from "effect"
import { type Store, StoreValue } from "effect-repository"
import { Hex } from "effect/encoding"
import type { SqlClient } from "effect/sql"
import type { Breach, Dialect, DriverError, Output, Params, SchemaDialect } from "./dialect.ts"
import {
  caseClasses,
  columnList,
  decimalParser,
  doubleQuoted as quote,
  isoText,
  likePattern,
  rules,
  tableName
} from "./spelling.ts"

/*
 * Most parameters go as text with no type, so that PostgreSQL reads each as its column's own: an enum, a uuid, or a
 * timestamp without a zone, for which it drops the "Z" and so keeps UTC whatever the session's zone.
 */
const spelled = (column: Store.Column, value: Store.Value): string => {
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
  return `{${values.map((value) => (value === null ? "NULL" : bare ? isoText(value as number) : element(spelled(column, value!)))).join()}}`
}

const arrayOfJson = (value: unknown): string => {
  if (Array.isArray(value)) return `{${value.map(arrayOfJson).join()}}`
  return value === null ? "NULL" : element(Predicate.isObject(value) ? JSON.stringify(value) : String(value))
}

const param = (params: Params, value: unknown): string => `$${params.push(value)}`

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

const invalidBy: Readonly<Record<string, string>> = {
  "23502": rules.required,
  "22003": rules.range,
  "22001": rules.length,
  "54000": rules.length,
  "23514": rules.check
}

const breachOf = ({ code, detail, column }: DriverError): Breach | undefined => {
  if (code === "23503" || code === "23001") return { _tag: "ForeignKey" }
  if (code === "23505") {
    const names = /\((.*?)\)=\(/s.exec(String(detail))?.[1].match(/"(?:[^"]|"")*"|[^, ]+/g) ?? []
    return { _tag: "Unique", columns: names.map((name) => name.replace(/^"|"$/g, "").replaceAll('""', '"')) }
  }
  const message = invalidBy[String(code)]
  return message === undefined ? undefined : { _tag: "Invalid", column: column as string | undefined, message }
}

export const postgres = (sql: SqlClient.SqlClient): Dialect => {
  const inspected = new WeakSet<Store.Table>()
  /** The list fields that are kept in an array type, and not as JSON. */
  const arrays = new WeakSet<Store.Column>()
  const rowsOf = (text: string, ...params: Params) => sql.unsafe(text, params).values

  return {
    system: "postgresql",
    flavour: Effect.succeed("postgres"),
    quote,
    hasTable: (table) =>
      Effect.map(rowsOf("SELECT to_regclass($1) IS NOT NULL", tableName(quote, table)), ([[has]]) => has === true),
    inspect: (table) => {
      if (inspected.has(table)) return undefined
      if (table.columns.every(({ items }) => items === undefined)) return void inspected.add(table)
      const text = `SELECT attname::text FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
        WHERE attrelid = $1::text::regclass AND typcategory = 'A'`
      return Effect.map(rowsOf(text, tableName(quote, table)), (rows) => {
        for (const column of table.columns) if (rows.some(([name]) => name === column.name)) arrays.add(column)
        inspected.add(table)
      })
    },

    output: (column, ref, rough) => {
      if (arrays.has(column)) return { sql: `to_json(${ref}${column.items === "string" ? "::text[]" : ""})::text` }
      // PGlite takes a leading U+FEFF for a byte order mark, and drops it.
      if (column.type === "text" && sql.driver === "pglite") {
        return { sql: `' ' || ${ref}::text`, parse: (text: string) => text.slice(1) }
      }
      // This driver reads a time without a zone as UTC; PGlite would read it in the process's zone.
      const native = rough && column.type === "timestamp" && sql.driver === "pg"
      return native ? { sql: ref, parse: fromDriverTime } : outputOf(column, ref)
    },
    bind: (params, column, value) => {
      if (isWhole(column)) return `${param(params, value)}::int8`
      if (value === null || column.type === "boolean" || column.type === "bytes") return param(params, value)
      const isList = column.type === "json" && arrays.has(column)
      return param(params, isList ? arrayOfJson(JSON.parse(value as string)) : spelled(column, value))
    },
    count: (params, value) => `${param(params, value)}::int8`,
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
    lock: (lock) => (lock === "update" ? " FOR UPDATE" : " FOR UPDATE SKIP LOCKED"),
    unpreparedWhenLarge: true,

    maxParams: 32_000,
    returning: true,
    deletesAtOnce: true,
    canAdd: () => true,
    affected: (raw: { rowCount?: number; affectedRows?: number }) => raw.affectedRows ?? raw.rowCount ?? 0,
    ownIds: " OVERRIDING SYSTEM VALUE",
    defaults: () => Effect.succeed(() => "DEFAULT"),
    // One array for each column. The empty subquery lends the array the column's type, whatever that is.
    bulkSource: (params, table, positions, rows) => {
      if (positions.some((position) => arrays.has(table.columns[position]))) return undefined
      const sources = positions.map((position) => {
        const column = table.columns[position]
        const values = param(
          params,
          arrayOf(
            column,
            rows.map((row) => row[position])
          )
        )
        return `unnest(COALESCE(${values}, ARRAY(SELECT ${quote(column.name)} FROM ${tableName(quote, table)} LIMIT 0)))`
      })
      return `SELECT ${sources.join(", ")}`
    },
    reserveId: (table, column, id) =>
      rowsOf(
        `SELECT setval(s, $3::int8) FROM (SELECT pg_get_serial_sequence($1, $2)::regclass AS s) AS q
          WHERE $3::int8 > COALESCE(pg_sequence_last_value(s), nextval(s) - 1)`,
        tableName(quote, table),
        column.name,
        id
      ),

    begin: (isolation) => isolation && `BEGIN ISOLATION LEVEL ${isolation.toUpperCase()}`,
    beforeCommit: sql.driver === "pglite" ? rowsOf("SELECT 1") : undefined,
    conflictEndsTransaction: false,
    breach: (cause) => Effect.succeed(breachOf(cause))
  }
}

const types: Readonly<Record<Store.ColumnType, string>> = {
  text: 'text COLLATE "C"',
  uuid: "uuid",
  integer: "bigint",
  bigint: "bigint",
  float: "double precision",
  decimal: "numeric",
  boolean: "boolean",
  timestamp: "timestamptz(3)",
  date: "date",
  bytes: "bytea",
  json: "jsonb"
}

const indexOn = (table: Store.Table, name: string, columns: ReadonlyArray<Store.Column>): string =>
  `INDEX ${quote(name)} ON ${tableName(quote, table)} (${columnList(quote, columns)})`

export const postgresSchema: SchemaDialect = {
  quote,
  transactional: true,
  looseReferences: false,
  type: ({ type, precision, scale }) => (precision === undefined ? types[type] : `numeric(${precision}, ${scale})`),
  identity: "bigint GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY",
  partialUnique: (table, name, { columns, whereNull }) => ({
    statements: [`CREATE UNIQUE ${indexOn(table, name, columns)} WHERE ${quote(whereNull!.name)} IS NULL`]
  }),
  index: (table, name, columns) => ({ statements: [`CREATE ${indexOn(table, name, columns)}`] })
}
