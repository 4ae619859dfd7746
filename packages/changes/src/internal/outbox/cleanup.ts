/** Removes finished messages, in short statements, so that no lock is held for long. */
import { Clock, Duration, Effect } from "effect"
import { Criteria, type Store } from "effect-repository"
import { type Table, timeAt } from "./table.ts"

const pageSize = 1000

export const removeOlder = Effect.fnUntraced(function* (
  messages: Table,
  state: "completed" | "dead",
  age: Duration.Duration
): Effect.fn.Return<void, Store.WriteError> {
  const cutoff = Math.floor((yield* Clock.currentTimeMillis) - Duration.toMillis(age))
  if (cutoff < 0) return
  const old = messages.where({ state, updatedAt: Criteria.lte(timeAt(cutoff)) })
  for (let last = 0; ;) {
    const where = { id: Criteria.gt(last) }
    const ids = (yield* old.all({ where, select: ["id"], orderBy: { id: "asc" }, limit: pageSize })).map(({ id }) => id)
    if (ids.length > 0) yield* old.deleteWhere({ id: Criteria.oneOf(ids) })
    if (ids.length < pageSize) return
    last = ids[pageSize - 1]
  }
})
