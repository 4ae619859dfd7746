/** The `@effect/sql-pg` client of the contenders that use it. */
import { PgClient } from "@effect/sql-pg"
import { Layer, ManagedRuntime, Redacted } from "effect"
import type { Store } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import { type Connection, poolSize } from "./work.ts"

export const multiplexed = { maxConnections: poolSize, multiplex: true }

/** Builds the Layer on a client with these options. */
export const open = <A>(
  url: string,
  options: Partial<typeof multiplexed>,
  layer: Layer.Layer<A, never, Store.Store>
) => {
  const client = PgClient.layer({ url: Redacted.make(url), ...options })
  const runtime = ManagedRuntime.make(layer.pipe(Layer.provideMerge(SqlStore.layer), Layer.provideMerge(client)))
  const connection: Connection = { run: (effect) => runtime.runPromise(effect), close: () => runtime.dispose() }
  return { runtime, connection }
}
