/** The two ways to get and finish messages: beside the caller, or inside the transaction that a test hides. */
import { Clock, Context, Effect, Latch, type Scope, Tracer } from "effect"
import type { Store } from "effect-repository"
import * as PersistedQueue from "effect/persistence/PersistedQueue"
import { makeClaim } from "./claim.ts"
import { type Dispatcher, makeDispatcher, type Restore } from "./dispatcher.ts"
import { makeLeases } from "./leases.ts"
import type { Outcome } from "./outcome.ts"
import { type Leased, updateLeased } from "./statements.ts"
import type { Timing } from "./table.ts"

export interface Worker {
  readonly take: (queue: string, restore: Restore) => Effect.Effect<Leased, PersistedQueue.PersistedQueueError>
  readonly finish: (message: Leased, outcome: Outcome) => Effect.Effect<void>
  /** With no name, every queue. */
  readonly wake: (queue?: string) => void
}

/** Its statements serve many callers at once, so they run in the context of the Layer. */
export const makeSharedWorker = Effect.fnUntraced(function* (
  store: Store.Service,
  timing: Timing
): Effect.fn.Return<Worker, never, Scope.Scope> {
  const scope = yield* Effect.scope
  const context = Context.omit(store.transactionKey, Tracer.ParentSpan)(yield* Effect.context<never>())
  const inBackground = <A>(effect: Effect.Effect<A>): Effect.Effect<A> =>
    Effect.updateContext(
      // A span for each poll would drown the application's own.
      Effect.withTracerEnabled(store.primary?.(effect) ?? effect, false),
      (_: Context.Context<never>) => context
    )
  const leases = makeLeases(store, timing, inBackground)
  yield* Effect.forkScoped(leases.renew)

  const dispatchers = new Map<string, Dispatcher>()
  const dispatcherOf = (queue: string): Dispatcher => {
    if (!dispatchers.has(queue)) {
      const claim = makeClaim(store, queue, timing)
      dispatchers.set(queue, makeDispatcher({ claim, leases, pollInterval: timing.pollInterval, scope, inBackground }))
    }
    return dispatchers.get(queue)!
  }
  return {
    take: (queue, restore) => dispatcherOf(queue).take(restore),
    finish: leases.finish,
    wake: (queue) => {
      if (queue !== undefined) dispatchers.get(queue)?.wake()
      else for (const dispatcher of dispatchers.values()) dispatcher.wake()
    }
  }
})

/** For `TestStore.rollBack`, whose messages no other connection can see. Each caller runs its own statements. */
export const makeInlineWorker = (store: Store.Service, timing: Timing): Worker => {
  let woken = Latch.makeUnsafe()
  const take = Effect.fnUntraced(function* (queue: string, restore: Restore) {
    const claim = makeClaim(store, queue, timing)
    while (true) {
      const { await: wakeUp } = woken
      const { messages: claimed, idleUntil = 0 } = yield* claim(1)
      if (claimed.length > 0) return claimed[0]
      const rest = idleUntil - (yield* Clock.currentTimeMillis)
      if (rest > 0) yield* restore(Effect.raceFirst(wakeUp, Effect.sleep(rest)))
    }
  })
  return {
    take: (queue, restore) =>
      Effect.mapError(
        take(queue, restore),
        (cause) => new PersistedQueue.PersistedQueueError({ message: `Cannot take a message: ${cause.message}`, cause })
      ),
    finish: (message, outcome) =>
      Effect.asVoid(Effect.orDie(updateLeased(store, [message], { ...outcome, lease: null }))),
    wake: () => {
      const waiting = woken
      woken = Latch.makeUnsafe()
      waiting.openUnsafe()
    }
  }
}
