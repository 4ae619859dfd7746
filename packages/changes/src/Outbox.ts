/**
 * Effect's `PersistedQueue` on a `Store`. An `offer` commits or rolls back with the transaction around it. Delivery is
 * at least once, so a handler must be safe to run twice.
 */
import { DateTime, type Duration, Effect, Layer } from "effect"
import { Criteria, type Store } from "effect-repository"
import * as PersistedQueue from "effect/persistence/PersistedQueue"
import { makeQueueStore } from "./internal/outbox/store.ts"
import { wakeWorkers } from "./internal/outbox/wake.ts"
import { type Message, Messages } from "./OutboxMessages.ts"

export { Message, Messages } from "./OutboxMessages.ts"

/** The options of `layerWith`. Each must be finite and above zero. */
export interface Options {
  /** How often an idle queue looks for the messages of other processes. 1 second by default. */
  readonly pollInterval?: Duration.Input | undefined
  /** How long a dead worker's messages stay held. A live worker renews it at each third. 30 seconds by default. */
  readonly leaseDuration?: Duration.Input | undefined
}

/** `layer` with options. */
export const layerWith = (
  options: Options
): Layer.Layer<PersistedQueue.PersistedQueueStore | Messages, never, Store.Store> =>
  Layer.provideMerge(Layer.effect(PersistedQueue.PersistedQueueStore, makeQueueStore(options)), Messages.layer)

/**
 * Provides the store that `PersistedQueue.layer` and `PersistedQueue.layerCleanup` need, and `Messages`.
 *
 * @example
 * const Queues = PersistedQueue.layer.pipe(Layer.provide(Outbox.layer))
 *
 * const welcomes = yield* PersistedQueue.make({ name: "welcome", schema: Schema.String })
 * yield* Transaction.run(Effect.andThen(signUp("ada@example.com"), welcomes.offer("ada@example.com")))
 * yield* Effect.forever(Effect.ignore(welcomes.take((email) => Effect.log(`Welcome, ${email}`))))
 */
export const layer: Layer.Layer<PersistedQueue.PersistedQueueStore | Messages, never, Store.Store> = layerWith({})

/**
 * Sends the dead messages that match again, with all their attempts, and counts them.
 *
 * @example
 * Outbox.retry({ queue: "mail" })
 */
export const retry = (
  where: Criteria.Criteria<Message> = Criteria.all
): Effect.Effect<number, Store.WriteError, Messages> =>
  Effect.gen(function* () {
    const messages = yield* Messages
    const again = { state: "pending", attempts: 0, availableAt: yield* DateTime.now } as const
    const count = yield* messages.where({ state: "dead" }).updateWhere(where, again)
    if (count > 0) yield* wakeWorkers(messages)
    return count
  })
