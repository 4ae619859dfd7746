/** Stores a message, in the caller's transaction. */
import { Clock, Duration, Effect } from "effect"
import { Criteria, Repository, type Store } from "effect-repository"
import type { PersistedQueue } from "effect/persistence"
import { type Table, timeAt } from "./table.ts"

type Offer = Parameters<PersistedQueue.PersistedQueueStore["Service"]["offer"]>[0]

export const offer = Effect.fnUntraced(function* (
  messages: Table,
  { name, id, element, isCustomId, delay, deduplicate }: Offer
): Effect.fn.Return<unknown, Store.WriteError> {
  const identity = { queue: name, messageId: id }
  const row = {
    ...identity,
    payload: JSON.stringify(element ?? null),
    state: "pending",
    attempts: 0,
    availableAt: timeAt((yield* Clock.currentTimeMillis) + (delay === undefined ? 0 : Duration.toMillis(delay)))
  } as const
  if (!isCustomId) return yield* messages.insertMany([row])

  const insertOnce = messages.upsert(row, { on: ["messageId", "queue"], update: "nothing" })
  const stored = yield* insertOnce
  if (deduplicate !== "untilExecuted" || stored.state === "pending") return
  // A new row goes behind the earlier offers. Another offer of this id waits for the delete, and then finds that row.
  const remove = messages.deleteWhere({ id: stored.id, state: Criteria.not("pending") })
  return yield* Repository.transact(messages, Effect.andThen(remove, insertOnce))
})
