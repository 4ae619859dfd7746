/** MySQL 8.0.17 or later, and MariaDB 10.6 or later. */
import { Effect } from "effect"
import { type Store, StoreValue } from "effect-repository"
import { Hex } from "effect/encoding"
import type { SqlClient } from "effect/sql"
import type { Breach, Dialect, Output, Params, SchemaDialect } from "./dialect.ts"
import {
  caseClasses,
  columnList,
  decimalParser,
  isoText,
  likePattern,
  padded,
  partsOf,
  quoting,
  rules,
  param
} from "./spelling.ts"

const quote = quoting("`")

const spelled = ({ type }: Store.Column, value: Store.Value): Store.Value => {
  if (value === null) return null
  if (type === "timestamp")
    return isoText(value as number)
      .slice(0, -1)
      .replace("T", " ")
  return type === "bigint" ? String(value) : type === "boolean" ? Number(value) : value
}

/** Wide enough for the value. Without a cast, text would be compared with a number as a double. */
const decimalType = (value: Store.Value): string => {
  const [whole, fraction = ""] = String(value).replace("-", "").split(".")
  return `DECIMAL(65, ${whole.length > 35 ? fraction.length : 30})`
}

const bind: Dialect["bind"] = (params, column, value) => {
  // mysql2 takes only a Buffer for binary data.
  const given = value instanceof Uint8Array ? Buffer.from(value) : spelled(column, value)
  const placeholder = param(params, given)
  if (column.type === "decimal") return `CAST(? AS ${decimalType(value)})`
  return column.type === "bigint" || column.type === "integer" ? "CAST(? AS SIGNED)" : placeholder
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
      return { sql: `CAST(${ref} AS CHAR)`, parse: StoreValue.instant }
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

const oneOf: Dialect["oneOf"] = (params, column, ref, values) => {
  if (params.length + values.length <= listBudget) {
    return `${ref} IN (${padded(values)
      .map((value) => bind(params, column, value))
      .join(", ")})`
  }
  const isText = column.type === "text" || column.type === "uuid"
  const items = values.map((value) =>
    value instanceof Uint8Array || isText ? Hex.encode(value as string) : spelled(column, value)
  )
  const widest = items.reduce((a, b) => (String(b).length > String(a).length ? b : a))
  const plain = listTypes[column.type] ?? (column.type === "decimal" ? decimalType(widest) : undefined)
  // Text goes as bytes: a JSON_TABLE column has a collation of its own, which could clash with the table's.
  const type = plain ?? `VARCHAR(${Math.max(1, String(widest).length)}) CHARACTER SET ascii`
  const left = plain === undefined ? `HEX(${isText ? `CONVERT(${ref} USING utf8mb4)` : ref})` : ref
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

const match: Dialect["match"] = (params, ref, search) => {
  if (!search.ignoreCase) return (search.position === "start" ? likeStart : like)(params, ref, search)
  const body = caseClasses(search.text, (hex) => `\\x{${hex}}`)
  const pattern = `(?-i)${search.position === "start" ? "\\A" : ""}${body}${search.position === "end" ? "\\z" : ""}`
  return `${ref} REGEXP ${param(params, pattern)}`
}

/*
 * TIMESTAMP columns are read and written in the session's zone, and text is sorted by its first 1,024 bytes only.
 * Each statement sets both for itself. MariaDB reads the first comment and MySQL the second.
 */
const finish = (text: string): string =>
  "/*M! SET STATEMENT time_zone = '+00:00', max_sort_length = 8192 FOR */ " +
  text.replace(" ", " /*+ SET_VAR(time_zone = '+00:00') SET_VAR(max_sort_length = 8192) */ ")

const invalidBy: Readonly<Record<number, string>> = {
  1048: rules.required,
  1364: rules.required,
  1264: rules.range,
  1690: rules.range,
  1406: rules.length,
  3819: rules.check,
  4025: rules.check
}

export const mysql = (sql: SqlClient.SqlClient): Dialect => {
  const ofTable = (select: string, table: Store.Table, rest = "", ...params: Params) => {
    const [schema = null, name] = partsOf(table)
    const text = `${select} WHERE table_schema = COALESCE(?, DATABASE()) AND table_name = ?${rest}`
    return sql.unsafe(text, [schema, name, ...params]).values
  }
  return {
    system: "mysql",
    flavour: Effect.map(sql.unsafe("SELECT VERSION()").values, ([[version]]) =>
      String(version).includes("MariaDB") ? "mariadb" : "mysql"
    ),
    quote,
    hasTable: (table) =>
      Effect.map(ofTable("SELECT 1 FROM information_schema.tables", table), (rows) => rows.length > 0),

    output,
    bind,
    count: (params, value) => param(params, String(value)),
    comparable: (_, ref) => ref,
    oneOf,
    match,
    sort: ({ column, descending }, ref) => {
      const direction = descending ? " DESC" : ""
      // An ENUM sorts by its declared order but compares as text, and a cursor needs the two to agree.
      const key = column.choices === undefined ? ref : `CONCAT(${ref})`
      return `${column.nullable ? `${ref} IS NULL${direction}, ` : ""}${key}${direction}`
    },
    lock: (lock) => (lock === "update" ? " FOR UPDATE" : " FOR UPDATE SKIP LOCKED"),
    finish,
    // Unprepared, mysql2 would paste the values into the text.
    unpreparedWhenLarge: false,

    maxParams: 60_000,
    returning: false,
    deletesAtOnce: false,
    canAdd: () => true,
    affected: (raw: { affectedRows: number }) => raw.affectedRows,
    ownIds: "",
    defaults: () => Effect.succeed(() => "DEFAULT"),
    // InnoDB gives the rows of one plain insert consecutive ids.
    insertedIds: ({ insertId }: { insertId: number | string }, count) =>
      count === 1
        ? Effect.succeed([BigInt(insertId)])
        : Effect.map(sql.unsafe("SELECT @@auto_increment_increment").values, ([[step]]) =>
            Array.from({ length: count }, (_, i) => BigInt(insertId) + BigInt(i) * BigInt(step as number))
          ),

    // PostgreSQL's default, so that a transaction sees the same on both.
    begin: (isolation = "read committed") => `SET TRANSACTION ISOLATION LEVEL ${isolation.toUpperCase()}`,
    conflictEndsTransaction: true,
    breach: ({ errno, message }, table) => {
      if (errno === 1062) {
        const key = /for key '([^']*)'$/.exec(String(message))?.[1].replace(`${partsOf(table)[1]}.`, "") ?? ""
        const select = "SELECT CAST(column_name AS CHAR) FROM information_schema.statistics"
        return Effect.map(ofTable(select, table, " AND index_name = ? ORDER BY seq_in_index", key), (rows): Breach => ({
          _tag: "Unique",
          columns: rows.map(([name]) => String(name))
        }))
      }
      if ([1216, 1217, 1451, 1452].includes(errno as number)) return Effect.succeed({ _tag: "ForeignKey" })
      const rule = invalidBy[errno as number]
      const column = /(?:column|field) '([^']*)'/i.exec(String(message))?.[1]
      return Effect.succeed(rule === undefined ? undefined : { _tag: "Invalid", column, message: rule })
    }
  }
}

