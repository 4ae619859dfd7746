/** `@effect/sql-pglite`. */
import type { Driver } from "./driver.ts"

export const pglite: Driver = (sql) => ({
  affected: (raw: { affectedRows?: number }) => raw.affectedRows ?? 0,
  // Its COMMIT reports success for a transaction that was aborted.
  beforeCommit: sql.unsafe("SELECT 1").values
})
