/** DDL on MySQL and MariaDB. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import { columnList, backQuoted as quote } from "../names.ts"
import type { SchemaDialect } from "../schema.ts"
import { ofTable } from "./catalog.ts"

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
  hasTable: (sql, table) =>
    Effect.map(ofTable(sql, "SELECT 1 FROM information_schema.tables", table), (rows) => rows.length > 0),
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