/** InnoDB indexes at most 3,072 bytes, which the text columns of an index have to share. */
const indexedLength = (column: Store.Column, table: Store.Table): number | undefined => {
  const lengths = [table.key, ...table.indexes, ...[...table.unique, ...table.references].map(({ columns }) => columns)]
    .filter((columns) => columns.includes(column))
    .map((columns) => {
      const wide = columns.filter(({ type }) => type === "text" || type === "bytes").length
      return Math.floor((760 - 10 * (columns.length - wide)) / wide)
    })
  return lengths.length === 0 ? undefined : Math.min(...lengths, column.maxLength ?? Infinity)
}

const types: Readonly<Record<Store.ColumnType, string>> = {
  text: "LONGTEXT",
  uuid: "CHAR(36) CHARACTER SET ascii COLLATE ascii_bin",
  integer: "BIGINT",
  bigint: "BIGINT",
  float: "DOUBLE",
  decimal: "DECIMAL(65, 30)",
  boolean: "BOOLEAN",
  timestamp: "DATETIME(3)",
  date: "DATE",
  bytes: "LONGBLOB",
  // The JSON types would respell numbers, and limit nesting.
  json: "LONGTEXT CHARACTER SET utf8mb4"
}

/** `collation` compares by code point, and does not ignore trailing spaces. */
export const mysqlSchema = (collation: string): SchemaDialect => ({
  quote,
  transactional: false,
  looseReferences: false,
  type: (column, table) => {
    const { type, precision, scale } = column
    if (precision !== undefined) return `DECIMAL(${precision}, ${scale})`
    if (type !== "text" && type !== "bytes") return types[type]
    const length = indexedLength(column, table)
    if (type === "bytes") return length === undefined ? types.bytes : `VARBINARY(${length})`
    return `${length === undefined ? types.text : `VARCHAR(${length})`} CHARACTER SET utf8mb4 COLLATE ${collation}`
  },
  identity: "BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY",
  // There are no partial indexes. A hidden column that is NULL in the trash has the same effect.
  partialUnique: (_, name, { columns, whereNull }) => ({
    clauses: [
      `\`_live\` BOOLEAN AS (IF(${quote(whereNull!.name)} IS NULL, 1, NULL)) STORED INVISIBLE`,
      `UNIQUE KEY ${quote(name)} (${columnList(quote, columns)}, \`_live\`)`
    ]
  }),
  index: (_, name, columns) => ({ clauses: [`KEY ${quote(name)} (${columnList(quote, columns)})`] })
})
