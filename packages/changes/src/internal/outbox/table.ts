/** What the parts of the outbox share about its rows. */
import { DateTime } from "effect"
import { Criteria, type Repository } from "effect-repository"
import type { Message, Messages } from "../../OutboxMessages.ts"

export type Table = Repository.Of<Messages>

/** In milliseconds. */
export interface Timing {
  readonly pollInterval: number
  readonly leaseDuration: number
}

const lastInstant = Date.UTC(9999, 11, 31)

/** Rounded up, so that no message is early, and kept within what a database can hold. */
export const timeAt = (millis: number): DateTime.Utc => DateTime.makeUnsafe(Math.min(Math.ceil(millis), lastInstant))

/**
 * For statements that name their rows by id. A database with stale statistics would serve `state = 'pending'` from the
 * queue's index, and walk the whole backlog. It cannot do that with a negation.
 */
export const unfinished: Criteria.Criteria<Message> = Criteria.not({ state: Criteria.oneOf(["completed", "dead"]) })

export const finished: Criteria.Criteria<Message> = Criteria.not({ state: "pending" })
