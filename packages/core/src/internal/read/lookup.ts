/**
 * Lookups by key. A lone one goes straight to the store. Those that arrive while another is under way are gathered
 * until the scheduler's next turn, and share one select.
 *
 * They share only within one view, one store session, one selection and one filter, so one tenant. A lookup in a
 * transaction never does.
 */
import { Array as Arr, type Context, Effect, Exit, type Fiber } from "effect"
import type { Filter, ReadError, Row } from "../../Store.ts"
import { memoizeOnKey } from "../attachment.ts"
import * as F from "../query/filter.ts"
import { distinctKeys, type Tuple } from "../query/keys.ts"
import { signatureOf } from "../query/signature.ts"
import { levelOf } from "../transaction.ts"
import type { View } from "../view.ts"
import { byTuple } from "./hydrate.ts"
import { type Selection, selectionSignature, selectOf } from "./selection.ts"

type AnyFiber = Fiber.Fiber<unknown, unknown>
type Rows = Effect.Effect<ReadonlyArray<Row>, ReadError>

interface Waiter {
  readonly key: Tuple
  readonly context: Context.Context<never>
  readonly resume: (rows: Rows) => void
  interrupted: boolean
  /** Once its select is under way: stops that if no one else waits for it. */
  leave: (() => void) | undefined
}

/** Lookups that can share a select. */
interface Batch {
  readonly selection: Selection
  readonly filter: Filter
  readonly waiters: Array<Waiter>
}

/** The lookups of one view in one session. */
interface Lane {
  readonly session: unknown
  /** Selects under way, and batches that are being gathered. */
  busy: number
  /** By the signature of their filter and selection. */
  gathering: Map<string, Batch> | undefined
}

const lanesOf = memoizeOnKey((_: View) => new Map<unknown, Lane>())

/** The caller must `release` it. */
const take = (view: View, session: unknown): Lane => {
  const lanes = lanesOf(view)
  let lane = lanes.get(session)
  if (lane === undefined) lanes.set(session, (lane = { session, busy: 0, gathering: undefined }))
  lane.busy++
  return lane
}

const release = (view: View, lane: Lane): void => {
  if (--lane.busy === 0) lanesOf(view).delete(lane.session)
}

const selectOne = ({ store, definition }: View, selection: Selection, filter: Filter, key: Tuple): Rows =>
  store.select(selectOf(selection, F.both(F.among(definition.table.key, [key]), filter)))

/** The select runs in a fiber of its own, so that no caller's interruption reaches the others. */
const send = (view: View, lane: Lane, { selection, filter }: Batch, waiters: ReadonlyArray<Waiter>): void => {
  const { tuples, positions } = distinctKeys(waiters.map(({ key }) => key))
  const keys = { columns: view.definition.table.key, tuples }
  const select =
    tuples.length === 1
      ? Effect.map(selectOne(view, selection, filter, tuples[0]), (rows) => [rows])
      : Effect.map(view.store.select({ ...selectOf(selection, filter), keys }), (rows) => byTuple(rows, tuples.length))
  lane.busy++
  const fiber = Effect.runForkWith(waiters[0].context)(select)
  let waiting = waiters.length
  const leave = () => void (--waiting === 0 && fiber.interruptUnsafe())
  for (const waiter of waiters) waiter.leave = leave
  fiber.addObserver((exit) => {
    release(view, lane)
    waiters.forEach(({ interrupted, resume, key }, i) => {
      if (interrupted) return
      if (Exit.isSuccess(exit)) resume(Effect.succeed(exit.value[positions[i]]))
      // A failure may be the fault of one key.
      else resume(tuples.length === 1 ? Effect.failCause(exit.cause) : selectOne(view, selection, filter, key))
    })
  })
}

const minSplit = 32

/** A large batch that would run alone goes in two halves, so that the database works on one while the other is read. */
const flush = (view: View, lane: Lane, batch: Batch): void => {
  const waiters = batch.waiters.filter(({ interrupted }) => !interrupted)
  const parts = lane.busy === 1 && waiters.length >= minSplit ? Arr.split(waiters, 2) : [waiters]
  for (const part of parts) if (part.length > 0) send(view, lane, batch, part)
  release(view, lane)
}

const gather = (view: View, session: unknown, fiber: AnyFiber, selection: Selection, filter: Filter): Batch => {
  const signature = (filter === F.always ? "" : signatureOf(filter)) + selectionSignature(selection)
  const open = lanesOf(view).get(session)?.gathering?.get(signature)
  if (open !== undefined) return open
  const lane = take(view, session)
  const batch: Batch = { selection, filter, waiters: [] }
  const gathering = (lane.gathering ??= new Map()).set(signature, batch)
  fiber.currentDispatcher.scheduleTask(() => {
    gathering.delete(signature)
    flush(view, lane, batch)
  }, 0)
  return batch
}

const together = (
  view: View,
  session: unknown,
  fiber: AnyFiber,
  selection: Selection,
  filter: Filter,
  key: Tuple
): Rows =>
  Effect.callback((resume: (rows: Rows) => void) => {
    const waiter: Waiter = { key, context: fiber.context, resume, interrupted: false, leave: undefined }
    gather(view, session, fiber, selection, filter).waiters.push(waiter)
    return Effect.sync(() => {
      waiter.interrupted = true
      waiter.leave?.()
    })
  })

/** Its effect is good for one run, on the given fiber. */
export const lookUp = (fiber: AnyFiber, view: View, selection: Selection, filter: Filter, key: Tuple): Rows => {
  const { store } = view
  const shareable = !key.includes(null) && levelOf(store, fiber.context) === undefined
  const session = shareable ? store.session?.(fiber.context) : undefined
  if (session === undefined) return selectOne(view, selection, filter, key)
  if (lanesOf(view).has(session)) return together(view, session, fiber, selection, filter, key)
  // The lane is taken only once its release is arranged, so that no interruption can come between.
  let lane: Lane | undefined
  const alone = Effect.suspend(() => {
    lane = take(view, session)
    return selectOne(view, selection, filter, key)
  })
  return Effect.onExitPrimitive(alone, () => void (lane && release(view, lane)))
}
