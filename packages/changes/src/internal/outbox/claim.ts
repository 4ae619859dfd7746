/**
 * Takes due messages out of one queue's sight, for the length of a lease.
 *
 * It reads the ids of the next messages ahead, which holds nothing, and then claims each batch with one conditional
 * update. When another worker gets there first, it changes for a while to `SKIP LOCKED`, which takes a transaction but
 * never collides.
 */
import { Clock, DateTime, Effect } from "effect"
import { Column, Criteria, Repository, type Store } from "effect-repository"
import type { Message } from "../../OutboxMessages.ts"
import { type Table, timeAt, type Timing, unfinished } from "./table.ts"

export interface Claimed {
  readonly messages: ReadonlyArray<Message>
  /** Set when nothing is due: the time to look again. */
  readonly idleUntil?: number
}

export type Claim = (wanted: number) => Effect.Effect<Claimed, Store.WriteError>

const readAhead = 500

/** How long ids that were read ahead, and the news of another worker, are trusted. */
const freshMillis = 1000

const orderBy = [{ availableAt: "asc" }, { id: "asc" }] as const

export const makeClaim = (messages: Table, queue: string, { pollInterval, leaseDuration }: Timing): Claim => {
  let ahead: Array<number> = []
  let aheadUntil = 0
  let contendedUntil = 0

  const dueBy = (time: number) => ({ state: "pending", queue, availableAt: Criteria.lte(timeAt(time)) }) as const

  const lease = Effect.fnUntraced(function* (ids: ReadonlyArray<number>) {
    if (ids.length === 0) return []
    const now = Math.floor(yield* Clock.currentTimeMillis)
    const rows = yield* messages.updateWhere(
      Criteria.and({ id: Criteria.oneOf(ids), availableAt: Criteria.lte(timeAt(now)) }, unfinished),
      { lease: crypto.randomUUID(), availableAt: timeAt(now + leaseDuration), attempts: Column.increment(1) },
      { returning: true }
    )
    const byId = new Map(rows.map((row) => [row.id, row]))
    return ids.flatMap((id) => byId.get(id) ?? [])
  })

  const leaseUnlocked = (now: number, limit: number) => {
    const lock = { mode: "update", skipLocked: true } as const
    const found = messages.all({ where: dueBy(now), select: ["id"], orderBy, limit, lock })
    const leased = Effect.flatMap(found, (rows) => lease(rows.map(({ id }) => id)))
    // At this level MySQL locks no gaps, which would hold up offers.
    return Repository.transact(messages, leased, { isolation: "read committed" })
  }

  return Effect.fnUntraced(function* (wanted) {
    const now = Math.floor(yield* Clock.currentTimeMillis)
    if (now < contendedUntil) {
      const leased = yield* leaseUnlocked(now, Math.min(wanted, readAhead))
      if (leased.length === 0) contendedUntil = 0
      return { messages: leased }
    }
    if (ahead.length === 0 || now >= aheadUntil) {
      const where = dueBy(now + pollInterval)
      const next = yield* messages.all({ where, select: ["id", "availableAt"], orderBy, limit: readAhead })
      ahead = next.filter(({ availableAt }) => DateTime.toEpochMillis(availableAt) <= now).map(({ id }) => id)
      aheadUntil = now + freshMillis
      if (ahead.length === 0) {
        return { messages: [], idleUntil: next[0] ? DateTime.toEpochMillis(next[0].availableAt) : now + pollInterval }
      }
    }
    const ids = ahead.splice(0, wanted)
    const leased = yield* lease(ids)
    if (leased.length < ids.length) [ahead, contendedUntil] = [[], now + freshMillis]
    return { messages: leased }
  })
}
