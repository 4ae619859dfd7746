/** Reads SQLite's description of one table. */
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { partsOf } from "../names.ts"
import type { Query } from "../statement.ts"

/** The name and the default of each column. */
export const columnsOf = (
  sql: SqlClient.SqlClient,
  table: Store.Table
): Query<ReadonlyArray<ReadonlyArray<unknown>>> => {
  const [schema = null, name] = partsOf(table)
  return sql.unsafe("SELECT name, dflt_value FROM pragma_table_xinfo(?, ?)", [name, schema]).values
}
