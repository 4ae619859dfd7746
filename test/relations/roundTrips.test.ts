/** What the common calls cost: round trips on PostgreSQL's socket, and statements on every database. */
import { describe, expect, it } from "@effect/vitest"
import { BigDecimal, Effect, Layer } from "effect"
import { Column, Relation, Transaction } from "effect-repository"
import { withStatements } from "../../packages/sql/test/accounts.ts"
import { databases, storeOn } from "../support/databases.ts"
import { countedPostgres } from "../support/roundTrips.ts"
import { Lines, lines, ordered, Orders, productOf, Products, repositories, shop, supplier, Suppliers } from "./shop.ts"

const range = (length: number) => Array.from({ length }, (_, i) => i)

describe.each([true, false])("round trips with multiplex %s", (multiplex) => {
  const database = countedPostgres({ multiplex })
  const warm = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.andThen(effect, database.count(effect))

  it.layer(Layer.provideMerge(shop, storeOn(database, ...repositories)), { excludeTestServices: true })((it) => {
    it.effect("a get with a belongsTo takes one", () =>
      Effect.gen(function* () {
        const counted = yield* warm((yield* Products).get(1, { include: { supplier } }))
        expect(counted).toMatchObject({ roundTrips: 1, result: { supplier: { name: "Acme" } } })
      })
    )

    it.effect("an order with its lines and their products takes one", () =>
      Effect.gen(function* () {
        const { roundTrips, result } = yield* warm((yield* Orders).get(1, { include: { lines } }))
        expect([roundTrips, result.lines.map(({ product }) => product!.sku)]).toEqual([1, ["a", "b", "a"]])
      })
    )

    it.effect("an update by key takes one, also with increments that have bounds", () =>
      Effect.gen(function* () {
        const products = yield* Products
        const changes = { stock: Column.increment(-1), price: Column.increment(BigDecimal.fromStringUnsafe("-0.25")) }
        expect((yield* warm(products.update(2, { sku: "b" }))).roundTrips).toBe(1)
        expect(yield* warm(products.update(2, changes))).toMatchObject({ roundTrips: 1, result: { stock: 8 } })
      })
    )

    it.effect("an upsert takes one whether it finds its row or not, and uses up no id if it does", () =>
      Effect.gen(function* () {
        const products = yield* Products
        const found = yield* warm(products.upsert(productOf("c", 5), { on: "sku" }))
        const added = yield* database.count(products.upsert(productOf("d"), { on: "sku" }))
        expect([found, added]).toMatchObject([
          { roundTrips: 1, result: { id: 3, stock: 5 } },
          { roundTrips: 1, result: { id: 4 } }
        ])
      })
    )

    it.effect("an upsertMany of 1,000 takes one", () =>
      Effect.gen(function* () {
        const products = yield* Products
        const batch = (step: number) =>
          products.upsertMany(
            range(1000).map((i) => productOf(`p${i * step}`, i)),
            { on: "sku" }
          )
        const [first] = yield* batch(2)
        const { roundTrips, result } = yield* database.count(batch(1))
        expect([roundTrips, result.map(({ stock }) => stock)]).toEqual([1, range(1000)])
        expect(result.slice(0, 4).map(({ id }) => id - first.id)).toEqual([0, 1000, 1, 1001])
      })
    )

    it.effect("a transaction of three increments, a read and an insert takes seven", () =>
      Effect.gen(function* () {
        const [products, orders, orderLines] = [yield* Products, yield* Orders, yield* Lines]
        const body = Effect.all([
          products.update(1, { stock: Column.increment(1) }),
          products.update(2, { stock: Column.increment(1) }),
          orderLines.update(4, { qty: Column.increment(1) }),
          products.get(1),
          orders.create({ customer: "Di" })
        ])
        expect((yield* warm(Transaction.run(body))).roundTrips).toBe(7)
      })
    )
  })
})

describe.each(databases)("statements on $name", (database) => {
  const warm = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
    Effect.map(Effect.andThen(effect, withStatements(effect)), ({ result, statements }) => ({
      result,
      count: statements.length
    }))

  it.layer(Layer.provideMerge(shop, storeOn(database, ...repositories)), { excludeTestServices: true })((it) => {
    it.effect("one row takes one, with a list, its parents, a first row and a count", () =>
      Effect.gen(function* () {
        const orders = yield* Orders
        const last = Relation.hasOne(Lines, "orderId", { orderBy: { id: "desc" }, select: ["qty"] })
        const include = {
          lines,
          last,
          kinds: Relation.count(Relation.manyToMany(Products, ordered, { distinct: true }))
        }
        const expected = { lines: [{ qty: 1 }, { qty: 2 }, { qty: 3 }], last: { qty: 3 }, kinds: 2 }
        expect(yield* warm(orders.get(1, { include }))).toMatchObject({ count: 1, result: expected })
        expect(yield* warm(orders.first({ include }))).toMatchObject({ count: 1, result: { value: expected } })
      })
    )

    it.effect("a list takes one with its parents, and one more for each list of children", () =>
      Effect.gen(function* () {
        expect((yield* warm((yield* Products).all({ include: { supplier }, limit: 2 }))).count).toBe(1)
        expect((yield* warm((yield* Orders).all({ include: { lines } }))).count).toBe(2)
      })
    )

    it.effect("manyToMany leaves the rows past its limit in the database", () =>
      Effect.gen(function* () {
        const best = Relation.manyToMany(Products, ordered, { orderBy: { sku: "desc" }, limit: 1, select: ["sku"] })
        const read = (yield* Orders).all({ include: { best } })
        const { result, statements } = yield* withStatements(read)
        expect(result.map((order) => order.best)).toEqual([[{ sku: "b" }], [{ sku: "c" }], []])
        expect(statements.filter((text) => text.includes("ROW_NUMBER"))).toHaveLength(1)
      })
    )

    if (database.server) {
      it.effect("concurrent lookups share theirs, with their relations", () =>
        Effect.gen(function* () {
          const products = yield* Products
          const lookup = (i: number) =>
            products.get((i % 3) + 1, { include: { supplier: Relation.belongsTo(Suppliers, "supplierId") } })
          const { count, result } = yield* warm(Effect.forEach(range(63), lookup, { concurrency: "unbounded" }))
          expect(result.map((row) => row.supplier?.name)).toEqual(
            range(63).map((i) => ["Acme", "Bolt", undefined][i % 3])
          )
          expect(count).toBe(2)
        })
      )
    }
  })
})
