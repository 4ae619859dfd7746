/** Effect's `PersistedQueue`, on the outbox and on Effect's own SQL store. */
import { PgClient } from "@effect/sql-pg"
import { Effect, Layer, ManagedRuntime, Redacted, Schema } from "effect"
import { Outbox } from "effect-repository/changes"
import { SqlStore, Table } from "effect-repository/sql"
import { PersistedQueue } from "effect/persistence"
import { SqlClient } from "effect/sql"
import { type Connect, poolSize } from "./contender.ts"

const queueOn =
  (
    store: Layer.Layer<PersistedQueue.PersistedQueueStore, unknown, SqlClient.SqlClient>,
    table: string,
    columns: string
  ): Connect =>
  async (url) => {
    const client = PgClient.layer({ url: Redacted.make(url), maxConnections: poolSize })
    const runtime = ManagedRuntime.make(PersistedQueue.layer.pipe(Layer.provide(store), Layer.provideMerge(client)))
    const sql = await runtime.runPromise(SqlClient.SqlClient)
    const queue = await runtime.runPromise(PersistedQueue.make({ name: "q", schema: Schema.Struct({ n: Schema.Int }) }))
    let added = 0
    return {
      fill: (count) =>
        runtime.runPromise(
          sql.unsafe(`INSERT INTO ${table} (${columns}, state, attempts, created_at, updated_at)
            SELECT gen_random_uuid(), 'q', '{"n":' || n || '}', now() - interval '1 second', 'pending', 0, now(), now()
            FROM generate_series(${added + 1}, ${(added += count)}) AS n`).unprepared
        ),
      drain: (count, atOnce, handle) => {
        const take = queue.take(({ n }) => Effect.sync(() => handle(n)))
        const worker = Effect.replicateEffect(take, count / atOnce, { discard: true })
        return runtime.runPromise(Effect.replicateEffect(worker, atOnce, { concurrency: atOnce, discard: true }))
      },
      completed: `SELECT count(*)::int FROM ${table} WHERE state = 'completed'`,
      close: () => runtime.dispose()
    }
  }

export const outbox: Connect = queueOn(
  Layer.provide(Outbox.layer, [SqlStore.layer, Layer.effectDiscard(Table.create(Outbox.Messages))]),
  "outbox_messages",
  "message_id, queue, payload, available_at"
)

export const effectSql: Connect = queueOn(
  PersistedQueue.layerStoreSql(),
  "effect_queue",
  "id, queue_name, element, visible_at"
)
