/** `@effect/sql-sqlite-do`. It has transactions when it is given the object's `storage`. */
import { Effect, Scheduler } from "effect"
import { type Driver, optionOf } from "./driver.ts"
import { workerd } from "./workerd.ts"

/** A savepoint holds back the timers that were set outside it, so fibers that took turns by timer would deadlock. */
const byMicrotask = new Scheduler.MixedScheduler("async", new Scheduler.MixedScheduler("sync").setImmediate)

export const durableObjects: Driver = (sql, dialect) => ({
  ...workerd(sql, dialect),
  affected: (rows: ReadonlyArray<unknown>) => rows.length,
  noSavepointSql: true,
  aroundTransaction: (transaction) => Effect.provideService(transaction, Scheduler.Scheduler, byMicrotask),
  noTransactions:
    optionOf(sql, "storage") === undefined
      ? "This call needs a transaction, and wrote nothing. Make the client with `storage: ctx.storage`, not `db`"
      : undefined
})
