/** SQLite 3.41 or later. */
import type { SqlClient } from "effect/sql"
import type { Dialect } from "../dialect.ts"
import { inserts } from "./inserts.ts"
import { queries } from "./queries.ts"
import { session } from "./session.ts"
import { values } from "./values.ts"

export const sqlite = (sql: SqlClient.SqlClient): Dialect => {
  const own = values(sql)
  return { ...own, ...queries, ...inserts(sql, own), ...session }
}
