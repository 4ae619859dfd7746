/** What becomes of a message when its handler ends. */
import { Cause, Clock, Duration, Effect, Exit, Predicate } from "effect"
import * as PersistedQueue from "effect/persistence/PersistedQueue"
import type { Changes, Leased } from "./statements.ts"

export type Take = Parameters<PersistedQueue.PersistedQueueStore["Service"]["take"]>[0]

export type Outcome = Omit<Changes, "lease">

export const completed: Outcome = { state: "completed" }

/** It keeps its attempt, and goes back to the front of the queue. */
export const released = ({ attempts, createdAt }: Leased): Outcome => ({
  attempts: attempts - 1,
  availableAt: createdAt
})

/** For a message that was claimed once more than it may be tried. */
export const exhausted = ({ attempts }: Leased): Outcome => ({
  state: "dead",
  attempts: attempts - 1,
  lastError: "The worker stopped during the last attempt"
})

const maxErrorLength = 4000

const describe = (cause: Cause.Cause<unknown>): string =>
  Cause.pretty(cause).slice(0, maxErrorLength).toWellFormed().replaceAll("\0", "\uFFFD")

export const dead = (cause: Cause.Cause<unknown>): Outcome => ({ state: "dead", lastError: describe(cause) })

/** Effect's signal for a payload that does not decode has the reason inside it. */
const reasonOfDeadLetter = (cause: Cause.Cause<unknown>): Cause.Cause<unknown> => {
  const signal = Cause.squash(cause)
  return Predicate.hasProperty(signal, "cause") && Cause.isCause(signal.cause) ? signal.cause : cause
}

export const outcomeOf = (message: Leased, take: Take, exit: Exit.Exit<unknown, unknown>): Effect.Effect<Outcome> => {
  if (Exit.isSuccess(exit)) return Effect.succeed(completed)
  const { cause } = exit
  if (PersistedQueue.isDeadLetterCause(cause)) return Effect.succeed(dead(reasonOfDeadLetter(cause)))
  if (Cause.hasInterruptsOnly(cause)) return Effect.succeed(released(message))
  if (message.attempts >= take.maxAttempts) return Effect.succeed(dead(cause))
  return Effect.zipWith(take.retryDelay(message.attempts), Clock.currentTimeMillis, (delay, now) => ({
    availableAt: now + Duration.toMillis(delay),
    lastError: describe(cause)
  }))
}
