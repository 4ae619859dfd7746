/** Selects, updates and deletes on MySQL and MariaDB. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { inspection } from "../inspection.ts"
import { backQuoted as quote } from "../names.ts"
import { isText, type QueryDialect, tuplesAsJson } from "../queries.ts"
import { param } from "../statement.ts"
import { ofTable } from "./catalog.ts"

const collations = "SELECT CAST(column_name AS CHAR), CAST(collation_name AS CHAR) FROM information_schema.columns"

export const queries = (sql: SqlClient.SqlClient): QueryDialect => {
  const { inspect, factsOf } = inspection(isText, (table) =>
    Effect.map(ofTable(sql, collations, table), (rows) => rows as ReadonlyArray<readonly [string, string | null]>)
  )
  /** Text of two collations cannot be compared. A collation's name starts with that of its character set. */
  const collated = (column: Store.Column, ref: string): string => {
    const collation = factsOf(column)
    return collation ? `CONVERT(${ref} USING ${collation.split("_")[0]}) COLLATE ${quote(collation)}` : ref
  }
  return {
    name: "mysql",
    quote,
    count: (params, value) => param(params, String(value)),
    lock: (lock) => (lock === "update" ? " FOR UPDATE" : " FOR UPDATE SKIP LOCKED"),
    returning: false,
    deletesAtOnce: false,
    readsWrittenTable: false,
    writesInWith: false,
    lateral: false,
    fence: "",
    includes: (params, _, ref, item) => `JSON_CONTAINS(${ref}, ${param(params, item)})`,
    inspectText: inspect,
    coerce: (inner, outer, ref) => (factsOf(inner) === factsOf(outer) ? ref : collated(inner, ref)),
    tuples: (params, table, keys) => {
      const { columns } = keys
      const typeOf = (column: Store.Column) =>
        isText(column) ? "LONGTEXT CHARACTER SET utf8mb4" : column.unsigned ? "BIGINT UNSIGNED" : "BIGINT"
      const items = columns.map((column, i) => `v${i} ${typeOf(column)} PATH '$[${i}]'`)
      return {
        from: `JSON_TABLE(${param(params, tuplesAsJson(keys))}, '$[*]' COLUMNS (n FOR ORDINALITY, ${items.join(", ")})) AS _k`,
        values: columns.map((column, i) => (isText(column) ? collated(column, `_k.v${i}`) : `_k.v${i}`)),
        position: "_k.n - 1",
        pending: inspect(table)
      }
    },
    tupleJoin: "JOIN"
  }
}
