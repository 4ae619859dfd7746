/** SQLite 3.41 or later. */
import { Effect } from "effect"
import { type Store, StoreValue } from "effect-repository"
import { Hex } from "effect/encoding"
import type { SqlClient } from "effect/sql"
import type { Breach, Dialect, DriverError, Output, SchemaDialect } from "./dialect.ts"
import { columnList, decimalParser, doubleQuoted as quote, isoText, padded, partsOf, rules, param } from "./spelling.ts"
import { compareDecimal, decimalText, measureDecimal, sortDecimal } from "./sqliteDecimal.ts"

const spelled = ({ type }: Store.Column, value: Store.Value): Store.Value => {
  if (value === null) return null
  if (type === "timestamp") return isoText(value as number)
  return type === "boolean" || type === "integer" ? BigInt(value as number) : value
}

/** Existing tables spell times in several ways, which would not compare rightly as text. */
const comparable = ({ type }: Store.Column, ref: string): string =>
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

const oneOf: Dialect["oneOf"] = (params, column, ref, values) => {
  const left = comparable(column, ref)
  if (params.length + values.length <= listBudget) {
    return `${left} IN (${padded(values)
      .map((value) => param(params, spelled(column, value)))
      .join(", ")})`
  }
  const items = values.map((value) => {
    const item = spelled(column, value)
    if (item instanceof Uint8Array) return `"${Hex.encode(item)}"`
    return typeof item === "string" ? JSON.stringify(item) : typeof item === "number" ? item.toExponential(19) : item
  })
  const each = column.type === "bytes" ? "unhex(value)" : "+value"
  return `${left} IN (SELECT ${each} FROM json_each(${param(params, `[${items.join()}]`)}))`
}

// LIKE would ignore the case of ASCII letters, and only of those.
const match: Dialect["match"] = (params, ref, { text, position, ignoreCase }) => {
  const body = Array.from(text, (character) => {
    const members = ignoreCase ? StoreValue.spellings(character) : [character]
    return members.length > 1 || "*?[".includes(character) ? `[${members.join("")}]` : character
  })
  return `${ref} GLOB ${param(params, `${position === "start" ? "" : "*"}${body.join("")}${position === "end" ? "" : "*"}`)}`
}

const measure: Dialect["measure"] = ({ fn, column }, ref) => {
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

const breachOf = ({ message }: DriverError, table: Store.Table): Breach | undefined => {
  const [, kind, list = ""] =
    /(UNIQUE|FOREIGN KEY|NOT NULL|CHECK) constraint failed(?:: (.*))?/s.exec(String(message)) ?? []
  const columns = `, ${list}`.split(`, ${partsOf(table)[1]}.`).slice(1)
  if (kind === "UNIQUE") return { _tag: "Unique", columns }
  if (kind === "FOREIGN KEY") return { _tag: "ForeignKey" }
  return kind === undefined
    ? undefined
    : { _tag: "Invalid", column: columns[0], message: kind === "CHECK" ? rules.check : rules.required }
}

export const sqlite = (sql: SqlClient.SqlClient): Dialect => {
  const columnsOf = (table: Store.Table) => {
    const [schema = null, name] = partsOf(table)
    return sql.unsafe("SELECT name, dflt_value FROM pragma_table_xinfo(?, ?)", [name, schema]).values
  }
  return {
    system: "sqlite",
    flavour: Effect.succeed("sqlite"),
    quote,
    hasTable: (table) => Effect.map(columnsOf(table), (columns) => columns.length > 0),

    output,
    bind: (params, column, value) => param(params, spelled(column, value)),
    count: (params, value) => param(params, BigInt(value)),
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
    // A transaction already holds the whole database.
    lock: () => "",
    unpreparedWhenLarge: true,

    maxParams: 32_000,
    returning: true,
    deletesAtOnce: false,
    canAdd: ({ type }) => type !== "decimal",
    affected: (raw: { changes: number | bigint }) => Number(raw.changes),
    ownIds: "",
    // SQLite has no DEFAULT keyword in VALUES, so the table's own expression stands in.
    defaults: (table) =>
      Effect.map(columnsOf(table), (columns) => {
        const expressions = new Map(columns as ReadonlyArray<[string, string | null]>)
        return ({ name }) => `(${expressions.get(name) ?? "NULL"})`
      }),

    // Every transaction is serializable.
    begin: () => undefined,
    conflictEndsTransaction: false,
    breach: (cause, table) => Effect.succeed(breachOf(cause, table))
  }
}

const types: Partial<Record<Store.ColumnType, string>> = {
  integer: "INTEGER",
  bigint: "INTEGER",
  boolean: "INTEGER",
  float: "REAL",
  bytes: "BLOB"
}

const indexOn = (table: Store.Table, name: string, columns: string): string => {
  const [schema, own] = partsOf(table)
  return `INDEX ${schema === undefined ? "" : `${quote(schema)}.`}${quote(name)} ON ${quote(own)} (${columns})`
}

export const sqliteSchema: SchemaDialect = {
  quote,
  transactional: true,
  looseReferences: true,
  type: ({ type }) => types[type] ?? "TEXT",
  identity: "INTEGER PRIMARY KEY AUTOINCREMENT",
  partialUnique: (table, name, { columns, whereNull }) => ({
    statements: [
      `CREATE UNIQUE ${indexOn(table, name, columnList(quote, columns))} WHERE ${quote(whereNull!.name)} IS NULL`
    ]
  }),
  index: (table, name, columns) => ({
    statements: [
      `CREATE ${indexOn(table, name, columns.map((column) => comparable(column, quote(column.name))).join(", "))}`
    ]
  })
}
