/** A cached repository, built as one process would build it, on a store and a cache that the test can watch. */
import { Context, Effect, Layer, Schema } from "effect"
import { Column, Criteria, Pipes, Repository, Store } from "effect-repository"
import { Persistence } from "effect/persistence"
import { Model } from "effect/schema"

export class Makers extends Repository.Service<Makers>()("Makers", {
  model: Schema.Struct({ id: Column.id, name: Schema.String }),
  table: "makers"
}) {}

export const Product = Schema.Struct({
  id: Column.id,
  name: Schema.String,
  makerId: Schema.NullOr(Schema.Int),
  price: Schema.NullOr(Column.decimal(19, 2)),
  sold: Schema.NullOr(Schema.BigInt),
  weight: Schema.NullOr(Schema.Number),
  photo: Schema.NullOr(Schema.Uint8Array),
  listed: Schema.NullOr(Schema.Boolean),
  since: Schema.NullOr(Schema.DateTimeUtc),
  day: Schema.NullOr(Model.Date),
  specs: Schema.Json
})

const products = {
  model: Product,
  table: "products",
  unique: [["name"]],
  references: { makerId: { to: Makers, onDelete: "cascade" } }
} as const

export class Products extends Repository.Service<Products>()("Products", {
  ...products,
  pipes: { read: [Pipes.cache({ timeToLive: "1 minute" })] }
}) {}

/** The same table with no cache. */
export class PlainProducts extends Repository.Service<PlainProducts>()("PlainProducts", products) {}

/** The same table, cached in another namespace. */
export class Elsewhere extends Repository.Service<Elsewhere>()("Elsewhere", {
  ...products,
  pipes: { read: [Pipes.cache({ timeToLive: "1 minute", namespace: "elsewhere" })] }
}) {}

const isList = (query: { readonly limit?: number | undefined }) => query.limit !== undefined

/** The same table, with lists cached for less time than other reads. */
export class MixedProducts extends Repository.Service<MixedProducts>()("MixedProducts", {
  ...products,
  pipes: {
    read: [
      Pipes.when(isList, Pipes.cache({ timeToLive: "1 second" })),
      Pipes.when((query: Parameters<typeof isList>[0]) => !isList(query), Pipes.cache({ timeToLive: "1 hour" }))
    ]
  }
}) {}

export const repositories = [Makers, Products]

/** One cache's contents. While `fault` is set, every call to it runs that first. */
export const makeCache = Effect.gen(function* () {
  const memory = Context.get(
    yield* Layer.build(Layer.fresh(Persistence.layerBackingMemory)),
    Persistence.BackingPersistence
  )
  const state = { fault: Effect.void as Effect.Effect<void, Persistence.PersistenceError>, keys: [] as Array<string> }
  const guarded = <A, E>(call: Effect.Effect<A, E>) => Effect.suspend(() => Effect.andThen(state.fault, call))
  const backing = Layer.succeed(Persistence.BackingPersistence, {
    make: (storeId) =>
      Effect.map(memory.make(storeId), (store) => ({
        ...store,
        getMany: (keys) => guarded(store.getMany(keys)),
        set: (key, value, ttl) => (state.keys.push(key), guarded(store.set(key, value, ttl))),
        remove: (key) => guarded(store.remove(key))
      }))
  })
  return Object.assign(state, { layer: Layer.provide(Persistence.layer, backing) })
})

export type Cache = Effect.Success<typeof makeCache>

export const openShop = Effect.fnUntraced(function* (cache: Cache, overrides: Partial<Store.Service> = {}) {
  const base = yield* Store.Store
  /** `afterRead` runs between the store's answer and its return to the cache. */
  const spy = { reads: 0, afterRead: Effect.void as Effect.Effect<void, Store.ReadError> }
  const watched = <A>(read: Effect.Effect<A, Store.ReadError>) => Effect.tap(read, () => (spy.reads++, spy.afterRead))
  const store = Layer.succeed(Store.Store, {
    ...base,
    select: (query) => watched(base.select(query)),
    aggregate: (query) => watched(base.aggregate(query)),
    ...overrides
  })
  const context = yield* Layer.mergeAll(Makers.layer, Products.layer, PlainProducts.layer, MixedProducts.layer).pipe(
    Layer.provide([store, cache.layer]),
    Layer.fresh,
    Layer.build
  )
  const cached = Context.get(context, Products)
  /** The result, and how many reads of the store it took. */
  const counted = Effect.fnUntraced(function* <A, E, R>(effect: Effect.Effect<A, E, R>) {
    const before = spy.reads
    return [yield* effect, spy.reads - before] as const
  })
  return {
    products: cached,
    plain: Context.get(context, PlainProducts),
    mixed: Context.get(context, MixedProducts),
    makers: Context.get(context, Makers),
    provide: Effect.provideContext(context),
    spy,
    counted,
    names: counted(Effect.map(cached.all(), (rows) => rows.map(({ name }) => name)))
  }
})

/** A shop with one product, "old", whose list is cached. */
export const warmShop = Effect.fnUntraced(function* (overrides: Partial<Store.Service> = {}) {
  const cache = yield* makeCache
  const shop = yield* openShop(cache, overrides)
  yield* shop.products.deleteWhere(Criteria.all)
  yield* shop.makers.deleteWhere(Criteria.all)
  const maker = yield* shop.makers.create({ name: "maker" })
  const { id } = yield* shop.products.create({ name: "old", makerId: maker.id })
  yield* shop.names
  return { ...shop, cache, id, maker, rename: (name: string) => shop.products.update(id, { name }) }
})
