/** Who still sees a read or a write when one query does the work of several. */
import { describe, expect, it } from "@effect/vitest"
import { Context, Effect, Layer } from "effect"
import { Criteria, Expr, Relation, Repository, Store } from "effect-repository"
import { TestStore } from "effect-repository/testing"
import { stores } from "../support/databases.ts"
import { Lines, lines, ordered, Orders, productOf, Products, repositories, shop, supplier, Suppliers } from "./shop.ts"

/** The store's five calls, each of which notes its table. */
const noting = (store: Store.Service, log: Array<string>): Store.Calls => {
  const noted =
    <Q extends { readonly table: Store.Table }, A, E>(name: string, run: (query: Q) => Effect.Effect<A, E>) =>
    (query: Q) =>
      Effect.suspend(() => (log.push(`${name} ${query.table.name}`), run(query)))
  return {
    select: noted("select", store.select),
    aggregate: noted("aggregate", store.aggregate),
    insert: noted("insert", store.insert),
    update: noted("update", store.update),
    delete: noted("delete", store.delete)
  }
}

const all = Layer.mergeAll(Suppliers.layer, Products.layer, Orders.layer, Lines.layer)

/** Gives the effect fresh repositories on another store. */
const on = <R, E>(layer: Layer.Layer<R, E, Store.Store>, store: Store.Service) =>
  Effect.provide(Layer.fresh(Layer.provide(layer, Layer.succeed(Store.Store, store))))

describe.each(stores)("$name", ({ layer }) => {
  it.layer(shop.pipe(Layer.provideMerge(TestStore.layer), Layer.provide(layer(...repositories))))((it) => {
    const work = Effect.gen(function* () {
      const order = yield* (yield* Orders).get(1, { include: { lines } })
      expect(order.lines.map(({ product }) => product!.sku)).toEqual(["a", "b", "a"])
      expect((yield* (yield* Products).upsert(productOf("a"), { on: "sku" })).id).toBe(1)
    })

    it.effect("a copy of a store with its own calls sees every table's reads and writes", () =>
      Effect.gen(function* () {
        const [store, log] = [yield* Store.Store, [] as Array<string>]
        yield* on(all, { ...store, ...noting(store, log) })(work)
        expect(log).toEqual([
          "select orders",
          "select order_lines",
          "select products",
          "select products",
          "update products"
        ])
      })
    )

    it.effect("replacing any one call is enough, and wrapping such a copy does not bring the extension back", () =>
      Effect.gen(function* () {
        const store = yield* Store.Store
        for (const [name, call] of Object.entries(noting(store, []))) {
          const copy = { ...store, [name]: call }
          expect([Store.isExtended(copy), Store.isExtended(Store.wrap(copy, store))]).toEqual([false, false])
        }
      })
    )

    it.effect("Store.wrap keeps one call for each", () =>
      Effect.gen(function* () {
        const [store, log] = [yield* Store.Store, [] as Array<string>]
        yield* on(all, Store.wrap(store, noting(store, log)))(work)
        expect(log).toEqual(["select orders", "insert products"])
      })
    )

    it.effect("a basic store refuses what it cannot do, before it is asked", () =>
      Effect.gen(function* () {
        const [store, log] = [yield* Store.Store, [] as Array<string>]
        const products = yield* on(Products.layer, { ...store, ...noting(store, log) })(Products)
        const twice = products.compute((row) => ({ twice: Expr.multiply(row.stock, 2) }))
        const calls: Array<Effect.Effect<unknown, { readonly _tag: string; readonly message: string }>> = [
          twice.all(),
          twice.deleteWhere({ twice: Criteria.gt(0) }),
          products.all({ orderBy: { supplierId: { direction: "asc", nulls: "first" } } }),
          products.aggregate({ select: { n: { countDistinct: "stock" } } })
        ]
        for (const call of calls) {
          expect(yield* Effect.flip(call)).toMatchObject({
            _tag: "InvalidQuery",
            reason: expect.stringContaining("Store.wrap")
          })
        }
        expect(log).toEqual([])
      })
    )

    it.effect("TestStore.record lists a call for each table that is read", () =>
      Effect.gen(function* () {
        const include = { lines, products: Relation.manyToMany(Products, ordered), size: Relation.count(lines) }
        const { calls } = yield* TestStore.record((yield* Orders).get(1, { include }))
        expect(calls.map(({ method, table }) => `${method} ${table}`)).toEqual([
          "select orders",
          "select order_lines",
          "select products",
          "select order_lines",
          "select products",
          "aggregate order_lines"
        ])
      })
    )

    it.effect("a related repository behind a wrapper of its own is read through that", () =>
      Effect.gen(function* () {
        const [store, log] = [yield* Store.Store, [] as Array<string>]
        const read = (yield* Products).get(1, { include: { supplier } })
        yield* read
        expect((yield* on(Suppliers.layer, Store.wrap(store, noting(store, log)))(read)).supplier?.name).toBe("Acme")
        expect(log).toEqual(["select suppliers"])
      })
    )

    it.effect("so is one with read pipes, a custom `all`, a view's criteria or code of its own", () =>
      Effect.gen(function* () {
        const options = { model: Suppliers.model, table: "suppliers" }
        const where = { name: "Bolt" }
        class Piped extends Repository.Service<Piped>()("Piped", {
          ...options,
          pipes: { read: [(next) => (query) => next({ ...query, where: Criteria.and(query.where ?? {}, where) })] }
        }) {}
        class Custom extends Repository.Service<Custom>()("Custom", options, (own) => ({
          all: () => own.all({ where })
        })) {}
        const real = yield* Suppliers
        const bindings = [
          Context.get(yield* Layer.build(Piped.layer), Piped),
          Context.get(yield* Layer.build(Custom.layer), Custom),
          real.where(where),
          { ...real, all: () => real.all({ where }) }
        ]
        const read = Effect.map((yield* Products).all({ include: { supplier } }), (rows) =>
          rows.map((row) => row.supplier?.name)
        )
        expect(yield* read).toEqual(["Acme", "Bolt", undefined])
        for (const binding of bindings) {
          expect(yield* Effect.provideService(read, Suppliers, binding as typeof real)).toEqual([
            undefined,
            "Bolt",
            undefined
          ])
        }
      })
    )

    it.effect("load adds relations to copies of rows in hand", () =>
      Effect.gen(function* () {
        const products = yield* Products
        const rows = yield* products.all()
        const loaded = yield* products.load(rows, { supplier })
        expect(loaded).toEqual(yield* products.all({ include: { supplier } }))
        expect("supplier" in rows[0]).toBe(false)
        const partial = yield* products.all({ select: ["sku"] })
        expect((yield* Effect.flip(products.load(partial as never, { supplier }))).message).toContain("supplierId")
      })
    )

    it.effect("an option in the wrong argument of manyToMany is refused, naming the right one", () =>
      Effect.gen(function* () {
        const misplaced = Relation.manyToMany(Products, { ...ordered, where: { sku: "a" } } as typeof ordered)
        const error = yield* Effect.flip((yield* Orders).all({ include: { misplaced } }))
        expect(error.message).toMatch(/"where" is not an option of manyToMany's second argument; give it in the third/)
      })
    )
  })
})
