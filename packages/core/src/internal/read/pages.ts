/** `paginate`, `cursor` and `stream`. */
import { Effect, Option, Predicate, Stream } from "effect"
import type { CursorPage, Page } from "../../Query.ts"
import type { Filter, ReadError, Row } from "../../Store.ts"
import type { ReadFailure } from "../failure.ts"
import type { Decoded } from "../model/decode.ts"
import { holdsSecret } from "../model/secrets.ts"
import { checked, type Plain, refuse, wholeNumber } from "../query/check.ts"
import * as F from "../query/filter.ts"
import { beyond, readCursor, reversed, writeCursor } from "../query/keyset.ts"
import { observed } from "../telemetry.ts"
import type { View } from "../view.ts"
import { hydrate } from "./hydrate.ts"
import { fetch, listingOptions, type Plan, planOf, positionOf, read } from "./read.ts"
import { countWhere, queryOptions } from "./rows.ts"

const defaultPageSize = 15
const maxPageSize = 10_000
const streamPageSize = 1000

const paginateOptions = [...listingOptions, "page", "perPage"]
const cursorOptions = [...listingOptions, "limit", "after", "before"]

export const paginate = (view: View, given: unknown): Effect.Effect<Page<Decoded>, ReadFailure> =>
  read(view, "paginate", given, paginateOptions, (current) => {
    const { query, where } = current
    const planned = planOf(current)
    const page = wholeNumber(view.definition, query, "page", 1) ?? 1
    const perPage = wholeNumber(view.definition, query, "perPage", 1, maxPageSize) ?? defaultPageSize
    const offset = Math.min((page - 1) * perPage, Number.MAX_SAFE_INTEGER)
    return Effect.gen(function* () {
      const plan = yield* planned
      const rows = yield* fetch(plan, { limit: perPage, offset })
      const total = yield* countWhere(view, where)
      const items = yield* hydrate(plan.selection, rows)
      return { items, total, page, perPage, lastPage: Math.max(1, Math.ceil(total / perPage)) }
    })
  })

export const cursor = (view: View, given: unknown): Effect.Effect<CursorPage<Decoded>, ReadFailure> =>
  read(view, "cursor", given, cursorOptions, (current) =>
    Effect.flatMap(planOf(current, true), (plan) => checked(() => cursorPage(plan, current.query)))
  )

const cursorPage = (plan: Plan, query: Plain): Effect.Effect<CursorPage<Decoded>, ReadFailure> => {
  const { where } = plan
  const { definition } = plan.view
  const limit = wholeNumber(definition, query, "limit", 1, maxPageSize) ?? defaultPageSize
  const backwards = Predicate.isNotNullish(query["before"])
  if (backwards && Predicate.isNotNullish(query["after"])) refuse(definition, "give `after` or `before`, not both")
  const secret = plan.order.find(({ column }) => holdsSecret(column))
  if (secret) refuse(definition, `a cursor would reveal "${secret.column.field}", which is sensitive; sort by another`)

  const token = query["before"] ?? query["after"]
  const start = Predicate.isNullish(token) ? undefined : readCursor(definition, plan.order, token)
  const order = backwards ? plan.order.map(reversed) : plan.order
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
    const items = yield* hydrate(plan.selection, backwards ? rows.toReversed() : rows)
    return backwards ? { items, next: back, previous: onward } : { items, next: onward, previous: back }
  })
}

/** Leaves out rows that get their id from now on, so that a consumer that inserts does not chase its own rows. */
const existingRows = ({ view, where: seen }: Plan): Effect.Effect<Filter, ReadError> => {
  const { table, roles } = view.definition
  const column = roles.identity?.column
  if (column === undefined) return Effect.succeed(F.always)
  const where = view.seesWholeTable ? F.always : seen
  const last = view.store.aggregate({ table, where, groupBy: [], measures: [{ fn: "max", column }] })
  return Effect.map(last, ([[max]]) => (max === null ? F.always : F.compare(column, "<=", max)))
}

interface Progress {
  readonly remaining: number
  readonly offset?: number | undefined
  readonly ceiling?: Filter
  readonly past: Filter
}

export const stream = (view: View, given: unknown): Stream.Stream<Decoded, ReadFailure> =>
  Stream.unwrap(
    read(view, "stream", given, queryOptions, (current) => {
      const { query, where } = current
      const start: Progress = {
        remaining: wholeNumber(view.definition, query, "limit", 0) ?? Infinity,
        offset: wholeNumber(view.definition, query, "offset", 0),
        past: F.always
      }
      const nextPage = Effect.fnUntraced(function* (plan: Plan, progress: Progress) {
        const limit = Math.min(streamPageSize, progress.remaining)
        const walk = { ...plan, where: F.and([where, progress.ceiling ?? F.always, progress.past]) }
        const rows = yield* fetch(walk, { limit, offset: progress.offset })
        const items = yield* hydrate(plan.selection, rows)
        const remaining = progress.remaining - rows.length
        if (rows.length < limit || remaining === 0) return [items, Option.none<Progress>()] as const
        const past = beyond(plan.order, { values: positionOf(plan, rows[limit - 1]), inclusive: false })
        const ceiling = progress.ceiling ?? (yield* existingRows(plan))
        return [items, Option.some<Progress>({ remaining, ceiling, past })] as const
      })
      return Effect.map(planOf(current, true), (plan) =>
        Stream.paginate(start, (progress) => observed(view, "stream", nextPage(plan, progress)))
      )
    })
  )
