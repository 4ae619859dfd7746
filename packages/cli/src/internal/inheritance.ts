/** PostgreSQL's table inheritance, where reading a table also gives the rows of its children. */
import { Effect } from "effect"
import { SqlClient, type SqlError } from "effect/sql"
import { doubleQuoted } from "./catalog/survey/sample.ts"

/** The tables that inherit from this one. Partitions are not among them: a row written to the parent reaches those. */
export const childTables = (table: string): Effect.Effect<Array<string>, SqlError.SqlError, SqlClient.SqlClient> =>
  SqlClient.SqlClient.use((sql) => {
    const quoted = table.split(".").map(doubleQuoted)
    const children = sql<{ name: string }>`
      SELECT child.relname::text AS name FROM pg_inherits JOIN pg_class child ON child.oid = inhrelid
      WHERE inhparent = to_regclass(${quoted.join(".")}::text) AND NOT child.relispartition ORDER BY 1`
    return sql.onDialectOrElse({
      pg: () => Effect.map(children, (rows) => rows.map(({ name }) => name)),
      orElse: () => Effect.succeed([])
    })
  })
