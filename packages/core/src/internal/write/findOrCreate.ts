/** `firstOrCreate` and `updateOrCreate`, which look by any fields. */
import { Effect, Result } from "effect"
import { UniqueViolation } from "../../Errors.ts"
import type { Row } from "../../Store.ts"
import { type Decoded, decodeRows } from "../model/decode.ts"
import { hasPipes } from "../pipe/stack.ts"
import { boundsOf } from "../query/bounds.ts"
import { checked } from "../query/check.ts"
import * as F from "../query/filter.ts"
import type { Tuple } from "../query/keys.ts"
import { keyOrder } from "../query/order.ts"
import { type Bounds, visible } from "../query/scope.ts"
import { levelOf } from "../transaction.ts"
import type { View } from "../view.ts"
import { atomically, writing, type Written } from "./call.ts"
import { createRow } from "./create.ts"
import { keyOf, lockRows, notFound } from "./lock.ts"
import { afterRetries, failCollision } from "./race.ts"
import { throughPipes } from "./update.ts"
import { isUnique, type Sought, soughtIn } from "./upsertOptions.ts"

interface Search {
  readonly view: View
  readonly bounds: Bounds
  readonly method: string
  readonly sought: Sought
}

const first = ({ view, bounds, sought }: Search, values: Tuple, lock: boolean): Written<Row | undefined> => {
  const { definition, store } = view
  const { table } = definition
  const columns = sought.fields.map(({ column }) => column)
  const where = F.and([F.among(columns, [values]), visible(view, bounds)])
  const rows = lock
    ? lockRows(view, where, { limit: 1 })
    : store.select({ table, columns: table.columns, where, orderBy: keyOrder(definition), limit: 1 })
  return Effect.map(rows, ([row]) => row)
}

const raceAttempts = 10

/** Creates the row, unless it exists or another writer wins the race for it. That row then goes to `onFound`. */
const createUnlessFound = <A>(search: Search, data: object, onFound: (row: Row) => Written<A>): Written<A | Decoded> =>
  Effect.withFiber((fiber) => {
    const { view, bounds, method, sought } = search
    const piped = hasPipes(view, "create")
    const alone = levelOf(view.store, fiber.context) === undefined
    const body = Effect.gen(function* () {
      // The snapshot of the caller's transaction may still show a row that an update can no longer reach.
      const found = yield* first(search, sought.values, method === "updateOrCreate" && !alone)
      if (found !== undefined) return yield* onFound(found)
      let values = sought.values
      const created = createRow(view, bounds, method, data, (row) => {
        values = sought.fields.map(({ index }) => row[index] ?? null)
      })
      const outcome = yield* Effect.result(piped ? atomically(view, created) : created)
      if (Result.isSuccess(outcome)) return outcome.success
      if (!(outcome.failure instanceof UniqueViolation)) return yield* Effect.fail(outcome.failure)
      const winner = yield* first(search, values, true)
      return yield* winner ? onFound(winner) : failCollision(view, bounds, outcome.failure, sought.fields, values)
    })
    // With no index to decide a race, serializable isolation does it.
    const indexed = !sought.values.includes(null) && isUnique(view.definition, sought.fields, bounds)
    const transaction = { attempts: raceAttempts, ...view.transaction, isolation: "serializable" as const }
    return afterRetries(
      view,
      writing<A | Decoded>(!indexed && alone ? { ...view, transaction } : view, ["create"], piped, body)
    )
  })

const searching = <A>(view: View, method: string, where: unknown, run: (search: Search) => Written<A>): Written<A> =>
  checked(() => {
    const sought = soughtIn(view.definition, method, where)
    return Effect.flatMap(boundsOf(view), (bounds) => run({ view, bounds, method, sought }))
  })

export const firstOrCreate = (view: View, where: unknown, data: unknown): Written<Decoded> =>
  searching(view, "firstOrCreate", where, (search) =>
    createUnlessFound(search, { ...(data as object), ...(where as object) }, (row) =>
      Effect.map(decodeRows(view.definition, [row]), ([found]) => found)
    )
  )

/** The update is outside the serializable transaction, in which many writers of one row would keep conflicting. */
export const updateOrCreate = (view: View, where: unknown, data: unknown = {}): Written<Decoded> =>
  searching(view, "updateOrCreate", where, (search) => {
    const { bounds, method } = search
    const { definition } = view
    const updateFirst = (values: Tuple) => {
      const body = Effect.flatMap(first(search, values, true), (row) => {
        if (row === undefined) return Effect.succeed(undefined)
        const key = keyOf(definition, row)
        return throughPipes({ view, bounds, given: undefined, target: { key, id: key[0] }, data }, method)
      })
      return writing<Decoded | undefined>(view, ["update"], true, body)
    }
    const create = createUnlessFound(search, { ...(data as object), ...(where as object) }, Effect.succeed<Row>)
    return Effect.gen(function* () {
      let { values } = search.sought
      for (let attempt = 1; ; attempt++) {
        const result = (yield* updateFirst(values)) ?? (yield* create)
        if (!Array.isArray(result)) return result
        // Row-level security may show a row to every read, and hide it from every update.
        if (attempt === raceAttempts) return yield* notFound(definition, { id: keyOf(definition, result)[0] })
        values = search.sought.fields.map(({ index }) => result[index])
      }
    })
  })
