/** Gives the user's own `sql.withTransaction` and `sql.afterCommit` the meaning that a sandbox gives to the store's. */
import { Context, type Effect } from "effect"
import type { Store } from "effect-repository"
import { SqlClient } from "effect/sql"
import type { Sandboxes } from "./sandbox.ts"

/** Empty unless the context has the client that the store runs on. */
export const clientIn = (
  context: Context.Context<never>,
  store: Store.Service,
  sandboxes: Sandboxes
): Context.Context<never> => {
  const sql = Context.getOrUndefined(context, SqlClient.SqlClient)
  if (sql === undefined || sql.transactionService !== store.transactionKey) return Context.empty()
  const replaced: Readonly<Record<PropertyKey, unknown>> = {
    withTransaction: <A, E, R>(effect: Effect.Effect<A, E, R>) => sandboxes.transaction(effect, sql.withTransaction),
    afterCommit: <R>(effect: Effect.Effect<void, never, R>) => sandboxes.afterCommit(effect, sql.afterCommit)
  }
  // A client is a function with a driver's own members, so it cannot be copied.
  const client = new Proxy(sql, {
    get: (target, key) => (Object.hasOwn(replaced, key) ? replaced[key] : Reflect.get(target, key))
  })
  return Context.make(SqlClient.SqlClient, client)
}
