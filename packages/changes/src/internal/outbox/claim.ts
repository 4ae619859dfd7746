/**
 * Takes due messages out of one queue's sight, for the length of a lease.
 *
 * It reads the ids of the next messages ahead, which holds nothing, and then claims each batch with one conditional
 * update. When another worker gets there first, it changes for a while to `SKIP LOCKED`, which takes a transaction but
 * never collides.
 */
import { Clock, Effect } from "effect"
import type { Store } from "effect-repository"
import { type Leased, leaseDue, selectNext } from "./statements.ts"
import type { Timing } from "./table.ts"

export interface Claimed {
  readonly messages: ReadonlyArray<Leased>
  /** Set when nothing is due: the time to look again. */
  readonly idleUntil?: number
}

export type Claim = (wanted: number) => Effect.Effect<Claimed, Store.WriteError>

const readAhead = 500

/** How long ids that were read ahead, and the news of another worker, are trusted. */
const freshMillis = 1000

export const makeClaim = (store: Store.Service, queue: string, { pollInterval, leaseDuration }: Timing): Claim => {
  let ahead: Array<number> = []
  let aheadUntil = 0
  let contendedUntil = 0

  const lease = (ids: ReadonlyArray<number>) => leaseDue(store, ids, leaseDuration)

  const leaseUnlocked = (now: number, limit: number) => {
    const found = selectNext(store, queue, now, { limit, lock: "skipLocked" })
    const leased = Effect.flatMap(found, (rows) => lease(rows.map(([id]) => id)))
    // At this level MySQL locks no gaps, which would hold up offers.
    return store.transaction(leased, "read committed")
  }

  return Effect.fnUntraced(function* (wanted) {
    const now = Math.floor(yield* Clock.currentTimeMillis)
    if (now < contendedUntil) {
      const leased = yield* leaseUnlocked(now, Math.min(wanted, readAhead))
      if (leased.length === 0) contendedUntil = 0
      return { messages: leased }
    }
    if (ahead.length === 0 || now >= aheadUntil) {
      const next = yield* selectNext(store, queue, now + pollInterval, { limit: readAhead })
      ahead = next.filter(([, availableAt]) => availableAt <= now).map(([id]) => id)
      aheadUntil = now + freshMillis
      if (ahead.length === 0) return { messages: [], idleUntil: next.at(0)?.[1] ?? now + pollInterval }
    }
    const ids = ahead.splice(0, wanted)
    const leased = yield* lease(ids)
    if (leased.length < ids.length) [ahead, contendedUntil] = [[], now + freshMillis]
    return { messages: leased }
  })
}
