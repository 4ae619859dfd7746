/** `paginate`, `cursor` and `stream`. */
import { Effect, Option, Predicate, Stream } from "effect"
import type { CursorPage, Page } from "../../Query.ts"
import type { Filter, ReadError, Row } from "../../Store.ts"
import type { Decoded } from "../model/decode.ts"
import { refuse, wholeNumber } from "../query/check.ts"
import * as F from "../query/filter.ts"
import { beyond, readCursor, writeCursor } from "../query/keyset.ts"
import { observed } from "../telemetry.ts"
import type { View } from "../view.ts"
import { complete, fetch, listingOptions, type Plan, planOf, positionOf, read } from "./plan.ts"
import { countWhere, queryOptions } from "./rows.ts"

const defaultPageSize = 15
const maxPageSize = 10_000
const streamPageSize = 1000

const paginateOptions = [...listingOptions, "page", "perPage"]
const cursorOptions = [...listingOptions, "limit", "after", "before"]

export const paginate = (view: View, query: unknown): Effect.Effect<Page<Decoded>, unknown> =>
  read(view, "paginate", query, paginateOptions, (final, where) => {
    const plan = planOf(view, final, where)
    const page = wholeNumber(view.definition, final, "page", 1) ?? 1
    const perPage = wholeNumber(view.definition, final, "perPage", 1, maxPageSize) ?? defaultPageSize
    const offset = Math.min((page - 1) * perPage, Number.MAX_SAFE_INTEGER)
    return Effect.gen(function* () {
      const rows = yield* fetch(plan, { limit: perPage, offset })
      const total = yield* countWhere(view, where)
      const items = yield* complete(plan, rows)
      return { items, total, page, perPage, lastPage: Math.max(1, Math.ceil(total / perPage)) }
    })
  })

export const cursor = (view: View, query: unknown): Effect.Effect<CursorPage<Decoded>, unknown> =>
  read(view, "cursor", query, cursorOptions, (final, where) => {
    const { definition } = view
    const plan = planOf(view, final, where, true)
    const limit = wholeNumber(definition, final, "limit", 1, maxPageSize) ?? defaultPageSize
    const backwards = Predicate.isNotNullish(final["before"])
    if (backwards && Predicate.isNotNullish(final["after"])) refuse(definition, "give `after` or `before`, not both")
    const secret = plan.order.find(({ column }) => column.sensitive)
    if (secret)
      refuse(definition, `a cursor would reveal "${secret.column.field}", which is sensitive; sort by another`)

    const given = final["before"] ?? final["after"]
    const start = Predicate.isNullish(given) ? undefined : readCursor(definition, plan.order, given)
    const order = plan.order.map((sort) => ({ ...sort, descending: sort.descending !== backwards }))
    const walk = { ...plan, order, where: start === undefined ? where : F.and([where, beyond(order, start)]) }
    const at = (row: Row) => writeCursor(definition, plan.order, { values: positionOf(plan, row), inclusive: false })

    return Effect.gen(function* () {
      const found = yield* fetch(walk, { limit: limit + 1 })
      const rows = found.slice(0, limit)
      const onward = found.length > limit ? at(rows[limit - 1]) : null
      // From an empty page, the way back starts at the cursor's own row.
      const back =
        start === undefined
          ? null
          : rows.length > 0
            ? at(rows[0])
            : writeCursor(definition, plan.order, { values: start.values, inclusive: !start.inclusive })
      const items = yield* complete(plan, backwards ? rows.toReversed() : rows)
      return backwards ? { items, next: back, previous: onward } : { items, next: onward, previous: back }
    })
  })

/** Leaves out rows that get their id from now on, so that a consumer that inserts does not chase its own rows. */
const existingRows = ({ view, where: seen }: Plan): Effect.Effect<Filter, ReadError> => {
  const { table, roles } = view.definition
  const column = roles.identity?.column
  if (column === undefined) return Effect.succeed(F.always)
  // Another service may not show its trash.
  const where = view.store.forward === undefined ? F.always : seen
  const last = view.store.aggregate({ table, where, groupBy: [], measures: [{ fn: "max", column }] })
  return Effect.map(last, ([[max]]) => (max === null ? F.always : F.compare(column, "<=", max)))
}

interface Progress {
  readonly remaining: number
  readonly offset?: number | undefined
  readonly ceiling?: Filter
  readonly past: Filter
}

export const stream = (view: View, query: unknown): Stream.Stream<Decoded, unknown> =>
  Stream.unwrap(
    read(view, "stream", query, queryOptions, (final, where) => {
      const plan = planOf(view, final, where, true)
      const start: Progress = {
        remaining: wholeNumber(view.definition, final, "limit", 0) ?? Infinity,
        offset: wholeNumber(view.definition, final, "offset", 0),
        past: F.always
      }
      const nextPage = Effect.fnUntraced(function* (progress: Progress) {
        const limit = Math.min(streamPageSize, progress.remaining)
        const walk = { ...plan, where: F.and([where, progress.ceiling ?? F.always, progress.past]) }
        const rows = yield* fetch(walk, { limit, offset: progress.offset })
        const items = yield* complete(plan, rows)
        const remaining = progress.remaining - rows.length
        if (rows.length < limit || remaining === 0) return [items, Option.none<Progress>()] as const
        const past = beyond(plan.order, { values: positionOf(plan, rows[limit - 1]), inclusive: false })
        const ceiling = progress.ceiling ?? (yield* existingRows(plan))
        return [items, Option.some<Progress>({ remaining, ceiling, past })] as const
      })
      return Effect.succeed(Stream.paginate(start, (progress) => observed(view, "stream", nextPage(progress))))
    })
  )
