/** DDL on MySQL and MariaDB. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import { nameList } from "../createTable.ts"
import { partsOf, backQuoted as quote } from "../names.ts"
import { type Column, columnOf, type SchemaDialect, type Table } from "../schema.ts"
import { literal } from "./literal.ts"

const isWide = ({ type }: Column): boolean => type === "text" || type === "bytes"

/** InnoDB indexes at most 3,072 bytes, which the text columns of an index have to share. */
export const indexedLength = (column: Column, table: Table): number | undefined => {
  if (!isWide(column)) return undefined
  const lengths = [table.key, ...[...table.indexes, ...table.references].map(({ columns }) => columns)]
    .filter((columns) => columns.includes(column.name))
    .map((columns) => {
      const wide = columns.filter((name) => isWide(columnOf(table, name))).length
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
  // The JSON types would reformat numbers, and limit nesting.
  json: "LONGTEXT CHARACTER SET utf8mb4"
}

export interface MysqlSchema extends SchemaDialect {
  /** There are no partial indexes. A hidden column that is NULL in the trash, last in the index, has the same effect. */
  readonly liveFlag: (name: string, whereNull: string) => string
}

export const liveFlagName = "_live"

const maxNameLength = 64

/** `collation` compares by code point, and does not ignore trailing spaces. */
const schemaWith = (collation: string, invisible: string): MysqlSchema => {
  const liveFlag: MysqlSchema["liveFlag"] = (name, whereNull) =>
    `${quote(name)} BOOLEAN AS (IF(${quote(whereNull)} IS NULL, 1, NULL)) STORED ${invisible}`
  return {
    quote,
    hasTable: (execute, name) => {
      const [schema = null, own] = partsOf({ name })
      const text =
        "SELECT 1 FROM information_schema.tables WHERE table_schema = COALESCE(?, DATABASE()) AND table_name = ?"
      return Effect.map(execute(text, [schema, own]), (rows) => rows.length > 0)
    },
    // Each table has index names of its own.
    nameKey: (table, name, index) => (index === undefined ? "" : `${table.name}:${name.toLowerCase()}`),
    takenNames: () => Effect.succeed([]),
    transactional: false,
    looseReferences: false,
    needsReferenceNames: (table) => `${partsOf(table)[1]}_ibfk_${table.references.length}`.length >= maxNameLength,
    type: (column, table) => {
      const { type, precision, scale } = column
      if (precision !== undefined) return `DECIMAL(${precision}, ${scale})`
      if (!isWide(column)) return column.unsigned ? "BIGINT UNSIGNED" : types[type]
      const length = indexedLength(column, table)
      if (type === "bytes") return length === undefined ? types.bytes : `VARBINARY(${length})`
      return `${length === undefined ? types.text : `VARCHAR(${length})`} CHARACTER SET utf8mb4 COLLATE ${collation}`
    },
    literal,
    identity: ({ unsigned }) => `BIGINT${unsigned ? " UNSIGNED" : ""} NOT NULL AUTO_INCREMENT PRIMARY KEY`,
    liveFlag,
    index: (_, { name, columns, whereNull }) => ({
      clauses:
        whereNull === undefined
          ? [`KEY ${quote(name)} (${nameList(quote, columns)})`]
          : [
              liveFlag(liveFlagName, whereNull),
              `UNIQUE KEY ${quote(name)} (${nameList(quote, [...columns, liveFlagName])})`
            ]
    })
  }
}

/** Versions before 8.0.23 cannot hide a column, and ignore the comment. */
export const mysqlSchema: MysqlSchema = schemaWith("utf8mb4_0900_bin", "/*!80023 INVISIBLE */")

export const mariadbSchema: MysqlSchema = schemaWith("utf8mb4_nopad_bin", "INVISIBLE")
