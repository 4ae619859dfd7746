/** What the cache keeps, and what invalidates it. Each pair is a result and the number of reads that it took. */
import { expect } from "@effect/vitest"
import { BigDecimal, DateTime, Effect, Layer, Stream } from "effect"
import { Criteria, Relation, Store, Transaction } from "effect-repository"
import { TestClock } from "effect/testing"
import { Elsewhere, makeCache, Makers, openShop, Products, warmShop } from "./shop.ts"
import { type Call, type Case, test } from "./suite.ts"

export const cache: ReadonlyArray<Case> = [
  test("every kind of read is answered from the cache the second time", function* () {
    const { products, makers, id, counted, provide } = yield* warmShop()
    const reads: ReadonlyArray<Call> = [
      products.get(id),
      products.find(id + 1),
      products.first({ where: { name: "old" } }),
      products.all({ select: ["name"] }),
      products.count(),
      products.exists({ id }),
      products.aggregate({ groupBy: ["name"], select: { n: "count" } }),
      products.paginate(),
      products.cursor()
    ]
    for (const read of reads) {
      const [first, cost] = yield* counted(read)
      expect(cost).toBeGreaterThan(0)
      expect(yield* counted(read)).toEqual([first, 0])
    }
    const related = counted(provide(makers.all({ include: { products: Relation.hasMany(Products, "makerId") } })))
    expect([(yield* related)[1], (yield* related)[1]]).toEqual([2, 1])
  }),

  test("values of every type come back exactly, and a caller cannot change the cached ones", function* () {
    const { products, counted } = yield* warmShop()
    const row = yield* products.create({
      name: '["bigint","1"] 😀',
      price: BigDecimal.fromStringUnsafe("12345678901234567.89"),
      sold: 9007199254740993n,
      weight: 0.1 + 0.2,
      photo: new Uint8Array([0, 255, 128, 7]),
      listed: false,
      since: DateTime.makeUnsafe("2020-02-29T23:59:59.123Z"),
      day: DateTime.makeUnsafe("2020-02-29"),
      specs: { list: [1, null, "x"] }
    })
    for (const cost of [1, 0, 0]) {
      const found = yield* counted(products.get(row.id))
      expect(found).toEqual([row, cost])
      found[0].photo!.fill(1)
    }
  }),

  test("an entry lasts for the time to live of the pipe that it went through", function* () {
    const { names, mixed, counted } = yield* warmShop()
    const costs = Effect.forEach([names, counted(mixed.all({ limit: 5 })), counted(mixed.all())], (read) =>
      Effect.map<readonly [unknown, number], unknown, never, number>(read, ([, cost]) => cost)
    )
    expect(yield* costs).toEqual([0, 1, 1])
    yield* TestClock.adjust("59 seconds")
    expect(yield* costs).toEqual([0, 1, 0])
    yield* TestClock.adjust("1 second")
    expect(yield* costs).toEqual([1, 1, 0])
  }),

  test("every kind of write invalidates, through any repository of the table", function* () {
    const { products, plain, id, names } = yield* warmShop()
    const writes = [
      [products.update(id, { name: "a" }), "a"],
      [products.create({ name: "b" }), "ab"],
      [products.upsert({ id, name: "c" }, { on: "id" }), "cb"],
      [products.withoutPipes().insertMany([{ name: "d" }]), "cbd"],
      [plain.updateWhere({ name: "b" }, { name: "e" }), "ced"],
      [plain.delete(id), "ed"],
      [products.deleteWhere(Criteria.all), ""]
    ] as const
    for (const [write, expected] of writes) {
      yield* write
      expect([yield* names, yield* names]).toEqual([1, 0].map((cost) => [[...expected], cost]))
    }
  }),

  test("a delete that cascades invalidates, and other writes to the parent do not", function* () {
    const { makers, maker, names } = yield* warmShop()
    yield* makers.update(maker, { name: "renamed" })
    expect(yield* names).toEqual([["old"], 0])
    yield* makers.delete(maker)
    expect(yield* names).toEqual([[], 1])
  }),

  test("a transaction invalidates when it commits, and not when it rolls back", function* () {
    const { rename, names } = yield* warmShop()
    const undone = Effect.ignore(Transaction.run(Effect.andThen(rename("undone"), Effect.fail("no"))))
    yield* undone
    expect(yield* names).toEqual([["old"], 0])
    yield* Transaction.run(Effect.andThen(undone, Transaction.run(rename("new"))))
    expect(yield* names).toEqual([["new"], 1])
  }),

  test("a transaction opened beneath the library, as by SqlClient, also invalidates only on commit", function* () {
    const { transaction } = yield* Store.Store
    const { rename, names } = yield* warmShop()
    const undone = Effect.ignore(transaction(Effect.andThen(rename("undone"), Effect.fail("no"))))
    yield* transaction(undone)
    expect(yield* names).toEqual([["old"], 0])
    yield* transaction(Effect.andThen(undone, rename("new")))
    expect(yield* names).toEqual([["new"], 1])
  }),

  test("a transaction that the store hides, such as the one around a test, goes round the cache too", function* () {
    const { transaction } = yield* Store.Store
    const { names } = yield* warmShop({ hides: () => true })
    expect(yield* transaction(names)).toEqual([["old"], 1])
  }),

  test("reads in a transaction neither use the cache nor fill it", function* () {
    const { products, rename, names, counted } = yield* warmShop()
    const dirty = counted(products.count({ name: "dirty" }))
    const inside = yield* Effect.flip(
      Transaction.run(Effect.flatMap(Effect.andThen(rename("dirty"), Effect.all([names, dirty, dirty])), Effect.fail))
    )
    expect(inside).toEqual([
      [["dirty"], 1],
      [1, 1],
      [1, 1]
    ])
    expect([yield* names, yield* dirty]).toEqual([
      [["old"], 0],
      [0, 1]
    ])
  }),

  test("an after-commit effect sees the write, even one registered before it", function* () {
    const { rename, names } = yield* warmShop()
    let seen: unknown
    yield* Transaction.run(
      Effect.andThen(Transaction.afterCommit(Effect.map(names, (found) => (seen = found))), rename("new"))
    )
    expect(seen).toEqual([["new"], 1])
  }),

  test("Layers that are built apart share entries and invalidations through one Persistence", function* () {
    const { id } = yield* warmShop()
    const shared = yield* makeCache
    // Each Layer is gone before the next is built, so nothing but the Persistence can link them.
    const read = Effect.scoped(Effect.flatMap(openShop(shared), ({ names }) => names))
    expect([yield* read, yield* read]).toEqual([
      [["old"], 1],
      [["old"], 0]
    ])
    yield* Effect.scoped(Effect.flatMap(openShop(shared), ({ products }) => products.update(id, { name: "new" })))
    expect(yield* read).toEqual([["new"], 1])
  }),

  test("streams, subqueries, withoutPipes and very large results go to the store each time", function* () {
    const { products, counted, provide } = yield* warmShop()
    const large = yield* products.create({ name: "large", specs: "x".repeat(1_000_001) })
    const reads: ReadonlyArray<Call> = [
      Stream.runCollect(products.stream({ select: ["name"] })),
      provide(products.count(Criteria.not(Criteria.has(Relation.belongsTo(Makers, "makerId"))))),
      products.withoutPipes().count(),
      products.get(large.id)
    ]
    for (const read of [...reads, ...reads]) expect((yield* counted(read))[1]).toBe(1)
  }),

  test("a session of the caller's own, as for row-level security, is never shared", function* () {
    const { names } = yield* warmShop({ session: (context) => context })
    expect(yield* names).toEqual([["old"], 1])
  }),

  test("another namespace has entries of its own", function* () {
    const { cache, id } = yield* warmShop()
    const before = cache.keys.length
    const all = Elsewhere.use((products) => products.all())
    expect(yield* Effect.provide(all, Layer.provide(Elsewhere.layer, cache.layer))).toMatchObject([{ id }])
    // The same query had to store its generation and its entry again.
    expect(cache.keys.slice(before)).toEqual(cache.keys.slice(0, before))
  }),

  test("keys hold no value of a query", function* () {
    const { products, cache } = yield* warmShop()
    yield* products.count({ name: "someone@example.com" })
    expect(cache.keys).toEqual(["generation", ...Array(2).fill(expect.stringMatching(/^[0-9a-f]{64}$/))])
  })
]
