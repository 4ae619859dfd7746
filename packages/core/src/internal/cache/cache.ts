/**
 * The pipe behind `Pipes.cache`. It only marks the call; the caching happens beneath the repository, where a query is
 * plain data with the scope already in it, and a result is plain values.
 */
import { Context, Duration, Effect, type Scope } from "effect"
import type { Persistence } from "effect/persistence"
import type { CacheOptions } from "../../Pipes.ts"
import type { Aggregate, Filter, ReadError, Row, Select, Service, Table } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import { flatten, type RawPipe } from "../pipe/compose.ts"
import { type Invocation, invocationOf } from "../pipe/invocation.ts"
import { querySignature } from "../query/signature.ts"
import { announcing, type Watcher, watchersOf } from "./changes.ts"
import { makeShelf, type Shelf } from "./shelf.ts"

interface Mark {
  /** The call that went through the pipe. Calls that it causes in turn have to go through their own. */
  readonly invocation: Invocation | undefined
  readonly shelf: Shelf
}

const Marked = Context.Reference<Mark | undefined>("effect-repository/Cached", { defaultValue: () => undefined })

export const caches: WeakMap<RawPipe, CacheOptions> = new WeakMap()

/** For each cached repository's store, the shelves of its cache pipes. */
const shelvesOf = new WeakMap<Service, ReadonlyMap<CacheOptions, Shelf>>()

const misplaced =
  "Pipes.cache does nothing here: list it in `pipes.read`, by itself, in Pipe.compose or directly in Pipes.when"

export const caching = (options: CacheOptions): RawPipe => {
  // A mistake should throw now, and not pass for an outage on each read.
  for (const duration of [options.timeToLive, options.timeout ?? 0]) Duration.fromInputUnsafe(duration)
  let warned = false
  const pipe: RawPipe = (next) => (query) =>
    Effect.withFiber((fiber) => {
      const invocation = invocationOf(fiber.context)
      const shelf = invocation && shelvesOf.get(invocation.store)?.get(options)
      if (shelf !== undefined) return Effect.provideService(next(query), Marked, { invocation, shelf })
      if (warned) return next(query)
      warned = true
      return Effect.andThen(Effect.logWarning(misplaced), next(query))
    })
  caches.set(pipe, options)
  return pipe
}

/** A subquery depends on another table, whose writes this cache does not follow. */
const hasSubquery = (filter: Filter): boolean =>
  filter._tag === "Exists" ||
  (filter._tag === "Not" && hasSubquery(filter.filter)) ||
  ((filter._tag === "And" || filter._tag === "Or") && filter.filters.some(hasSubquery))

const parentsOf = (table: Table, found = new Set<string>()): Set<string> => {
  for (const { table: parent, onDelete } of table.references) {
    if (onDelete !== "restrict" && !found.has(parent.name)) parentsOf(parent, found.add(parent.name))
  }
  return found
}

/** Whether the result may be shared with other callers. */
const isShareable = (base: Service, context: Context.Context<never>, where: Filter): boolean =>
  Context.getOrUndefined(context, base.transactionKey) === undefined &&
  // A session of the caller's own may see rows of its own, as under row-level security, and no key would tell.
  base.session?.(context) !== context &&
  !hasSubquery(where)

const withCaches = Effect.fnUntraced(function* (table: Table, base: Service, all: ReadonlyArray<CacheOptions>) {
  const shelves = new Map<CacheOptions, Shelf>()
  for (const options of new Set(all)) {
    const shelf = yield* makeShelf(table.name, options)
    const { invalidate } = shelf
    const watcher: Watcher = { table: table.name, parents: parentsOf(table), invalidate, scheduled: new WeakSet() }
    shelves.set(options, shelf)
    watchersOf(base).add(watcher)
    yield* Effect.addFinalizer(() => Effect.sync(() => watchersOf(base).delete(watcher)))
  }

  const cached =
    <Q extends Select | Aggregate>(read: (query: Q) => Effect.Effect<ReadonlyArray<Row>, ReadError>) =>
    (query: Q) =>
      Effect.withFiber((fiber) => {
        const mark = fiber.getRef(Marked)
        const marked = mark?.invocation?.store === store && mark.invocation === invocationOf(fiber.context)
        if (!marked || query.table !== table || !isShareable(base, fiber.context, query.where)) return read(query)
        const load = Effect.suspend(() => read(query))
        // A replica that lags would put the old rows back.
        return mark.shelf.through(querySignature(query), base.primary?.(load) ?? load)
      })
  const store: Service = { ...announcing(base), select: cached(base.select), aggregate: cached(base.aggregate) }
  shelvesOf.set(store, shelves)
  return store
})

/** The store that a repository is to use. The Layer's type has required `Persistence` if there is a cache. */
export const storeFor = ({ options, table }: Definition, base: Service): Effect.Effect<Service, never, Scope.Scope> => {
  if (base.forward !== undefined) return Effect.succeed(base)
  const all = flatten(options.pipes?.["read"] ?? []).flatMap((pipe) => caches.get(pipe) ?? [])
  if (all.length === 0) return Effect.succeed(announcing(base))
  const store: Effect.Effect<Service, never, Persistence.Persistence | Scope.Scope> = withCaches(table, base, all)
  return store as Effect.Effect<Service, never, Scope.Scope>
}
