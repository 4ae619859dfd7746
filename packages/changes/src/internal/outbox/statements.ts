/**
 * A worker's statements on the table of `Messages`. They run for every batch and carry no input of the user's, so they
 * go straight to the store, on stored values.
 */
import { Effect } from "effect"
import { Repository, type Store } from "effect-repository"
import { type Message, Messages } from "../../OutboxMessages.ts"
import { storable } from "./table.ts"

/** A message that a worker holds. Times are in milliseconds. */
export interface Leased extends Pick<Message, "id" | "messageId" | "payload" | "attempts"> {
  readonly lease: string
  readonly createdAt: number
}

export interface Changes extends Partial<Pick<Message, "state" | "attempts" | "lease" | "lastError">> {
  readonly availableAt?: number
}

const { table } = Repository.describe(Messages)

type Field = keyof typeof Messages.model.fields

const at = Object.fromEntries(table.columns.map(({ field }, i) => [field, i])) as Record<Field, number>
const columnOf = (field: Field): Store.Column => table.columns[at[field]]

const and = (...filters: ReadonlyArray<Store.Filter>): Store.Filter => ({ _tag: "And", filters })
const oneOf = (field: Field, values: ReadonlyArray<Store.Value>): Store.Filter => ({
  _tag: "In",
  column: columnOf(field),
  values
})
const compare = (field: Field, operator: Store.Comparison, value: Store.Value): Store.Filter => ({
  _tag: "Compare",
  column: columnOf(field),
  operator,
  value
})

const assignmentsOf = ({ availableAt, ...others }: Changes, now: number): Array<Store.Assignment> =>
  Object.entries({
    ...others,
    updatedAt: now,
    ...(availableAt !== undefined && { availableAt: storable(availableAt) })
  }).map(([field, value]) => ({ _tag: "Set", column: columnOf(field as Field), value }))

const nextColumns = [columnOf("id"), columnOf("availableAt")]
const inTurn = [columnOf("availableAt"), columnOf("id")].map((column) => ({ column, descending: false }))

/** The pending messages that are due by a time, in their order, which is that of the table's index. */
export const selectNext = (
  store: Store.Service,
  queue: string,
  dueBy: number,
  options: Pick<Store.Select, "limit" | "lock">
): Effect.Effect<ReadonlyArray<readonly [id: number, availableAt: number]>, Store.ReadError> => {
  const where = and(
    compare("state", "=", "pending"),
    compare("queue", "=", queue),
    compare("availableAt", "<=", storable(dueBy))
  )
  return store.select({ table, columns: nextColumns, where, orderBy: inTurn, ...options }) as never
}

/**
 * Beside a list of ids, a database with stale statistics would serve `state = 'pending'` from the queue's index, and
 * walk the whole backlog. It cannot do that with a negation.
 */
const unfinished: Store.Filter = { _tag: "Not", filter: oneOf("state", ["completed", "dead"]) }

const oneMoreAttempt: Store.Assignment = { _tag: "Add", column: columnOf("attempts"), value: 1 }

/** Leases those of the messages that are still due, and gives them in the order of the ids. */
export const leaseDue = (
  store: Store.Service,
  ids: ReadonlyArray<number>,
  leaseDuration: number
): Effect.Effect<ReadonlyArray<Leased>, Store.WriteError> =>
  Effect.clockWith((clock) => {
    if (ids.length === 0) return Effect.succeed([])
    const [now, lease] = [Math.floor(clock.currentTimeMillisUnsafe()), crypto.randomUUID()]
    const where = and(oneOf("id", ids), compare("availableAt", "<=", now), unfinished)
    const set = [...assignmentsOf({ lease, availableAt: now + leaseDuration }, now), oneMoreAttempt]
    return Effect.map(store.update({ table, where, set, returning: true }), ({ rows }) => {
      const byId = new Map(rows.map((row) => [row[at.id], row]))
      return ids.flatMap((id) => {
        const row = byId.get(id)
        if (row === undefined) return []
        const [messageId, payload] = [row[at.messageId] as string, row[at.payload] as string]
        return {
          id,
          lease,
          messageId,
          payload,
          attempts: row[at.attempts] as number,
          createdAt: row[at.createdAt] as number
        }
      })
    })
  })

/** Changes the rows that still have these leases, and counts them. The claims must be the latest of their rows. */
export const updateLeased = (
  store: Store.Service,
  claims: ReadonlyArray<Leased>,
  changes: Changes
): Effect.Effect<number, Store.WriteError> =>
  Effect.clockWith((clock) => {
    if (claims.length === 0) return Effect.succeed(0)
    const [ids, leases] = [claims.map(({ id }) => id), new Set(claims.map(({ lease }) => lease))]
    const where = and(oneOf("id", ids), oneOf("lease", [...leases]))
    const set = assignmentsOf(changes, Math.floor(clock.currentTimeMillisUnsafe()))
    return Effect.map(store.update({ table, where, set, returning: false }), ({ count }) => count)
  })
