/** `@effect/sql-sqlite-bun`. */
import { type Driver, withReturning } from "./driver.ts"

export const bun: Driver = (sql) => ({
  // Bun leaves them off, where Node turns them on. The client has one connection.
  setUp: sql.unsafe("PRAGMA foreign_keys = ON").unprepared,
  counted: withReturning,
  affected: (rows: ReadonlyArray<unknown>) => rows.length
})
