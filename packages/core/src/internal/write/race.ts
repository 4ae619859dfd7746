/** What happens when a create collides with a row that looking for it does not find. */
import { Effect } from "effect"
import { TransactionConflict, UniqueViolation } from "../../Errors.ts"
import type { Column, Filter, Keys, Unique, Value } from "../../Store.ts"
import type { WriteFailure } from "../failure.ts"
import type { Field } from "../model/field.ts"
import * as F from "../query/filter.ts"
import type { Tuple } from "../query/keys.ts"
import type { Bounds } from "../query/scope.ts"
import { levelOf } from "../transaction.ts"
import type { View } from "../view.ts"
import type { Written } from "./call.ts"

type Known = ReadonlyArray<readonly [Column, Value]>

/** Whether a row that passes `where` holds the `known` values, and one of the `keys`, in the unique set they cover. */
const isTaken = (
  { store, definition: { table } }: View,
  known: Known,
  where: Filter,
  keys?: Keys
): Written<boolean> => {
  const given = [...known.map(([column]) => column), ...(keys?.columns ?? [])]
  const sets: ReadonlyArray<Unique> = [{ columns: table.key }, ...table.unique]
  // The database may have a unique index that the repository does not declare.
  const { columns, whereNull } = sets.find((set) => set.columns.every((column) => given.includes(column))) ?? {
    columns: given
  }
  const equal = known.flatMap(([column, value]) => (columns.includes(column) ? [F.equals(column, value)] : []))
  const filter = F.and([...equal, whereNull ? F.isNull(whereNull) : F.always, where])
  const rows = store.select({
    table,
    columns: table.key,
    where: filter,
    orderBy: [],
    ...(keys ? { keys } : { limit: 1 })
  })
  return Effect.map(rows, ({ length }) => length > 0)
}

/**
 * The row may lie outside the view, which is the caller's error. But if the transaction reads from a snapshot that has
 * no such row at all, it was committed since, and only a new attempt can find it.
 */
export const failCollision = Effect.fnUntraced(function* (
  view: View,
  bounds: Bounds,
  violation: UniqueViolation,
  fields: ReadonlyArray<Field>,
  values: Tuple | undefined
): Effect.fn.Return<never, WriteFailure> {
  const { store, definition } = view
  const known = new Map([...bounds.pinned, ...fields.map(({ column }, i) => [column, values?.[i] ?? null] as const)])
  const violated = [...known].filter(([column, value]) => value !== null && violation.fields.includes(column.field))
  const isSought =
    violation.table === definition.table.name && violated.length > 0 && violated.length === violation.fields.length
  const isLate =
    isSought &&
    store.onSnapshot !== undefined &&
    levelOf(store, yield* Effect.context<never>()) !== undefined &&
    (yield* store.onSnapshot) &&
    !(yield* isTaken(view, violated, F.always))
  return yield* isLate ? new TransactionConflict({ reason: "serialization", cause: violation }) : violation
})

/** Whether a row that does not pass `shown` holds one of these distinct tuples in a unique set. */
export const isTakenByHiddenRow = (
  view: View,
  bounds: Bounds,
  shown: Filter,
  fields: ReadonlyArray<Field>,
  tuples: ReadonlyArray<Tuple>
): Written<boolean> =>
  shown === F.always || tuples.length === 0
    ? Effect.succeed(false)
    : isTaken(view, [...bounds.pinned], F.not(shown), { columns: fields.map(({ column }) => column), tuples })

/** When a write's own attempts have all ended so, the row is hidden for good, as by row-level security. */
export const afterRetries = <A>({ store }: View, write: Written<A>): Written<A> =>
  Effect.withFiber((fiber) =>
    levelOf(store, fiber.context) !== undefined
      ? write
      : Effect.mapError(write, (error) =>
          error instanceof TransactionConflict && error.cause instanceof UniqueViolation ? error.cause : error
        )
  )
