/** Splits a write by ranges of keys, so that the rows which it has to read back take bounded memory. */
import { Effect } from "effect"
import type { Affected, Filter } from "../../Store.ts"
import type { WriteFailure } from "../failure.ts"
import * as F from "../query/filter.ts"
import { beyond, reversed } from "../query/keyset.ts"
import { keyOrder } from "../query/order.ts"
import { hasSubquery } from "../query/parts.ts"
import type { View } from "../view.ts"
import { atomically, type Written } from "./call.ts"
import { forEachKeyPage } from "./lock.ts"

/** Visits filters that divide `where` among them. It locks nothing, and so needs no right to update the rows. */
export const forEachRange = Effect.fnUntraced(function* (
  { store, definition }: View,
  where: Filter,
  size: number,
  visit: (range: Filter) => Written<unknown>
): Effect.fn.Return<unknown, WriteFailure> {
  const { table } = definition
  const orderBy = keyOrder(definition)
  const lastOfRange = { table, columns: table.key, orderBy, offset: size - 1, limit: 1 }
  for (let rest = where; ;) {
    const [last] = yield* store.select({ ...lastOfRange, where: rest })
    if (last === undefined) return yield* visit(rest)
    yield* visit(F.both(rest, beyond(orderBy.map(reversed), { values: last, inclusive: true })))
    rest = F.both(where, beyond(orderBy, { values: last, inclusive: false }))
  }
})

const updatedAtOnce = 10_000

/** It gives only the count. Where one part could change which rows a subquery finds, all the keys are read first. */
export const updateInRanges = (
  view: View,
  where: Filter,
  update: (where: Filter) => Written<Affected>
): Written<Affected> => {
  const all = Effect.suspend(() => {
    let count = 0
    const visit = (part: Filter) => Effect.map(update(part), (affected) => (count += affected.count))
    const walk: Written<unknown> = hasSubquery(where)
      ? forEachKeyPage(view, { where }, (keys) => visit(F.among(view.definition.table.key, keys)))
      : forEachRange(view, where, updatedAtOnce, visit)
    return Effect.map(walk, () => ({ count, rows: [] }))
  })
  return atomically(view, all)
}
