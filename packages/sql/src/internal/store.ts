/** Puts a `SqlClient` behind the `Store` contract. */
import { Context, Effect } from "effect"
import { Store } from "effect-repository"
import { type SqlClient, SqlError, Statement } from "effect/sql"
import { acceptLogs } from "#changeLog"
import { removeInBatch, upsertInBatch } from "./batch.ts"
import type { Write } from "./dialect/session.ts"
import { optionOf } from "./drivers/driver.ts"
import { faultOf } from "./errors.ts"
import { retryingTakenIds } from "./generatedIds.ts"
import { insert } from "./insert.ts"
import { oversized } from "./rowSize.ts"
import { aggregate } from "./select/aggregate.ts"
import { select } from "./select/select.ts"
import { type Attempt, makeSession, type Session } from "./session.ts"
import { makeTransactions } from "./transaction/transaction.ts"
import { makeAtomicWrite } from "./transaction/write.ts"
import { remove, takesSteps, update } from "./update.ts"
import { takesOneStatement, type Upsert, upsertInOneStatement, upsertInSteps } from "./upsert.ts"

const storeOn = (sql: SqlClient.SqlClient, session: Session): Store.Service => {
  const { dialect } = session
  const transactions = makeTransactions(sql, session)
  const atomicWrite = makeAtomicWrite(session, transactions)
  // A hook on each connection may read anything in the caller's context, such as a tenant for row-level security.
  const hooked = optionOf(sql, "onAcquire") !== undefined

  const inspected = <A>(table: Store.Table, run: () => Attempt<A>): Attempt<A> =>
    Effect.suspend(() => {
      const inspection = dialect.inspect?.(table)
      return inspection === undefined ? run() : Effect.flatMap(inspection, run)
    })

  const reading = <A>(query: { readonly table: Store.Table }, run: () => Attempt<A>): Effect.Effect<A, Store.Fault> =>
    Effect.mapError(inspected(query.table, run), (error) =>
      SqlError.isSqlError(error) ? faultOf(dialect, error, query) : error
    )

  const writing = <A>(query: Write, steps: boolean, run: () => Attempt<A>): Effect.Effect<A, Store.WriteError> => {
    const tooLarge = oversized(dialect, query)
    return tooLarge === undefined ? atomicWrite(query, steps, inspected(query.table, run)) : Effect.fail(tooLarge)
  }

  const upsert = (query: Upsert): Effect.Effect<ReadonlyArray<Store.Row>, Store.WriteError> => {
    if (dialect.batch !== undefined) return writing(query, false, () => upsertInBatch(session, query))
    if (!takesOneStatement(dialect, query)) return upsertInSteps(store, dialect, query)
    const run = () => upsertInOneStatement(session, query)
    // Rows that a trigger leaves out are noticed only afterwards, and the others then have to be undone.
    const maySkip =
      query.rows.length === 1
        ? Effect.succeed(false)
        : Effect.orElseSucceed(dialect.maySkipRows(query.table), () => true)
    const first = Effect.flatMapEager(maySkip, (steps) => writing(query, steps, run))
    return retryingTakenIds(dialect, query, first, (skip) => writing(query, true, () => Effect.flatMap(skip, run)))
  }

  const removing = (query: Store.Delete): Effect.Effect<Store.Affected, Store.WriteError> => {
    const steps = takesSteps(dialect, query)
    if (steps && dialect.batch !== undefined) return writing(query, false, () => removeInBatch(session, query))
    return writing(query, steps, () => remove(session, query))
  }

  const store: Store.Service = Store.extend({
    system: dialect.system,
    select: (query) => reading(query, () => select(session, query)),
    aggregate: (query) => reading(query, () => aggregate(session, query)),
    insert: (query) =>
      query.onConflict ? upsert(query as Upsert) : insert(session, query, (steps, run) => writing(query, steps, run)),
    update: (query) => writing(query, takesSteps(dialect, query), () => update(session, query)),
    delete: removing,
    transaction: transactions.run,
    ...(dialect.onSnapshot && { onSnapshot: Effect.mapError(dialect.onSnapshot, (error) => faultOf(dialect, error)) }),
    transactionKey: sql.transactionService,
    afterCommit: sql.afterCommit,
    session: (context) => (hooked || Context.get(context, Statement.CurrentTransformer) !== undefined ? context : sql)
  })
  const { changeLog } = dialect
  // If the catalog cannot be read, the write that follows says why.
  if (changeLog) acceptLogs(store, (layout) => Effect.orElseSucceed(changeLog.canLog(layout), () => false))
  return store
}

export const makeStore = (sql: SqlClient.SqlClient): Effect.Effect<Store.Service> =>
  Effect.suspend(() => {
    const session = makeSession(sql)
    return Effect.as(Effect.orDie(session.dialect.setUp ?? Effect.void), storeOn(sql, session))
  })
