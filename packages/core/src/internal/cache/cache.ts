/**
 * The pipe behind `Pipes.cache`. It only marks the call; the caching happens beneath the repository, where a query is
 * plain data with the scope already in it, and a result is plain values.
 */
import { Context, Effect, type Scope } from "effect"
import type { Persistence } from "effect/persistence"
import type { CacheOptions } from "../../Pipes.ts"
import type { Aggregate, Filter, ReadError, Row, Select, Service, Table } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import { flatten, type RawPipe } from "../pipe/compose.ts"
import { invocationOf } from "../pipe/invocation.ts"
import { querySignature } from "../query/signature.ts"
import { levelOf } from "../transaction.ts"
import { announcing, type Watcher, watchersOf } from "./changes.ts"
import { makeShelf } from "./shelf.ts"

/** The call that went through the pipe. Reads that it causes in turn have to go through their own. */
const Marked = Context.Reference<unknown>("effect-repository/Cached", { defaultValue: () => undefined })

export const caches: WeakMap<RawPipe, CacheOptions> = new WeakMap()

export const caching = (options: CacheOptions): RawPipe => {
  const pipe: RawPipe = (next) => (query) =>
    Effect.withFiber((fiber) => Effect.provideService(next(query), Marked, invocationOf(fiber.context)?.store))
  caches.set(pipe, options)
  return pipe
}

/** A subquery depends on another table, whose writes this cache does not follow. */
const hasSubquery = (filter: Filter): boolean =>
  filter._tag === "Exists" ||
  (filter._tag === "Not" && hasSubquery(filter.filter)) ||
  ((filter._tag === "And" || filter._tag === "Or") && filter.filters.some(hasSubquery))

/** The table, and those from which a delete cascades to it. */
const sourcesOf = (table: Table, found = new Set<string>()): Set<string> => {
  found.add(table.name)
  for (const { table: parent, onDelete } of table.references) {
    if (onDelete !== "restrict" && !found.has(parent.name)) sourcesOf(parent, found)
  }
  return found
}

const withCache = Effect.fnUntraced(function* (table: Table, base: Service, options: CacheOptions) {
  const shelf = yield* makeShelf(table.name, options)
  const watcher: Watcher = { tables: sourcesOf(table), invalidate: shelf.invalidate, scheduled: new WeakSet() }
  watchersOf(base).add(watcher)
  yield* Effect.addFinalizer(() => Effect.sync(() => watchersOf(base).delete(watcher)))

  const cached =
    <Q extends Select | Aggregate>(read: (query: Q) => Effect.Effect<ReadonlyArray<Row>, ReadError>) =>
    (query: Q) =>
      Effect.withFiber((fiber) => {
        const marked = fiber.getRef(Marked) === store && query.table === table
        if (!marked || levelOf(base, fiber.context) !== undefined || hasSubquery(query.where)) return read(query)
        // A replica that lags would put the old rows back.
        return shelf.through(querySignature(query), base.primary?.(read(query)) ?? read(query))
      })
  const store: Service = { ...announcing(base), select: cached(base.select), aggregate: cached(base.aggregate) }
  return store
})

/** The store that a repository is to use. The Layer's type has required `Persistence` if there is a cache. */
export const storeFor = ({ options, table }: Definition, base: Service): Effect.Effect<Service, never, Scope.Scope> => {
  const cache = flatten(options.pipes?.["read"] ?? [])
    .map((pipe) => caches.get(pipe))
    .find((found) => found !== undefined)
  if (cache === undefined) return Effect.succeed(announcing(base))
  const store: Effect.Effect<Service, never, Persistence.Persistence | Scope.Scope> = withCache(table, base, cache)
  return store as Effect.Effect<Service, never, Scope.Scope>
}
