/** `@effect/sql-sqlite-do`. It has transactions when it is given the object's `storage`. */
import { type Driver, optionOf } from "./driver.ts"
import { workerd } from "./workerd.ts"

export const durableObjects: Driver = (sql) => ({
  ...workerd,
  affected: (rows: ReadonlyArray<unknown>) => rows.length,
  noTransactions:
    optionOf(sql, "storage") === undefined
      ? "This call needs a transaction, and wrote nothing. Make the client with `storage: ctx.storage`, not `db`"
      : undefined
})
