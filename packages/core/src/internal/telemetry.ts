/** A span and metrics for each call, after OpenTelemetry's conventions for databases. Neither holds a row's values. */
import { Cause, type Context, Effect, Exit, type Fiber, Function, Metric, Option, Predicate, Tracer } from "effect"
import type { TransactionConflict } from "../Errors.ts"
import type { View } from "./view.ts"

const boundaries = [0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10]

const counter = (name: string, description: string, attributes: Record<string, string>) =>
  Metric.counter(`effect_repository.${name}`, { description, attributes, incremental: true })

/** A failure's tag, or `_OTHER`, the conventions' word for one that has none. */
const errorType = (cause: Cause.Cause<unknown>): string => {
  const error = Option.getOrUndefined(Cause.findErrorOption(cause))
  return Predicate.hasProperty(error, "_tag") && Predicate.isString(error._tag) ? error._tag : "_OTHER"
}

/** A result holds rows, and a message may quote a key or a driver's report of a row. */
const withoutValues = (exit: Exit.Exit<unknown, unknown>): Exit.Exit<unknown, unknown> => {
  if (Exit.isSuccess(exit)) return Exit.void
  if (Cause.hasInterruptsOnly(exit.cause)) return exit
  const name = errorType(exit.cause)
  return Exit.fail(Object.assign(new Error(name), { name }))
}

const redacting = new WeakSet<Tracer.Tracer>()

/** A tracer whose database spans, the driver's included, end without values. */
const redactingTracer = Function.memoize((tracer: Tracer.Tracer) => {
  const wrapped = Tracer.make({
    context: tracer.context,
    span: (options) => {
      const span = tracer.span(options)
      const end = span.end.bind(span)
      span.end = (time, exit) => end(time, span.attributes.has("db.system.name") ? withoutValues(exit) : exit)
      return span
    }
  })
  redacting.add(wrapped)
  return wrapped
})

export const withRedactingTracer = <A, E, R>(
  fiber: Fiber.Fiber<unknown, unknown>,
  effect: Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> => {
  const { tracer } = fiber.cache
  return tracer === undefined || redacting.has(tracer) ? effect : Effect.withTracer(effect, redactingTracer(tracer))
}

const instrumentsFor = ({ definition, store }: View, operation: string) => {
  const attributes = {
    "db.system.name": store.system ?? "other_sql",
    "db.collection.name": definition.table.name,
    "db.operation.name": operation
  }
  return {
    name: `${operation} ${definition.table.name}`,
    attributes,
    calls: counter("calls", "Calls to repositories", attributes),
    duration: Metric.histogram("db.client.operation.duration", {
      description: "The duration of calls to repositories, in seconds",
      attributes,
      boundaries
    })
  }
}

type Instruments = ReturnType<typeof instrumentsFor>

const instruments = Function.memoize((_: View["definition"]) =>
  Function.memoize((_store: View["store"]) => new Map<string, Instruments>())
)

const measured = <A, E>(
  { attributes, calls, duration }: Instruments,
  context: Context.Context<never>,
  call: Effect.Effect<A, E>,
  span?: Tracer.Span
): Effect.Effect<A, E> => {
  const start = performance.now()
  return Effect.onExitPrimitive(call, (exit) => {
    calls.updateUnsafe(1, context)
    duration.updateUnsafe((performance.now() - start) / 1000, context)
    if (exit._tag === "Success" || Cause.hasInterruptsOnly(exit.cause)) return undefined
    const type = errorType(exit.cause)
    span?.attribute("error.type", type)
    const errors = counter("errors", "Calls to repositories that failed", { ...attributes, "error.type": type })
    errors.updateUnsafe(1, context)
    return undefined
  })
}

export const observed = <A, E>(view: View, operation: string, call: Effect.Effect<A, E>): Effect.Effect<A, E> =>
  Effect.withFiber((fiber) => {
    const known = instruments(view.definition)(view.store)
    let own = known.get(operation)
    if (own === undefined) known.set(operation, (own = instrumentsFor(view, operation)))
    const { context } = fiber
    // With no tracer and no parent, nothing could ever see the span.
    if (fiber.cache.tracer === undefined && fiber.cache.span === undefined) return measured(own, context, call)
    const traced = Effect.useSpan(own.name, { kind: "client", attributes: own.attributes }, (span) =>
      Effect.provideService(measured(own, context, call, span), Tracer.ParentSpan, span)
    )
    return withRedactingTracer(fiber, traced)
  })

export const countRetry = ({ reason }: TransactionConflict): Effect.Effect<void> =>
  Metric.update(counter("transaction.retries", "Transactions that were run again", { reason }), 1)
