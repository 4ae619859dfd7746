/**
 * Runs pipes row by row while the statements beneath them stay batched.
 *
 * Each row's pipes run in a fiber of their own, one fiber at a time. A fiber waits when it reaches the store; the
 * waiting rows are written together, and the fibers then go on, again one at a time and in order. Once a pipe reads or
 * writes the table itself, the waiting rows are written first and the rest go one by one, as in a loop. They are also
 * written before a pipe opens a savepoint, since inside it they would roll back with it.
 */
import { Context, Effect, Exit, Fiber, Latch, Option, Predicate } from "effect"
import { type Service, wrap } from "../../Store.ts"
import type { WriteFailure } from "../failure.ts"
import { isTable, somePart } from "../query/parts.ts"
import { levelOf } from "../transaction.ts"

const batchSize = 1000

/**
 * A row that takes this long may be waiting for a lock that a waiting row holds, so the waiting rows go ahead.
 * It is real time: under a test clock the deadlock would be just as real.
 */
const patienceMillis = 250
const maxStalls = 2

type Attempt<A> = Effect.Effect<A, WriteFailure>

export interface Batched<Prepared, A> {
  readonly store: Service
  readonly table: string
  readonly count: number
  /** The pipes of one row, which end in `submit`. `touched` says whether pipes may have changed the table so far. */
  readonly start: (index: number, submit: (row: Prepared) => Attempt<A>, touched: () => boolean) => Attempt<A>
  /** Atomic, and gives one result for each row. */
  readonly write: (rows: ReadonlyArray<Prepared>) => Attempt<ReadonlyArray<A>>
  /** Whether writing the row runs the pipes of other rows, such as its children's, which may fail in any way. */
  readonly runsPipes: (row: Prepared) => boolean
}

interface Runner<Prepared, A> {
  fiber?: Fiber.Fiber<A, WriteFailure>
  submitted: boolean
  /** How many statements of its own are under way. */
  writing: number
  waiting?: { readonly row: Prepared; readonly resume: (effect: Attempt<A>) => void } | undefined
  /** Set while its pipes wait for the earlier rows to be written. */
  behind?: Latch.Latch | undefined
  wake?: (() => void) | undefined
}

/** The batch whose pipes the fiber runs. */
interface Open {
  readonly table: string
  readonly outer: Open | undefined
  /** Notes that a pipe uses the table. */
  readonly touch: Effect.Effect<void>
  /** Waits until the earlier rows are written. */
  readonly catchUp: Effect.Effect<void>
}

export const CurrentBatch: Context.Reference<Open | undefined> = Context.Reference<Open | undefined>(
  "effect-repository/Batch",
  { defaultValue: () => undefined }
)

/**
 * Set while a failed batch is tried again row by row. The batches beneath it then go one by one from the start, or each
 * level of a nested write would double the work.
 */
export const OneByOne: Context.Reference<boolean> = Context.Reference("effect-repository/OneByOne", {
  defaultValue: () => false
})

/** The store, on which a pipe sees the rows that came before its own. */
export const ordered = (store: Service): Service => {
  const inOrder =
    <Q, A, E>(run: (query: Q) => Effect.Effect<A, E>) =>
    (query: Q): Effect.Effect<A, E> =>
      Effect.withFiber((fiber) => {
        let result = run(query)
        for (let open = fiber.getRef(CurrentBatch); open !== undefined; open = open.outer) {
          const { table, touch, catchUp } = open
          if (!somePart(query, (part) => isTable(part) && part.name === table)) continue
          result = Effect.andThen(Effect.andThen(touch, catchUp), result)
        }
        return result
      })
  const { select, aggregate, insert, update, delete: remove } = store
  return wrap(store, {
    select: inOrder(select),
    aggregate: inOrder(aggregate),
    insert: inOrder(insert),
    update: inOrder(update),
    delete: inOrder(remove),
    transaction: (effect, isolation) =>
      Effect.withFiber((fiber) => {
        const open = fiber.getRef(CurrentBatch)
        const run = store.transaction(effect, isolation)
        return open === undefined ? run : Effect.andThen(open.catchUp, run)
      })
  })
}

const hasStopped = <Prepared, A>(runner: Runner<Prepared, A>): boolean =>
  runner.waiting !== undefined || runner.behind !== undefined || runner.fiber!.pollUnsafe() !== undefined

