/** The messages that this process holds: it renews their leases, and stores their outcomes. */
import { Array as Arr, Clock, Deferred, Effect, Exit, Schedule } from "effect"
import { Criteria } from "effect-repository"
import type { Message } from "../../OutboxMessages.ts"
import { completed, type Outcome } from "./outcome.ts"
import { type Table, timeAt, type Timing } from "./table.ts"

export interface Leases {
  readonly hold: (message: Message) => void
  /** Ends once the outcome is stored, or the lease is lost. */
  readonly settle: (message: Message, outcome: Outcome) => Effect.Effect<void>
  /** Runs for as long as the outbox does. */
  readonly renew: Effect.Effect<never>
}

const batchSize = 1000

/** The rows that these claims still hold. A row carries the lease of one claim only, so two lists are enough. */
export const heldBy = (claims: ReadonlyArray<Message>): Criteria.Criteria<Message> => ({
  id: Criteria.oneOf(claims.map(({ id }) => id)),
  lease: Criteria.oneOf(new Set(claims.map(({ lease }) => lease!)))
})

export const makeLeases = (messages: Table, { leaseDuration }: Timing): Leases => {
  /** The latest claim of each row. An earlier one whose lease ran out must not act under the new lease. */
  const held = new Map<number, Message>()
  const isHeld = (claim: Message) => held.get(claim.id) === claim

  const whileLeased = Schedule.min([Schedule.exponential(50), Schedule.spaced(1000)]).pipe(
    Schedule.upTo({ duration: leaseDuration })
  )

  const store = (claims: ReadonlyArray<Message>, outcome: Outcome): Effect.Effect<void> =>
    Effect.suspend(() => messages.updateWhere(heldBy(claims.filter(isHeld)), { ...outcome, lease: null })).pipe(
      Effect.retry(whileLeased),
      Effect.flatMap((count) =>
        count < claims.length
          ? Effect.logWarning(`The outbox lost the lease of ${claims.length - count} messages, which may run twice`)
          : Effect.void
      ),
      Effect.catchCause((cause) => Effect.logWarning("The outbox cannot settle messages, which will run again", cause)),
      Effect.map(() => {
        for (const claim of claims) if (isHeld(claim)) held.delete(claim.id)
      })
    )

  // Those that complete while a statement is under way share the next one.
  let next: { readonly claims: Array<Message>; readonly stored: Deferred.Deferred<void> } | undefined
  let flushing = false

  const flush = Effect.gen(function* () {
    while (next !== undefined) {
      const { claims, stored } = next
      next = undefined
      for (const batch of Arr.chunksOf(claims, batchSize)) yield* store(batch, completed)
      Deferred.doneUnsafe(stored, Exit.void)
    }
    flushing = false
  })

  const complete = (claim: Message): Effect.Effect<void> =>
    Effect.suspend(() => {
      next ??= { claims: [], stored: Deferred.makeUnsafe() }
      next.claims.push(claim)
      const stored = Deferred.await(next.stored)
      if (flushing) return stored
      flushing = true
      return Effect.andThen(Effect.forkDetach(flush), stored)
    })

  const renewAll = Effect.gen(function* () {
    for (const batch of Arr.chunksOf(held.values(), batchSize)) {
      const availableAt = timeAt((yield* Clock.currentTimeMillis) + leaseDuration)
      yield* messages.updateWhere(heldBy(batch.filter(isHeld)), { availableAt })
    }
  })

  return {
    hold: (claim) => void held.set(claim.id, claim),
    settle: (claim, outcome) => (outcome === completed ? complete(claim) : store([claim], outcome)),
    renew: renewAll.pipe(
      Effect.catchCause((cause) => Effect.logWarning("The outbox cannot renew its leases", cause)),
      Effect.delay(leaseDuration / 3),
      Effect.forever
    )
  }
}
