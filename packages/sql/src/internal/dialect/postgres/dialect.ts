/** PostgreSQL and PGlite. */
import type { SqlClient } from "effect/sql"
import type { Dialect } from "../dialect.ts"
import { changeLog } from "./changeLog.ts"
import { inserts } from "./inserts.ts"
import { queries } from "./queries.ts"
import { session } from "./session.ts"
import { tables } from "./tables.ts"
import { values } from "./values.ts"

export const postgres = (sql: SqlClient.SqlClient): Dialect => {
  const own = values(sql)
  const known = tables(sql)
  return {
    ...own,
    ...queries(sql, own),
    ...inserts(sql, own, known),
    ...session(sql, known),
    changeLog: changeLog(own, known)
  }
}
