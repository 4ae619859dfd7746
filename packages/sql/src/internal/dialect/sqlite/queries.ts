/** Selects, updates and deletes on SQLite. */
import { doubleQuoted as quote } from "../names.ts"
import type { QueryDialect } from "../queries.ts"
import { param } from "../statement.ts"

export const queries: QueryDialect = {
  quote,
  count: (params, value) => param(params, BigInt(value)),
  // A transaction already holds the whole database.
  lock: () => "",
  returning: true,
  deletesAtOnce: false
}
