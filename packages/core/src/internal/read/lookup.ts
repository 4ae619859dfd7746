/**
 * Lookups by key. A lone one goes straight to the store. Those that arrive while another is under way are gathered
 * until the scheduler's next turn, and share one select.
 *
 * They share only within a lane: one view, one store session, one selection and one filter, so one tenant. A lookup in
 * a transaction has no lane.
 */
import { type Context, Effect, Exit, type Fiber, Function } from "effect"
import type { Filter, ReadError, Row } from "../../Store.ts"
import * as F from "../query/filter.ts"
import { distinctKeys, type Tuple } from "../query/keys.ts"
import { signatureOf } from "../query/signature.ts"
import { levelOf } from "../transaction.ts"
import type { View } from "../view.ts"
import { byTuple } from "./hydrate.ts"
import { type Selection, selectionSignature, selectOf } from "./selection.ts"

type Rows = Effect.Effect<ReadonlyArray<Row>, ReadError>

interface Waiter {
  readonly key: Tuple
  readonly context: Context.Context<never>
  readonly resume: (rows: Rows) => void
}

interface Batch {
  readonly waiters: Set<Waiter>
  fiber?: Fiber.Fiber<ReadonlyArray<ReadonlyArray<Row>>, ReadError>
}

interface Lane {
  readonly session: unknown
  readonly signature: string
  readonly selection: Selection
  readonly filter: Filter
  /** Selects under way, and a batch that is being gathered. */
  busy: number
  gathering?: Batch | undefined
}

const lanesOf = Function.memoize((_: View) => new Map<unknown, Map<string, Lane>>())

const laneOf = (view: View, session: unknown, selection: Selection, filter: Filter): Lane => {
  const sessions = lanesOf(view)
  let lanes = sessions.get(session)
  if (lanes === undefined) sessions.set(session, (lanes = new Map()))
  const signature =
    filter === F.always ? selectionSignature(selection) : signatureOf(filter) + selectionSignature(selection)
  let lane = lanes.get(signature)
  if (lane === undefined) lanes.set(signature, (lane = { session, signature, selection, filter, busy: 0 }))
  return lane
}

const release = (view: View, lane: Lane): void => {
  if (--lane.busy > 0) return
  const lanes = lanesOf(view).get(lane.session)!
  lanes.delete(lane.signature)
  if (lanes.size === 0) lanesOf(view).delete(lane.session)
}

const selectOne = ({ store, definition }: View, selection: Selection, filter: Filter, key: Tuple): Rows =>
  store.select(selectOf(selection, F.and([F.among(definition.table.key, [key]), filter])))

/** The select runs in a fiber of its own, so that no caller's interruption reaches the others. */
const flush = (view: View, lane: Lane, batch: Batch): void => {
  lane.gathering = undefined
  const [first] = batch.waiters
  if (first === undefined) return release(view, lane)
  const { selection, filter } = lane
  const waiters = [...batch.waiters]
  const { tuples, positions } = distinctKeys(waiters.map(({ key }) => key))
  const keys = { columns: view.definition.table.key, tuples }
  const select =
    tuples.length === 1
      ? Effect.map(selectOne(view, selection, filter, tuples[0]), (rows) => [rows])
      : Effect.map(view.store.select({ ...selectOf(selection, filter), keys }), (rows) => byTuple(rows, tuples.length))
  batch.fiber = Effect.runForkWith(first.context)(select)
  batch.fiber.addObserver((exit) => {
    release(view, lane)
    for (const [i, waiter] of waiters.entries()) {
      if (!batch.waiters.has(waiter)) continue
      if (Exit.isSuccess(exit)) waiter.resume(Effect.succeed(exit.value[positions[i]]))
      // A failure may be the fault of one key.
      else
        waiter.resume(
          tuples.length === 1 ? Effect.failCause(exit.cause) : selectOne(view, selection, filter, waiter.key)
        )
    }
  })
}

export const lookUp = (view: View, selection: Selection, filter: Filter, key: Tuple): Rows =>
  Effect.withFiber((fiber) => {
    const { store } = view
    const shareable = !key.includes(null) && levelOf(store, fiber.context) === undefined
    const session = shareable ? store.session?.(fiber.context) : undefined
    if (session === undefined) return selectOne(view, selection, filter, key)

    // Taking the lane and arranging to release it must not be parted by an interruption.
    return Effect.uninterruptibleMask((restore) => {
      const lane = laneOf(view, session, selection, filter)
      if (lane.busy === 0) {
        lane.busy++
        return Effect.ensuring(
          restore(selectOne(view, selection, filter, key)),
          Effect.sync(() => release(view, lane))
        )
      }
      return restore(
        Effect.callback((resume: (rows: Rows) => void) => {
          const open = laneOf(view, session, selection, filter)
          if (open.gathering === undefined) {
            const started: Batch = (open.gathering = { waiters: new Set() })
            open.busy++
            fiber.currentDispatcher.scheduleTask(() => flush(view, open, started), 0)
          }
          const batch = open.gathering
          const waiter = { key, context: fiber.context, resume }
          batch.waiters.add(waiter)
          return Effect.sync(() => {
            batch.waiters.delete(waiter)
            if (batch.waiters.size === 0) batch.fiber?.interruptUnsafe()
          })
        })
      )
    })
  })
