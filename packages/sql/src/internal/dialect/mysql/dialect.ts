/** MySQL 8.0.17 or later, and MariaDB 10.6 or later. */
import type { SqlClient } from "effect/sql"
import type { Dialect } from "../dialect.ts"
import { inserts } from "./inserts.ts"
import { queries } from "./queries.ts"
import { session } from "./session.ts"
import { tables } from "./tables.ts"
import { values } from "./values.ts"

export const mysql = (sql: SqlClient.SqlClient): Dialect => {
  const known = tables(sql)
  return { ...values(sql), ...queries(sql), ...inserts(sql, known), ...session(sql, known) }
}
