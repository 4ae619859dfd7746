/** DDL on SQLite. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import { columnList, partsOf, doubleQuoted as quote } from "../names.ts"
import type { SchemaDialect } from "../schema.ts"
import { columnsOf } from "./catalog.ts"
import { comparable } from "./values.ts"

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
  hasTable: (sql, table) => Effect.map(columnsOf(sql, table), (columns) => columns.length > 0),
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
