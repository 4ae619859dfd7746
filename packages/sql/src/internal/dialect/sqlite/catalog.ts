/** Reads SQLite's description of one table. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { partsOf, doubleQuoted as quote } from "../names.ts"
import type { Query } from "../statement.ts"
import { indexedTime } from "./time.ts"

/** The name and the default of each column. */
export const columnsOf = (
  sql: SqlClient.SqlClient,
  table: Store.Table
): Query<ReadonlyArray<ReadonlyArray<unknown>>> => {
  const [schema = null, name] = partsOf(table)
  return sql.unsafe("SELECT name, dflt_value FROM pragma_table_xinfo(?, ?)", [name, schema]).values
}

export interface LiveColumn {
  /** `Table.create` made it, so it holds values only as this library writes them. */
  readonly isOwn: boolean
  readonly hasTextAffinity: boolean
  readonly isIndexed: boolean
  /** It has the index that `Table.create` gives a time. */
  readonly hasTimeIndex: boolean
}

/** `Table.create` is known by its layout, and by its types. */
export const ownTable: RegExp = /^CREATE TABLE "(?:[^"]|"")*" \(\n {2}"/

export const liveColumns = (
  sql: SqlClient.SqlClient,
  table: Store.Table
): Query<Array<readonly [string, LiveColumn]>> => {
  const [schema, name] = partsOf(table)
  const text = `SELECT 'column', name, type FROM pragma_table_xinfo(?, ?) UNION ALL
    SELECT type, name, sql FROM ${schema === undefined ? "" : `${quote(schema)}.`}sqlite_master
    WHERE tbl_name = ? COLLATE NOCASE AND sql IS NOT NULL`
  return Effect.map(sql.unsafe(text, [name, schema ?? null, name]).values, (found) => {
    const rows = (kind: string) => (found as ReadonlyArray<ReadonlyArray<string>>).filter((row) => row[0] === kind)
    const isOwn = rows("table").some(([, , ddl]) => ownTable.test(ddl))
    const indexed = (part: string) => rows("index").some(([, , ddl]) => ddl.includes(part))
    const keys = [table.key, ...table.unique.map(({ columns }) => columns)].flat().map((column) => column.name)
    return rows("column").map(([, column, type]) => [
      column,
      {
        isOwn: isOwn && /^(TEXT|INTEGER)$/.test(type),
        hasTextAffinity: /CHAR|CLOB|TEXT/i.test(type),
        isIndexed: keys.includes(column) || indexed(column),
        hasTimeIndex: indexed(indexedTime(quote(column)))
      }
    ])
  })
}
