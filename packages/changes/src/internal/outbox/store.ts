/** Puts the table behind Effect's `PersistedQueueStore` contract. */
import { Cause, Context, Duration, Effect, Result, type Scope } from "effect"
import { Store } from "effect-repository"
import * as PersistedQueue from "effect/persistence/PersistedQueue"
import { Messages } from "../../OutboxMessages.ts"
import { removeOlder } from "./cleanup.ts"
import type { Restore } from "./dispatcher.ts"
import { offer } from "./offer.ts"
import { dead, exhausted, type Outcome, outcomeOf, type Take } from "./outcome.ts"
import type { Leased } from "./statements.ts"
import type { Timing } from "./table.ts"
import { onWake } from "./wake.ts"
import { makeInlineWorker, makeSharedWorker, type Worker } from "./worker.ts"

type Service = PersistedQueue.PersistedQueueStore["Service"]

const millisOf = (name: string, input: Duration.Input): number => {
  const millis = Duration.toMillis(Duration.fromInputUnsafe(input))
  if (millis > 0 && Number.isFinite(millis)) return millis
  throw new RangeError(`The outbox's \`${name}\` must be finite and above zero`)
}

/** A transaction looks through `cause` for a conflict, so it still runs again after one. */
const failing = (what: string) =>
  Effect.mapError(
    (cause: Store.WriteError) =>
      new PersistedQueue.PersistedQueueError({ message: `Cannot ${what}: ${cause.message}`, cause })
  )

const insideTransaction = "Cannot take a message inside a transaction: start the transaction in the handler"

export const makeQueueStore = Effect.fnUntraced(function* (options: {
  readonly [K in keyof Timing]?: Duration.Input | undefined
}): Effect.fn.Return<Service, never, Store.Store | Messages | Scope.Scope> {
  const timing = {
    pollInterval: millisOf("pollInterval", options.pollInterval ?? "1 second"),
    leaseDuration: millisOf("leaseDuration", options.leaseDuration ?? "30 seconds")
  }
  const store = yield* Store.Store
  const messages = yield* Messages
  const shared = yield* makeSharedWorker(store, timing)
  const inline = makeInlineWorker(store, timing)

  const wake = (queue?: string) =>
    Effect.sync(() => {
      shared.wake(queue)
      inline.wake()
    })
  yield* onWake(messages, store.afterCommit(wake()))

  const finish = (worker: Worker, { name }: Take, message: Leased, outcome: Outcome) =>
    outcome.availableAt === undefined
      ? worker.finish(message, outcome)
      : Effect.tap(worker.finish(message, outcome), wake(name))

  const takeNext = Effect.fnUntraced(function* (worker: Worker, take: Take, restore: Restore) {
    while (true) {
      const message = yield* worker.take(take.name, restore)
      const end = (outcome: Outcome) => finish(worker, take, message, outcome)
      const payload = Result.try((): unknown => JSON.parse(message.payload))
      if (message.attempts > take.maxAttempts) yield* end(exhausted(message))
      else if (Result.isFailure(payload)) yield* end(dead(Cause.fail(payload.failure)))
      else {
        yield* Effect.addFinalizer((exit) => Effect.flatMapEager(outcomeOf(message, take, exit), end))
        return { id: message.messageId, attempts: message.attempts, element: payload.success }
      }
    }
  })

  const takeFrom = (worker: Worker, take: Take): ReturnType<Service["take"]> =>
    Effect.uninterruptibleMask((restore) => takeNext(worker, take, restore))

  return {
    offer: (given) =>
      offer(messages, given).pipe(failing("offer a message"), Effect.andThen(store.afterCommit(wake(given.name)))),
    take: (take) =>
      Effect.withFiber(({ context }) => {
        const level = Context.getOrUndefined(context, store.transactionKey)
        if (level === undefined) return takeFrom(shared, take)
        if (store.hides?.(level)) return takeFrom(inline, take)
        return Effect.fail(new PersistedQueue.PersistedQueueError({ message: insideTransaction }))
      }),
    cleanup: ({ timeToLive, failedTimeToLive }) =>
      removeOlder(messages, "completed", timeToLive).pipe(
        Effect.andThen(failedTimeToLive === undefined ? Effect.void : removeOlder(messages, "dead", failedTimeToLive)),
        failing("clean up the outbox")
      )
  }
})
