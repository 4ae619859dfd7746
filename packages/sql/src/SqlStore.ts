/** The store on a SQL database. It loads no driver: the `SqlClient` in scope decides the dialect. */
import { Effect, Layer } from "effect"
import { Store } from "effect-repository"
import { SqlClient } from "effect/sql"
import { makeStore } from "./internal/store.ts"

/**
 * @example
 * Users.layer.pipe(Layer.provideMerge(SqlStore.layer), Layer.provideMerge(PgClient.layer({ url })))
 */
export const layer: Layer.Layer<Store.Store, never, SqlClient.SqlClient> = Layer.effect(
  Store.Store,
  Effect.map(SqlClient.SqlClient, makeStore)
)
