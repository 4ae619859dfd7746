/** A database's schema as sorted lines, read with queries of the tests' own. Names of indexes are left out. */
import { Effect } from "effect"
import { SqlClient } from "effect/sql"

const queries = {
  pg: [
    `SELECT relname::text, attname::text, format_type(atttypid, atttypmod), attnotnull, attidentity::text, attcollation::int, pg_get_expr(adbin, adrelid)
      FROM pg_attribute JOIN pg_class c ON c.oid = attrelid LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
      WHERE relnamespace = current_schema()::regnamespace AND relkind = 'r' AND attnum > 0 AND NOT attisdropped`,
    `SELECT tablename::text, regexp_replace(indexdef, 'INDEX .* USING', '') FROM pg_indexes WHERE schemaname = current_schema()`,
    `SELECT conrelid::regclass::text, pg_get_constraintdef(oid) FROM pg_constraint
      WHERE connamespace = current_schema()::regnamespace AND contype <> 'n'`
  ],
  mysql: [
    `SELECT table_name, column_name, column_type, is_nullable, column_default, collation_name, extra, generation_expression
      FROM information_schema.columns WHERE table_schema = DATABASE()`,
    `SELECT table_name, min(non_unique), index_name = 'PRIMARY', group_concat(column_name ORDER BY seq_in_index)
      FROM information_schema.statistics WHERE table_schema = DATABASE() GROUP BY table_name, index_name`,
    `SELECT k.table_name, column_name, k.referenced_table_name, referenced_column_name, delete_rule
      FROM information_schema.key_column_usage k JOIN information_schema.referential_constraints r USING (constraint_name)
      WHERE k.table_schema = DATABASE() AND r.constraint_schema = DATABASE()`
  ],
  sqlite: [
    `SELECT t.name, c.name, c.type, "notnull", dflt_value, pk, pk > 0 AND t.sql LIKE '%AUTOINCREMENT%'
      FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table' AND t.name <> 'sqlite_sequence'`,
    `SELECT t.name, "unique", partial, (SELECT group_concat(coalesce(name, '()')) FROM pragma_index_info(i.name))
      FROM sqlite_schema t, pragma_index_list(t.name) i WHERE t.type = 'table'`,
    `SELECT t.name, "from", "table", "to", on_delete FROM sqlite_schema t, pragma_foreign_key_list(t.name) WHERE t.type = 'table'`
  ]
}

export const snapshot = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  const texts = sql.onDialectOrElse({ pg: () => queries.pg, mysql: () => queries.mysql, orElse: () => queries.sqlite })
  const lines: Array<string> = []
  for (const text of texts) lines.push(...(yield* sql.unsafe(text).values).map((row) => row.join(" | ")))
  return lines.filter((line) => !line.startsWith("effect_sql_migrations")).toSorted()
})
