/** What happens when a create collides with a row that looking for it does not find. */
import { Effect } from "effect"
import { TransactionConflict, UniqueViolation } from "../../Errors.ts"
import type { Filter, Unique } from "../../Store.ts"
import type { Field } from "../model/field.ts"
import * as F from "../query/filter.ts"
import type { Tuple } from "../query/keys.ts"
import type { Bounds } from "../query/scope.ts"
import { levelOf } from "../transaction.ts"
import type { View } from "../view.ts"
import type { Written } from "./call.ts"
import { covers } from "./upsertOptions.ts"

/**
 * The row may lie outside the view, which is the caller's error. But if the transaction reads from a snapshot that has
 * no such row at all, it was committed since, and only a new attempt can find it.
 */
export const failCollision = (
  { store, definition: { table } }: View,
  bounds: Bounds,
  violation: UniqueViolation,
  fields: ReadonlyArray<Field>,
  values: Tuple | undefined
): Written<never> =>
  Effect.withFiber((fiber): Written<never> => {
    const known = new Map([...bounds.pinned, ...fields.map(({ column }, i) => [column, values?.[i] ?? null] as const)])
    const violated = [...known].filter(([column, value]) => value !== null && violation.fields.includes(column.field))
    const isSought =
      violation.table === table.name && violated.length > 0 && violated.length === violation.fields.length
    const { onSnapshot } = store
    if (!isSought || onSnapshot === undefined || levelOf(store, fiber.context) === undefined)
      return Effect.fail(violation)
    const where = F.and(violated.map(([column, value]) => F.equals(column, value)))
    const live = table.unique.find(({ columns }) => columns.every((column) => violation.fields.includes(column.field)))
    const seen = F.and([where, live?.whereNull ? F.isNull(live.whereNull) : F.always])
    const rows = store.select({ table, columns: table.key, where: seen, orderBy: [], limit: 1 })
    const isLate = Effect.flatMap(onSnapshot, (on) =>
      on ? Effect.map(rows, ({ length }) => length === 0) : Effect.succeed(false)
    )
    return Effect.flatMap(isLate, (late) =>
      Effect.fail(late ? new TransactionConflict({ reason: "serialization", cause: violation }) : violation)
    )
  })

/** Whether a row that does not pass `shown` holds one of these distinct tuples in a unique set. */
export const isHeldOutOfSight = (
  { store, definition: { table } }: View,
  bounds: Bounds,
  shown: Filter,
  fields: ReadonlyArray<Field>,
  tuples: ReadonlyArray<Tuple>
): Written<boolean> => {
  if (shown === F.always || tuples.length === 0) return Effect.succeed(false)
  const sets: ReadonlyArray<Unique> = [{ columns: table.key }, ...table.unique]
  const { columns, whereNull } = sets.find((set) => covers(set.columns, fields, bounds))!
  const pinned = [...bounds.pinned].filter(([column]) => columns.includes(column))
  const where = F.and([
    ...pinned.map(([column, value]) => F.equals(column, value)),
    whereNull ? F.isNull(whereNull) : F.always,
    F.not(shown)
  ])
  const keys = { columns: fields.map(({ column }) => column), tuples }
  return Effect.map(store.select({ table, columns: table.key, where, orderBy: [], keys }), ({ length }) => length > 0)
}

/** When a write's own attempts have all ended so, the row is hidden for good, as by row-level security. */
export const afterRetries = <A>({ store }: View, write: Written<A>): Written<A> =>
  Effect.withFiber((fiber) =>
    levelOf(store, fiber.context) !== undefined
      ? write
      : Effect.mapError(write, (error) =>
          error instanceof TransactionConflict && error.cause instanceof UniqueViolation ? error.cause : error
        )
  )
