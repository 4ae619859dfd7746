/** `@effect/sql-libsql`. */
import type { Driver } from "./driver.ts"

export const libsql: Driver = () => ({
  affected: (raw: { rowsAffected: number }) => raw.rowsAffected,
  readValue: (raw) => (raw instanceof ArrayBuffer ? new Uint8Array(raw) : raw)
})
