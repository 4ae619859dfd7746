/** The store on a SQL database. It loads no driver: the `SqlClient` in scope decides the dialect. */
import { Context, Effect, Layer } from "effect"
import { Store } from "effect-repository"
import { SqlClient } from "effect/sql"
import { onPrimary, replicated } from "./internal/replicas.ts"
import { makeStore } from "./internal/store.ts"

/**
 * The store on the `SqlClient` in scope. It creates no tables: use migrations, or `Table.create`.
 *
 * @example
 * Users.layer.pipe(Layer.provideMerge(SqlStore.layer), Layer.provideMerge(PgClient.layer({ url })))
 */
export const layer: Layer.Layer<Store.Store, never, SqlClient.SqlClient> = Layer.effect(
  Store.Store,
  Effect.flatMap(SqlClient.SqlClient, makeStore)
)

/**
 * Like `layer`, with reads spread over replicas in turn. The `SqlClient` in scope is the primary. It gets writes and
 * the reads that they make, everything in a transaction or an `afterCommit`, and any read that a replica fails.
 *
 * @example
 * SqlStore.layerWithReplicas([PgClient.layer({ url: replicaUrl })]).pipe(Layer.provideMerge(PgClient.layer({ url })))
 */
export const layerWithReplicas = <E, R>(
  replicas: ReadonlyArray<Layer.Layer<SqlClient.SqlClient, E, R>>
): Layer.Layer<Store.Store, E, R | SqlClient.SqlClient> =>
  Layer.effect(
    Store.Store,
    Effect.gen(function* () {
      const contexts = yield* Effect.forEach(replicas, (replica) => Layer.build(replica))
      const stores = yield* Effect.forEach(contexts, (context) => makeStore(Context.get(context, SqlClient.SqlClient)))
      return replicated(yield* makeStore(yield* SqlClient.SqlClient), stores)
    })
  )

/** Sends the reads in an effect to the primary, so that they see every committed write. */
export const primary: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R> = onPrimary
