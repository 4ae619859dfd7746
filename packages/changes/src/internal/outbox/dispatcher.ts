/**
 * Hands one queue's messages to the takers that wait in this process. One claim serves many of them, and claims no more
 * than they can start at once, so no message waits behind a slow handler.
 */
import { Clock, Deferred, Effect, Exit, Latch, type Scope } from "effect"
import * as PersistedQueue from "effect/persistence/PersistedQueue"
import type { Claim } from "./claim.ts"
import type { InBackground, Leases } from "./leases.ts"
import { released } from "./outcome.ts"
import type { Leased } from "./statements.ts"

export interface Dispatcher {
  /** Waits for a message. The caller is uninterruptible, and `restore` lifts that for the wait. */
  readonly take: (restore: Restore) => Effect.Effect<Leased, PersistedQueue.PersistedQueueError>
  /** Says that a message may be due sooner than was known. */
  readonly wake: () => void
}

export type Restore = <A, E>(effect: Effect.Effect<A, E>) => Effect.Effect<A, E>

export interface Parts {
  readonly claim: Claim
  readonly leases: Leases
  readonly pollInterval: number
  readonly scope: Scope.Scope
  readonly inBackground: InBackground
}

interface Taker {
  readonly served: Deferred.Deferred<Leased, PersistedQueue.PersistedQueueError>
  message?: Leased
}

/** In milliseconds. A deadlock or a busy database is over soon, and is no cause for a warning. */
const conflictPause = 20

const smallestShare = 50

/** Many takers are served half at a time, so that the database claims for some while this process works for the others. */
const shareOf = (waiting: number): number => Math.min(waiting, Math.max(smallestShare, Math.ceil(waiting / 2)))

export const makeDispatcher = ({ claim, leases, pollInterval, scope, inBackground }: Parts): Dispatcher => {
  const takers = new Set<Taker>()
  const woken = Latch.makeUnsafe()
  let running = false

  const release = (message: Leased) => Effect.map(leases.finish(message, released(message)), () => woken.openUnsafe())

  const deliver = (messages: ReadonlyArray<Leased>): Effect.Effect<void> => {
    const unwanted: Array<Leased> = []
    for (const message of messages) {
      leases.hold(message)
      const [taker] = takers
      if (taker === undefined) unwanted.push(message)
      else {
        takers.delete(taker)
        taker.message = message
        Deferred.doneUnsafe(taker.served, Exit.succeed(message))
      }
    }
    return Effect.forEach(unwanted, release, { discard: true })
  }

  /** Gives the time to rest until, if there is nothing to do. */
  const round = Effect.suspend(() => claim(shareOf(takers.size))).pipe(
    Effect.flatMap(({ messages, idleUntil }) => Effect.as(deliver(messages), idleUntil)),
    Effect.catchTag("TransactionConflict", () => Effect.map(Clock.currentTimeMillis, (now) => now + conflictPause)),
    Effect.catchCause((cause) =>
      Effect.logWarning("The outbox cannot claim messages, and will try again", cause).pipe(
        Effect.andThen(Effect.map(Clock.currentTimeMillis, (now) => now + pollInterval))
      )
    ),
    Effect.uninterruptible
  )

  const serve = Effect.gen(function* () {
    while (takers.size > 0) {
      woken.closeUnsafe()
      const idleUntil = yield* round
      const rest = idleUntil === undefined ? 0 : idleUntil - (yield* Clock.currentTimeMillis)
      if (rest > 0) yield* Effect.raceFirst(woken.await, Effect.sleep(rest))
      yield* Effect.yieldNow
    }
    running = false
  })

  const refuseTakers = () => {
    running = false
    const closed = Exit.fail(new PersistedQueue.PersistedQueueError({ message: "The outbox's Layer has been closed" }))
    for (const { served } of takers) Deferred.doneUnsafe(served, closed)
    takers.clear()
  }

  const start = Effect.map(Effect.forkIn(inBackground(serve), scope), (fiber) =>
    fiber.addObserver((exit) => Exit.isFailure(exit) && refuseTakers())
  )

  return {
    wake: () => void woken.openUnsafe(),
    take: (restore) =>
      Effect.suspend(() => {
        const taker: Taker = { served: Deferred.makeUnsafe() }
        takers.add(taker)
        const wait = Effect.onInterrupt(restore(Deferred.await(taker.served)), () => {
          takers.delete(taker)
          // The loop ends at once, so that the next taker gets a fresh look at the table.
          if (takers.size === 0) woken.openUnsafe()
          return taker.message === undefined ? Effect.void : release(taker.message)
        })
        if (running) return wait
        running = true
        return Effect.andThen(start, wait)
      })
  }
}
