/** Selects, updates and deletes on PostgreSQL and PGlite. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { inspection } from "../inspection.ts"
import { doubleQuoted as quote, tableName } from "../names.ts"
import { isText, type QueryDialect } from "../queries.ts"
import { param, type PostgresValues, typedLike } from "./values.ts"

/** The names come back quoted. The modifier -1 gives a type without a length, to which a cast cuts nothing. */
const textTypes = `SELECT attname::text, format_type(atttypid, -1), NULLIF(attcollation, 0)::regcollation::text
  FROM pg_attribute WHERE attrelid = to_regclass($1::text) AND attnum > 0`

const leadingColumns = `SELECT attname::text, EXISTS (
    SELECT FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid JOIN pg_am ON pg_am.oid = relam
    WHERE indrelid = attrelid AND indkey[0] = attnum AND indisvalid AND indpred IS NULL AND amname IN ('btree', 'hash'))
  FROM pg_attribute WHERE attrelid = to_regclass($1::text) AND attnum > 0`

export const queries = (sql: SqlClient.SqlClient, { arrays, bind, listOf }: PostgresValues): QueryDialect => {
  const { inspect, factsOf } = inspection(isText, (table) =>
    Effect.map(sql.unsafe(textTypes, [tableName(quote, table)]).values, (rows) =>
      rows.map(
        ([name, type, collation]) => [String(name), `${type}${collation ? ` COLLATE ${collation}` : ""}`] as const
      )
    )
  )
  return {
    name: "postgres",
    quote,
    count: (params, value) => `${param(params, value)}::int8`,
    lock: (lock) => (lock === "update" ? " FOR UPDATE" : " FOR UPDATE SKIP LOCKED"),
    returning: true,
    deletesAtOnce: true,
    readsWrittenTable: true,
    writesInWith: true,
    lateral: true,
    fence: "",
    includes: (params, column, ref, item) =>
      `${ref}${arrays.has(column) ? "" : "::jsonb"} @> ${bind(params, column, `[${item}]`)}`,
    inspectText: inspect,
    coerce: (inner, outer, ref) =>
      factsOf(inner) === (factsOf(outer) ?? factsOf(inner)) ? ref : `(${ref}::text::${factsOf(inner)})`,
    fewKeys: {
      max: 64,
      indexes: inspection(
        () => true,
        (table) =>
          Effect.map(sql.unsafe(leadingColumns, [tableName(quote, table)]).values, (rows) =>
            rows.map(([name, leads]) => [String(name), leads === true] as const)
          )
      ),
      oneOf: (params, column, ref, list) =>
        `${ref} = ANY((SELECT ${param(params, listOf(column, list))}::int8[])::int8[])`,
      join: (columns, source, condition, alias) =>
        ` LEFT JOIN LATERAL (SELECT ${columns} FROM ${source} WHERE ${condition} OFFSET 0) AS ${alias} ON true`
    },
    tuples: (params, table, { columns, tuples }, hidden) => {
      const lists = columns.map((column: Store.Column, i) => {
        const list = param(
          params,
          listOf(
            column,
            tuples.map((tuple) => tuple[i])
          )
        )
        const typed = isText(column) ? typedLike(table, column, list) : `${list}::int8[]`
        return hidden ? `(SELECT ${typed})` : typed
      })
      const names = columns.map((_, i) => `v${i}`)
      return {
        from: `unnest(${lists.join(", ")}) WITH ORDINALITY AS _k(${names.join(", ")}, n)`,
        values: names.map((name) => `_k.${name}`),
        position: "(_k.n - 1)::int4"
      }
    },
    tupleJoin: "JOIN"
  }
}
