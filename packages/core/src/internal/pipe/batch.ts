/**
 * Runs pipes row by row while the statements beneath them stay batched.
 *
 * Each row's pipes run in a fiber of their own, one fiber at a time. A fiber parks when it reaches the store; the
 * parked rows are written together, and the fibers then go on, again one at a time and in order.
 */
import { Effect, Exit, Fiber, Option, Predicate } from "effect"
import type { Service } from "../../Store.ts"
import { levelOf } from "../transaction.ts"

export const batchSize = 1000

/**
 * A row that takes this long may be waiting for a lock that a parked row holds, so the parked rows go ahead.
 * It is real time: under a test clock the deadlock would be just as real.
 */
const patienceMillis = 250
const maxStalls = 2

export interface Batched<Prepared, A> {
  readonly store: Service
  readonly count: number
  /** The pipes of one row, which end in `submit`. */
  readonly start: (index: number, submit: (row: Prepared) => Effect.Effect<A, unknown>) => Effect.Effect<A, unknown>
  /** Atomic, and gives one result for each row. */
  readonly write: (rows: ReadonlyArray<Prepared>) => Effect.Effect<ReadonlyArray<A>, unknown>
}

interface Runner<Prepared, A> {
  fiber?: Fiber.Fiber<A, unknown>
  submitted: boolean
  parked?: { readonly row: Prepared; readonly resume: (effect: Effect.Effect<A, unknown>) => void } | undefined
  wake?: (() => void) | undefined
}

/** Waits until the runner parks or ends, and gives false if patience runs out first. */
const pause = <Prepared, A>(runner: Runner<Prepared, A>, patient: boolean): Effect.Effect<boolean> =>
  Effect.callback((resume) => {
    if (runner.parked !== undefined || runner.fiber!.pollUnsafe() !== undefined) return resume(Effect.succeed(true))
    const timer = patient ? undefined : setTimeout(() => end(false), patienceMillis)
    const unobserve = runner.fiber!.addObserver(() => end(true))
    const stop = () => {
      clearTimeout(timer)
      runner.wake = undefined
    }
    const end = (arrived: boolean) => {
      stop()
      if (runner.fiber!.pollUnsafe() === undefined) unobserve()
      resume(Effect.succeed(arrived))
    }
    runner.wake = () => end(true)
    return Effect.sync(stop)
  })

/** These are the fault of one row, whose pipes alone should see them. */
const blamesOneRow = (exit: Exit.Exit<unknown, unknown>): boolean =>
  Option.exists(Exit.findErrorOption(exit), (error) =>
    ["UniqueViolation", "ForeignKeyViolation", "ValidationError"].some((tag) => Predicate.isTagged(error, tag))
  )

/** Must run inside a transaction. */
export const inBatches = <Prepared, A>({
  store,
  count,
  start,
  write
}: Batched<Prepared, A>): Effect.Effect<Array<A>, unknown> =>
  Effect.withFiber((driver): Effect.Effect<Array<A>, unknown> => {
    const level = levelOf(store, driver.context)
    const alone = (row: Prepared) => Effect.map(write([row]), (results) => results[0])
    if (count === 1) return Effect.map(start(0, alone), (result) => [result])

    const results: Array<A> = []
    let runners: Array<Runner<Prepared, A>> = []
    let stalls = 0

    const submit = (runner: Runner<Prepared, A>) => (row: Prepared) =>
      Effect.withFiber((fiber) => {
        // A write inside a pipe's own savepoint has to roll back with it, so it cannot share a statement.
        if (runner.submitted || stalls >= maxStalls || levelOf(store, fiber.context) !== level) return alone(row)
        runner.submitted = true
        return Effect.callback<A, unknown>((resume) => {
          runner.parked = { row, resume }
          runner.wake?.()
          return Effect.sync(() => (runner.parked = undefined))
        })
      })

    const failureOf = (runner: Runner<Prepared, A>) => {
      const exit = runner.fiber!.pollUnsafe()
      return exit !== undefined && Exit.isFailure(exit) ? Effect.failCause(exit.cause) : undefined
    }

    const flush = Effect.gen(function* () {
      const parked = runners.flatMap((runner) => (runner.parked ? [{ runner, ...runner.parked }] : []))
      if (parked.length === 0) return
      const outcome = yield* Effect.exit(write(parked.map(({ row }) => row)))
      const replay = parked.length > 1 && blamesOneRow(outcome)
      for (const [i, { runner, row, resume }] of parked.entries()) {
        runner.parked = undefined
        resume(replay ? alone(row) : Exit.map(outcome, (written) => written[i]))
        if (runner.fiber!.pollUnsafe() === undefined) yield* pause(runner, false)
        const failure = failureOf(runner)
        if (failure !== undefined) return yield* failure
      }
    })

    const program = Effect.gen(function* () {
      for (let index = 0; index < count; index++) {
        const runner: Runner<Prepared, A> = { submitted: false }
        runners.push(runner)
        runner.fiber = yield* Effect.forkChild(start(index, submit(runner)), { startImmediately: true })
        if (runner.parked === undefined && !(yield* pause(runner, !runners.some((other) => other.parked)))) {
          stalls++
          yield* flush
          yield* pause(runner, true)
        }
        const failure = failureOf(runner)
        if (failure !== undefined) return yield* failure
        if (runners.length < batchSize && index < count - 1 && stalls < maxStalls) continue
        yield* flush
        for (const { fiber } of runners) results.push(yield* Fiber.join(fiber!))
        runners = []
      }
      return results
    })

    // No row's pipes may outlive the transaction that is about to roll back.
    return Effect.onError(program, () => Fiber.interruptAll(runners.flatMap(({ fiber }) => fiber ?? [])))
  })
