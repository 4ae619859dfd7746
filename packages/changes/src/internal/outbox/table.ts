/** What the parts of the outbox share about its rows. */
import { DateTime } from "effect"
import type { Repository } from "effect-repository"
import type { Messages } from "../../OutboxMessages.ts"

export type Table = Repository.Of<Messages>

/** In milliseconds. */
export interface Timing {
  readonly pollInterval: number
  readonly leaseDuration: number
}

const lastInstant = Date.UTC(9999, 11, 31)

/** Rounded up, so that no message is early, and kept within what a database can hold. */
export const storable = (millis: number): number => Math.min(Math.ceil(millis), lastInstant)

export const timeAt = (millis: number): DateTime.Utc => DateTime.makeUnsafe(storable(millis))
