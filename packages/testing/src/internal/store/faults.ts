/** The faults that tests have asked for, and the clock that lets a retry after one begin at once. */
import { Clock, type Duration, Effect } from "effect"
import type { Store } from "effect-repository"

export interface Fault {
  /** The test that it belongs to. */
  readonly sandbox: unknown
  readonly target: "write" | "commit"
  readonly table?: string | undefined
  readonly error: (table: string) => Store.WriteError
  readonly after: number
  readonly times: number
}

interface Armed extends Fault {
  seen: number
}

const isCount = (count: number, least: number): boolean => count >= least && Math.floor(count) === count

export class Faults {
  /** How many conflicts have been made so far. */
  conflicts = 0
  /** The fibers whose next sleep is the pause before a retry. */
  readonly pausing: WeakSet<object> = new WeakSet()
  private readonly armed = new Set<Armed>()

  /** The error that this write or commit is to fail with, if any. */
  next(sandbox: unknown, target: Fault["target"], table = ""): Store.WriteError | undefined {
    for (const fault of this.armed) {
      if (fault.sandbox !== sandbox || fault.target !== target || (fault.table ?? table) !== table) continue
      if (++fault.seen <= fault.after || fault.seen > fault.after + fault.times) continue
      const error = fault.error(table)
      if (error._tag === "TransactionConflict") this.conflicts++
      return error
    }
    return undefined
  }

  /** Whether a fault is waiting for a commit, or for a write to this table. */
  awaits(sandbox: unknown, table: string): boolean {
    return [...this.armed].some(
      (fault) => fault.sandbox === sandbox && (fault.table ?? table) === table && fault.seen < fault.after + fault.times
    )
  }

  during<A, E, R>(effect: Effect.Effect<A, E, R>, fault: Fault): Effect.Effect<A, E, R> {
    if (!isCount(fault.after, 0) || !isCount(fault.times, 1)) {
      return Effect.die(new RangeError("A fault's `after` must be a whole number from 0, and its `times` one from 1"))
    }
    const armed = { ...fault, seen: 0 }
    const unused = Effect.suspend(() => {
      if (armed.seen > armed.after) return Effect.void
      const wanted = `${fault.target} ${fault.after + 1}${fault.table === undefined ? "" : ` to ${fault.table}`}`
      return Effect.die(new Error(`The fault never happened: it was for ${wanted}, and the effect made ${armed.seen}`))
    })
    return Effect.acquireUseRelease(
      Effect.sync(() => this.armed.add(armed)),
      () => Effect.tap(Effect.updateService(effect, Clock.Clock, this.skippingPauses) as typeof effect, unused),
      () => Effect.sync(() => this.armed.delete(armed))
    )
  }

  // It inherits from the clock, so that a `TestClock` can still be adjusted.
  private readonly skippingPauses = (clock: Clock.Clock): Clock.Clock =>
    Object.assign(Object.create(clock), {
      sleep: (duration: Duration.Duration) =>
        Effect.withFiber((fiber) => (this.pausing.delete(fiber) ? Effect.yieldNow : clock.sleep(duration)))
    })
}
