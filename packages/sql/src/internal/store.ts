/** Puts a `SqlClient` behind the `Store` contract. */
import { Context, Effect, Predicate } from "effect"
import type { Store } from "effect-repository"
import { type SqlClient, SqlError, Statement } from "effect/sql"
import { faultOf, writeErrorOf } from "./errors.ts"
import { chunksOf, insertChunk } from "./insert.ts"
import { aggregate, select } from "./read.ts"
import { type Attempt, makeSession } from "./session.ts"
import { remove, takesSteps, update } from "./update.ts"

/** A hook on each connection may read anything in the caller's context, such as a tenant for row-level security. */
const hasAcquireHook = (sql: SqlClient.SqlClient): boolean =>
  Predicate.hasProperty(sql, "config") &&
  Predicate.hasProperty(sql.config, "onAcquire") &&
  sql.config.onAcquire !== undefined

export const makeStore = (sql: SqlClient.SqlClient): Store.Service => {
  const session = makeSession(sql)
  const { dialect } = session
  const hooked = hasAcquireHook(sql)

  const prepared = <A>(table: Store.Table, run: () => Attempt<A>): Attempt<A> =>
    Effect.suspend(() => {
      const inspection = dialect.inspect?.(table)
      return inspection === undefined ? run() : Effect.flatMap(inspection, run)
    })

  const reading = <A>(table: Store.Table, run: () => Attempt<A>): Effect.Effect<A, Store.Fault> =>
    Effect.mapError(prepared(table, run), (error) => (SqlError.isSqlError(error) ? faultOf(error, table) : error))

  /**
   * Inside a transaction each write gets a savepoint. Without one, a broken constraint would abort the whole
   * transaction on PostgreSQL alone, and another fiber's savepoint could roll this write back with its own.
   */
  const writing = <A>(table: Store.Table, steps: boolean, run: () => Attempt<A>): Effect.Effect<A, Store.WriteError> =>
    Effect.withFiber((fiber) => {
      const write = Effect.catch(prepared(table, run), (error) =>
        SqlError.isSqlError(error)
          ? Effect.flatMap(writeErrorOf(dialect, table, error), Effect.fail)
          : Effect.fail(error)
      )
      return steps || session.inTransaction(fiber.context) ? session.transaction(write) : write
    })

  return {
    system: dialect.system,
    select: (query) => reading(query.table, () => select(session, query)),
    aggregate: (query) => reading(query.table, () => aggregate(session, query)),
    insert: (query) => {
      const chunks = chunksOf(dialect, query)
      return writing(query.table, chunks.length > 1 || (query.returning && !dialect.returning), () =>
        chunks.length === 1
          ? insertChunk(session, query, chunks[0])
          : Effect.map(
              Effect.forEach(chunks, (rows) => insertChunk(session, query, rows)),
              (stored) => stored.flat()
            )
      )
    },
    update: (query) => writing(query.table, takesSteps(dialect, query), () => update(session, query)),
    delete: (query) => writing(query.table, takesSteps(dialect, query), () => remove(session, query)),
    transaction: session.transaction,
    transactionKey: sql.transactionService,
    afterCommit: sql.afterCommit,
    session: (context) => (hooked || Context.get(context, Statement.CurrentTransformer) !== undefined ? context : sql)
  }
}