/** Waits until the runner stops, and gives false if patience runs out first. */
const pause = <Prepared, A>(runner: Runner<Prepared, A>, patient: boolean): Effect.Effect<boolean> =>
  Effect.callback((resume) => {
    if (hasStopped(runner)) return resume(Effect.succeed(true))
    // A slow statement is not a pipe that waits for a lock, and no later row may overtake it.
    const wait = () => setTimeout(() => (runner.writing > 0 ? (timer = wait()) : end(false)), patienceMillis)
    let timer: ReturnType<typeof setTimeout> | undefined = patient ? undefined : wait()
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

const rowErrors = ["UniqueViolation", "ForeignKeyViolation", "ValidationError", "NotFound", "StaleVersion"]
const faults = ["StoreError", "TransactionConflict"]

/** Whether the failure is that of one row, whose pipes alone should see it. */
const isRowError = (exit: Exit.Exit<unknown, unknown>, ranPipes: boolean): boolean =>
  Option.exists(Exit.findErrorOption(exit), (error) => {
    const isAmong = (tags: ReadonlyArray<string>) => tags.some((tag) => Predicate.isTagged(error, tag))
    return ranPipes ? !isAmong(faults) : isAmong(rowErrors)
  })

/** Must run inside a transaction. */
export const inBatches = <Prepared, A>({
  store,
  table,
  count,
  start,
  write,
  runsPipes
}: Batched<Prepared, A>): Attempt<Array<A>> =>
  Effect.withFiber((driver): Attempt<Array<A>> => {
    const level = levelOf(store, driver.context)
    const outer = driver.getRef(CurrentBatch)
    const alone = (row: Prepared) =>
      Effect.map(Effect.provideService(write([row]), CurrentBatch, outer), (results) => results[0])
    let touched = false
    const touch = Effect.sync(() => void (touched = true))
    const pipesOf = (index: number, submit: (row: Prepared) => Attempt<A>, catchUp: Effect.Effect<void>) =>
      Effect.provideService(
        start(index, submit, () => touched),
        CurrentBatch,
        { table, outer, touch, catchUp }
      )
    if (count === 1) return Effect.map(pipesOf(0, alone, Effect.void), (result) => [result])

    const results: Array<A> = []
    let runners: Array<Runner<Prepared, A>> = []
    let stalls = 0
    const oneByOne = () => touched || stalls >= maxStalls || driver.getRef(OneByOne)

    const aloneFor = (runner: Runner<Prepared, A>, row: Prepared) =>
      Effect.acquireUseRelease(
        Effect.sync(() => runner.writing++),
        () => alone(row),
        () => Effect.sync(() => runner.writing--)
      )

    const submit = (runner: Runner<Prepared, A>) => (row: Prepared) =>
      Effect.withFiber((fiber) => {
        // A write inside a pipe's own savepoint has to roll back with it, so it cannot share a statement.
        if (runner.submitted || oneByOne() || levelOf(store, fiber.context) !== level) return aloneFor(runner, row)
        runner.submitted = true
        return Effect.callback<A, WriteFailure>((resume) => {
          runner.waiting = { row, resume }
          runner.wake?.()
          return Effect.sync(() => (runner.waiting = undefined))
        })
      })

    const catchUp = (runner: Runner<Prepared, A>) =>
      Effect.withFiber((fiber) => {
        // A fiber that a pipe has forked may outlive its row, and nothing would wake it.
        const running = !runner.submitted && runner.fiber?.pollUnsafe() === undefined
        const able = running && levelOf(store, fiber.context) === level
        if (runner.behind === undefined && (!able || !runners.some((other) => other.waiting))) return Effect.void
        const latch = (runner.behind ??= Latch.makeUnsafe())
        runner.wake?.()
        return latch.await
      })

    const failureOf = (runner: Runner<Prepared, A>) => {
      const exit = runner.fiber!.pollUnsafe()
      return exit !== undefined && Exit.isFailure(exit) ? Effect.failCause(exit.cause) : undefined
    }

    const flush = Effect.gen(function* () {
      const waiting = runners.flatMap((runner) => (runner.waiting ? [{ runner, ...runner.waiting }] : []))
      if (waiting.length === 0) return
      const outcome = yield* Effect.exit(write(waiting.map(({ row }) => row)))
      const ranPipes = waiting.some(({ row }) => runsPipes(row))
      const replay = waiting.length > 1 && isRowError(outcome, ranPipes)
      for (const [i, { runner, row, resume }] of waiting.entries()) {
        runner.waiting = undefined
        resume(
          replay
            ? Effect.provideService(aloneFor(runner, row), OneByOne, true)
            : Exit.map(outcome, (written) => written[i])
        )
        if (runner.fiber!.pollUnsafe() === undefined) yield* pause(runner, false)
        const failure = failureOf(runner)
        if (failure !== undefined) return yield* failure
      }
    })

    const program = Effect.gen(function* () {
      for (let index = 0; index < count; index++) {
        const runner: Runner<Prepared, A> = { submitted: false, writing: 0 }
        runners.push(runner)
        const pipes = pipesOf(index, submit(runner), catchUp(runner))
        runner.fiber = yield* Effect.forkChild(pipes, { startImmediately: true })
        let arrived = runner.waiting !== undefined || (yield* pause(runner, !runners.some((other) => other.waiting)))
        if (!arrived) stalls++
        while (!arrived || runner.behind !== undefined) {
          yield* flush
          const latch = runner.behind
          runner.behind = undefined
          latch?.openUnsafe()
          arrived = yield* pause(runner, true)
        }
        const failure = failureOf(runner)
        // In a loop, an earlier row's failure would have come first.
        if (failure !== undefined) return yield* Effect.andThen(flush, failure)
        if (runners.length < batchSize && index < count - 1 && !oneByOne()) continue
        yield* flush
        for (const { fiber } of runners) results.push(yield* Fiber.join(fiber!))
        runners = []
      }
      return results
    })

    // No row's pipes may outlive the transaction that is about to roll back.
    return Effect.onError(program, () => Fiber.interruptAll(runners.flatMap(({ fiber }) => fiber ?? [])))
  })
