/**
 * Lookups by key. A lone one goes straight to the store. Those that arrive while another is under way are gathered
 * until the scheduler's next turn, and share one select.
 *
 * They share only within a lane: one view, one store session and one filter, so one tenant. A lookup in a transaction
 * has no lane.
 */
import { type Context, Effect, Exit, type Fiber } from "effect"
import type { Filter, ReadError, Row, Value } from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"
import * as F from "../query/filter.ts"
import { signatureOf } from "../query/signature.ts"
import { levelOf } from "../transaction.ts"
import { once, type View } from "../view.ts"

type Rows = Effect.Effect<ReadonlyArray<Row>, ReadError>

interface Waiter {
  readonly value: Value
  readonly context: Context.Context<never>
  readonly resume: (rows: Rows) => void
}

interface Batch {
  readonly waiters: Set<Waiter>
  fiber?: Fiber.Fiber<ReadonlyArray<Row>, ReadError>
}

interface Lane {
  readonly session: unknown
  readonly signature: string
  readonly filter: Filter
  /** Selects under way, and a batch that is being gathered. */
  busy: number
  gathering?: Batch | undefined
}

const lanesOf = once((_: View) => new Map<unknown, Map<string, Lane>>())

const laneOf = (view: View, session: unknown, filter: Filter): Lane => {
  const sessions = lanesOf(view)
  let lanes = sessions.get(session)
  if (lanes === undefined) sessions.set(session, (lanes = new Map()))
  const signature = filter === F.always ? "" : signatureOf(filter)
  let lane = lanes.get(signature)
  if (lane === undefined) lanes.set(signature, (lane = { session, signature, filter, busy: 0 }))
  return lane
}

const release = (view: View, lane: Lane): void => {
  if (--lane.busy > 0) return
  const lanes = lanesOf(view).get(lane.session)!
  lanes.delete(lane.signature)
  if (lanes.size === 0) lanesOf(view).delete(lane.session)
}

const select = (
  { store, definition: { table } }: View,
  filter: Filter,
  keys: ReadonlyArray<ReadonlyArray<Value>>
): Rows =>
  store.select({ table, columns: table.columns, where: F.and([F.among(table.key, keys), filter]), orderBy: [] })

/** The select runs in a fiber of its own, so that no caller's interruption reaches the others. */
const flush = (view: View, lane: Lane, batch: Batch): void => {
  lane.gathering = undefined
  const [first] = batch.waiters
  if (first === undefined) return release(view, lane)
  const [field] = view.definition.key
  const keys = F.distinct(Array.from(batch.waiters, ({ value }) => value)).map((value) => [value])
  batch.fiber = Effect.runForkWith(first.context)(select(view, lane.filter, keys))
  batch.fiber.addObserver((exit) => {
    release(view, lane)
    const rows = Exit.isSuccess(exit) ? exit.value : []
    const byKey = new Map(rows.map((row) => [StoreValue.identity(row[field.index]), row]))
    for (const { value, resume } of batch.waiters) {
      const row = byKey.get(StoreValue.identity(value))
      if (keys.length === 1) resume(exit)
      else if (row !== undefined) resume(Effect.succeed([row]))
      // A failure may be one key's fault, and a collation may match text that is spelled otherwise.
      else if (Exit.isFailure(exit) || field.column.type === "text") resume(select(view, lane.filter, [[value]]))
      else resume(Effect.succeed([]))
    }
  })
}

export const lookUp = (view: View, filter: Filter, key: ReadonlyArray<Value>): Rows =>
  Effect.withFiber((fiber) => {
    const { store } = view
    const shareable = key.length === 1 && key[0] !== null && levelOf(store, fiber.context) === undefined
    const session = shareable ? store.session?.(fiber.context) : undefined
    if (session === undefined) return select(view, filter, [key])

    // Taking the lane and arranging to release it must not be parted by an interruption.
    return Effect.uninterruptibleMask((restore) => {
      const lane = laneOf(view, session, filter)
      if (lane.busy === 0) {
        lane.busy++
        return Effect.ensuring(
          restore(select(view, filter, [key])),
          Effect.sync(() => release(view, lane))
        )
      }
      return restore(
        Effect.callback((resume: (rows: Rows) => void) => {
          const open = laneOf(view, session, filter)
          if (open.gathering === undefined) {
            const started: Batch = (open.gathering = { waiters: new Set() })
            open.busy++
            fiber.currentDispatcher.scheduleTask(() => flush(view, open, started), 0)
          }
          const batch = open.gathering
          const waiter = { value: key[0], context: fiber.context, resume }
          batch.waiters.add(waiter)
          return Effect.sync(() => {
            batch.waiters.delete(waiter)
            if (batch.waiters.size === 0) batch.fiber?.interruptUnsafe()
          })
        })
      )
    })
  })
