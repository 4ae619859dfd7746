/** The messages that this process holds: it renews their leases, and stores their outcomes. */
import { Array as Arr, Clock, Deferred, Effect, Exit, Schedule } from "effect"
import type { Store } from "effect-repository"
import { completed, type Outcome } from "./outcome.ts"
import { type Leased, updateLeased } from "./statements.ts"
import type { Timing } from "./table.ts"

/** Runs an effect as the outbox itself, with nothing of the caller's context. */
export type InBackground = <A>(effect: Effect.Effect<A>) => Effect.Effect<A>

export interface Leases {
  readonly hold: (message: Leased) => void
  /** Ends once the outcome is stored, or the lease is lost. */
  readonly finish: (message: Leased, outcome: Outcome) => Effect.Effect<void>
  /** Runs for as long as the outbox does. */
  readonly renew: Effect.Effect<never>
}

const batchSize = 1000

export const makeLeases = (store: Store.Service, { leaseDuration }: Timing, inBackground: InBackground): Leases => {
  /** The latest claim of each row. An earlier one whose lease ran out must not act under the new lease. */
  const held = new Map<number, Leased>()
  const isHeld = (claim: Leased) => held.get(claim.id) === claim

  const whileLeased = Schedule.min([Schedule.exponential(50), Schedule.spaced(1000)]).pipe(
    Schedule.upTo({ duration: leaseDuration })
  )

  const write = (claims: ReadonlyArray<Leased>, outcome: Outcome): Effect.Effect<void> =>
    Effect.suspend(() => updateLeased(store, claims.filter(isHeld), { ...outcome, lease: null })).pipe(
      Effect.retry(whileLeased),
      Effect.flatMap((count) =>
        count < claims.length
          ? Effect.logWarning(`The outbox lost the lease of ${claims.length - count} messages, which may run twice`)
          : Effect.void
      ),
      Effect.catchCause((cause) => Effect.logWarning("The outbox cannot finish messages, which will run again", cause)),
      Effect.map(() => {
        for (const claim of claims) if (isHeld(claim)) held.delete(claim.id)
      })
    )

  // Those that complete while a statement is under way share the next one.
  let next: { readonly claims: Array<Leased>; readonly stored: Deferred.Deferred<void> } | undefined
  let flushing = false

  const flush = Effect.gen(function* () {
    while (next !== undefined) {
      const { claims, stored } = next
      next = undefined
      for (const batch of Arr.chunksOf(claims, batchSize)) yield* write(batch, completed)
      Deferred.doneUnsafe(stored, Exit.void)
    }
    flushing = false
  })

  const complete = (claim: Leased): Effect.Effect<void> =>
    Effect.suspend(() => {
      next ??= { claims: [], stored: Deferred.makeUnsafe() }
      next.claims.push(claim)
      const stored = Deferred.await(next.stored)
      if (flushing) return stored
      flushing = true
      return Effect.andThen(Effect.forkDetach(inBackground(flush)), stored)
    })

  const renewAll = Effect.gen(function* () {
    for (const batch of Arr.chunksOf(held.values(), batchSize)) {
      const availableAt = (yield* Clock.currentTimeMillis) + leaseDuration
      yield* updateLeased(store, batch.filter(isHeld), { availableAt })
    }
  })

  return {
    hold: (claim) => void held.set(claim.id, claim),
    finish: (claim, outcome) => (outcome === completed ? complete(claim) : inBackground(write([claim], outcome))),
    renew: renewAll.pipe(
      Effect.catchCause((cause) => Effect.logWarning("The outbox cannot renew its leases", cause)),
      Effect.delay(leaseDuration / 3),
      Effect.forever,
      inBackground
    )
  }
}
