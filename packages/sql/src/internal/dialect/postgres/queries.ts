/** Selects, updates and deletes on PostgreSQL and PGlite. */
import { doubleQuoted as quote } from "../names.ts"
import type { QueryDialect } from "../queries.ts"
import { param } from "./values.ts"

export const queries: QueryDialect = {
  quote,
  count: (params, value) => `${param(params, value)}::int8`,
  lock: (lock) => (lock === "update" ? " FOR UPDATE" : " FOR UPDATE SKIP LOCKED"),
  returning: true,
  deletesAtOnce: true
}
