/** Selects, updates and deletes on MySQL and MariaDB. */
import { backQuoted as quote } from "../names.ts"
import type { QueryDialect } from "../queries.ts"
import { param } from "../statement.ts"

export const queries: QueryDialect = {
  quote,
  count: (params, value) => param(params, String(value)),
  lock: (lock) => (lock === "update" ? " FOR UPDATE" : " FOR UPDATE SKIP LOCKED"),
  returning: false,
  deletesAtOnce: false
}
