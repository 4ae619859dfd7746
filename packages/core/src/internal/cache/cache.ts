/**
 * The pipe behind `Pipes.cache`. It only marks the call; the caching happens beneath the repository, where a query is
 * plain data with the scope already in it, and a result is plain values.
 */
import { Context, Duration, Effect, type Scope } from "effect"
import type { Persistence } from "effect/persistence"
import { type Aggregate, type ReadError, type Row, type Select, type Service, type Table, wrap } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import { flatten, type RawPipe } from "../pipe/compose.ts"
import { type Invocation, invocationOf } from "../pipe/invocation.ts"
import { hasSubquery } from "../query/parts.ts"
import { querySignature } from "../query/signature.ts"
import { type Watcher, watchersOf } from "./invalidation.ts"
import { type Backend, type CacheOptions, makeBackend } from "./backend.ts"

interface Mark {
  /** The call that went through the pipe. Calls that it causes in turn have to go through their own. */
  readonly invocation: Invocation | undefined
  readonly backend: Backend
}

const Marked = Context.Reference<Mark | undefined>("effect-repository/Cached", { defaultValue: () => undefined })

export const caches: WeakMap<RawPipe, CacheOptions> = new WeakMap()

/** For each cached repository's store, the backends of its cache pipes. */
const backendsOf = new WeakMap<Service, ReadonlyMap<CacheOptions, Backend>>()

const misplaced =
  "Pipes.cache does nothing here: list it in `pipes.read`, by itself, in Pipe.compose or directly in Pipes.when"

export const caching = (options: CacheOptions): RawPipe => {
  // A mistake should throw now, and not pass for an outage on each read.
  for (const duration of [options.timeToLive, options.timeout ?? 0]) Duration.fromInputUnsafe(duration)
  let warned = false
  const pipe: RawPipe = (next) => (query) =>
    Effect.withFiber((fiber) => {
      const invocation = invocationOf(fiber.context)
      const backend = invocation && backendsOf.get(invocation.view.store)?.get(options)
      if (backend !== undefined) return Effect.provideService(next(query), Marked, { invocation, backend })
      if (warned) return next(query)
      warned = true
      return Effect.andThen(Effect.logWarning(misplaced), next(query))
    })
  caches.set(pipe, options)
  return pipe
}

const parentsOf = (table: Table, found = new Set<string>()): Set<string> => {
  for (const { table: parent, onDelete } of table.references) {
    if (onDelete !== "restrict" && !found.has(parent.name)) parentsOf(parent, found.add(parent.name))
  }
  return found
}

/** Whether the result may be shared with other callers. */
const isShareable = (
  base: Service,
  context: Context.Context<never>,
  { table: _, ...query }: Select | Aggregate
): boolean =>
  Context.getOrUndefined(context, base.transactionKey) === undefined &&
  // A session of the caller's own may see rows of its own, as under row-level security, and no key would tell.
  base.session?.(context) !== context &&
  // A subquery depends on a table whose writers, in other processes, do not know of this cache.
  !hasSubquery(query)

const cachedStore = Effect.fnUntraced(function* (table: Table, base: Service, all: ReadonlyArray<CacheOptions>) {
  const backends = new Map<CacheOptions, Backend>()
  for (const options of new Set(all)) {
    const backend = yield* makeBackend(table.name, options)
    const { invalidate } = backend
    const watcher: Watcher = { table: table.name, parents: parentsOf(table), invalidate, scheduled: new WeakSet() }
    backends.set(options, backend)
    watchersOf(base).add(watcher)
    yield* Effect.addFinalizer(() => Effect.sync(() => watchersOf(base).delete(watcher)))
  }

  const cached =
    <Q extends Select | Aggregate>(read: (query: Q) => Effect.Effect<ReadonlyArray<Row>, ReadError>) =>
    (query: Q) =>
      Effect.withFiber((fiber) => {
        const mark = fiber.getRef(Marked)
        const marked = mark?.invocation?.view.store === store && mark.invocation === invocationOf(fiber.context)
        if (!marked || query.table !== table || !isShareable(base, fiber.context, query)) return read(query)
        const load = Effect.suspend(() => read(query))
        // A replica that lags would put the old rows back.
        return mark.backend.through(querySignature(query), base.primary?.(load) ?? load)
      })
  const store: Service = wrap(base, { select: cached(base.select), aggregate: cached(base.aggregate) })
  backendsOf.set(store, backends)
  return store
})

/** The store that a repository is to use. The Layer's type has required `Persistence` if there is a cache. */
export const withCaches = (
  { options, table }: Definition,
  base: Service
): Effect.Effect<Service, never, Scope.Scope> => {
  const all = flatten(options.pipes?.["read"] ?? []).flatMap((pipe) => caches.get(pipe) ?? [])
  if (all.length === 0) return Effect.succeed(base)
  const store: Effect.Effect<Service, never, Persistence.Persistence | Scope.Scope> = cachedStore(table, base, all)
  return store as Effect.Effect<Service, never, Scope.Scope>
}
