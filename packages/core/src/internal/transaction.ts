/** Retries and after-commit callbacks, above a store's single attempt at a transaction. */
import { Context, Effect, Predicate, Schedule } from "effect"
import { StoreError, type TransactionConflict } from "../Errors.ts"
import type { Fault, Service, WriteError } from "../Store.ts"
import type { Options } from "../Transaction.ts"
import { misspeltTransactionOption } from "./spelling.ts"
import { countRetry, withRedactingTracer } from "./telemetry.ts"

/** Identifies the innermost open transaction or savepoint. `undefined` outside one. */
export const levelOf = (store: Service, context: Context.Context<never>): unknown => {
  const level = Context.getOrUndefined(context, store.transactionKey)
  return level !== undefined && store.hides?.(level) ? undefined : level
}

export const WillRetry: Context.Reference<boolean> = Context.Reference("effect-repository/Transaction/WillRetry", {
  defaultValue: () => false
})

const defaultAttempts = 5
const isolations: ReadonlyArray<unknown> = [undefined, "read committed", "repeatable read", "serializable"]

const backOff = Schedule.jittered(Schedule.min([Schedule.exponential("10 millis"), Schedule.spaced("1 second")]))

/** Looks through `cause`, since callers often wrap a failure in an error of their own. */
const conflictIn = (error: unknown, depth = 0): TransactionConflict | undefined => {
  if (Predicate.isTagged(error, "TransactionConflict")) return error as TransactionConflict
  return depth < 8 && Predicate.hasProperty(error, "cause") ? conflictIn(error.cause, depth + 1) : undefined
}

const mistakeIn = ({ attempts = 1, isolation }: Options): string | undefined => {
  if (!isolations.includes(isolation)) return `\`isolation\` must be one of ${isolations.slice(1).join(", ")}`
  return attempts >= 1 && Math.floor(attempts) === attempts ? undefined : "`attempts` must be a whole number from 1"
}

export const run = <A, E, R>(
  store: Service,
  effect: Effect.Effect<A, E, R>,
  options: Options = {}
): Effect.Effect<A, E | Fault, R> =>
  Effect.withFiber((fiber) => {
    const mistake = misspeltTransactionOption(options) ?? mistakeIn(options)
    if (mistake !== undefined) return Effect.fail(new StoreError({ message: `Cannot start a transaction: ${mistake}` }))
    if (levelOf(store, fiber.context) !== undefined) return store.transaction(effect)

    const once = withRedactingTracer(fiber, store.transaction(effect, options.isolation))
    const attempts = options.attempts ?? (options.schedule === undefined ? defaultAttempts : Infinity)
    let step: ((conflict: TransactionConflict) => Effect.Effect<unknown, unknown>) | undefined
    const willRetry = attempts > 1 && options.schedule === undefined
    const attempt = (count: number): Effect.Effect<A, E | Fault, R> =>
      Effect.catch(Effect.provideService(once, WillRetry, willRetry && count === 1), (error) => {
        const conflict = count < attempts ? conflictIn(error) : undefined
        if (conflict === undefined) return Effect.fail(error)
        const pause = Effect.gen(function* () {
          step ??= yield* Schedule.toStepWithSleep(options.schedule ?? backOff)
          yield* step(conflict)
          yield* countRetry(conflict)
        })
        return Effect.matchEffect(pause, { onFailure: () => Effect.fail(error), onSuccess: () => attempt(count + 1) })
      })
    return attempt(1)
  })

/** A transaction around one write. A constraint that is checked at the commit fails it as any other would. */
export const runWrite = <A, E, R>(
  store: Service,
  effect: Effect.Effect<A, E, R>,
  options?: Options
): Effect.Effect<A, E | WriteError, R> =>
  Effect.mapError(run(store, effect, options), (error) => (error instanceof StoreError && error.violation) || error)

export const afterCommit = <R>(
  store: Service,
  effect: Effect.Effect<unknown, unknown, R>
): Effect.Effect<void, never, R> =>
  store.afterCommit(Effect.ignoreCause(effect, { log: "Error", message: "An afterCommit effect failed" }))
