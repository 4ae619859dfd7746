/** DDL on SQLite. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import { partsOf, doubleQuoted as quote } from "../names.ts"
import { columnOf, type Index, type SchemaDialect, type Table } from "../schema.ts"
import { literal } from "./literal.ts"
import { comparable } from "./values.ts"

const types: Partial<Record<Store.ColumnType, string>> = {
  integer: "INTEGER",
  bigint: "INTEGER",
  boolean: "INTEGER",
  float: "REAL",
  bytes: "BLOB"
}

/** A name in the schema that holds the table. */
export const beside = (table: Pick<Table, "name">, name: string): string => {
  const [schema] = partsOf(table)
  return `${schema === undefined ? "" : `${quote(schema)}.`}${quote(name)}`
}

export const createIndex = (table: Table, { name, columns, unique, whereNull }: Index): string => {
  const parts = columns.map((field) =>
    unique ? quote(field) : comparable({ ...columnOf(table, field), field, sensitive: false }, quote(field))
  )
  return (
    `CREATE ${unique ? "UNIQUE " : ""}INDEX ${beside(table, name)} ON ${quote(partsOf(table)[1])} (${parts.join(", ")})` +
    (whereNull === undefined ? "" : ` WHERE ${quote(whereNull)} IS NULL`)
  )
}

export const sqliteSchema: SchemaDialect = {
  quote,
  hasTable: (execute, name) => {
    const [schema = null, own] = partsOf({ name })
    return Effect.map(execute("SELECT 1 FROM pragma_table_xinfo(?, ?)", [own, schema]), (rows) => rows.length > 0)
  },
  // The name of a constraint is only a label within its table.
  nameKey: (table, name, index) =>
    index?.unique && index.whereNull === undefined
      ? `${table.name}:${name}`
      : `${partsOf(table)[0] ?? ""}.${name}`.toLowerCase(),
  takenNames: (execute, table) =>
    Effect.map(execute(`SELECT name FROM ${beside(table, "sqlite_master")}`), (rows) => rows.map(String)),
  transactional: true,
  looseReferences: true,
  type: ({ type }) => types[type] ?? "TEXT",
  literal,
  identity: () => "INTEGER PRIMARY KEY AUTOINCREMENT",
  index: (table, index) => ({ statements: [createIndex(table, index)] })
}
