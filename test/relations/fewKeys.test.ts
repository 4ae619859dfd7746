/** PostgreSQL looks a short list of keys up by index, and keeps its plan. */
import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Transaction } from "effect-repository"
import { SqlClient } from "effect/sql"
import { postgres, storeOn } from "../support/databases.ts"
import { range } from "../writes/outcome.ts"
import { Lines, lines, Orders, productOf, Products, repositories, shop } from "./shop.ts"

const filled = (...statements: ReadonlyArray<string>) =>
  Effect.gen(function* () {
    yield* (yield* Products).insertMany(range(5000).map((i) => productOf(`p${i}`)))
    yield* (yield* Orders).insertMany(range(5000).map(() => ({ customer: "Di" })))
    yield* (yield* Lines).insertMany(
      range(20_000).map((i) => ({ orderId: 4 + (i >> 2), productId: 1 + (i % 5000), qty: 1 }))
    )
    const sql = yield* SqlClient.SqlClient
    for (const statement of [...statements, "ANALYZE products, orders, order_lines"]) yield* sql.unsafe(statement)
  })

const loaded = (count: number) =>
  Effect.gen(function* () {
    const given = range(count).map((i) => ({ id: 10 + i, customer: "Di" }))
    const orders = yield* (yield* Orders).load(given, { lines })
    expect(orders.map((order) => order.lines.map(({ product }) => product!.id))).toEqual(
      given.map(({ id }) => range(4).map((i) => 1 + 4 * (id - 4) + i))
    )
  })

/** How often the work reads the whole table of products. */
const scansIn = <E, R>(work: Effect.Effect<unknown, E, R>) =>
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const scans = sql<{ n: number }>`SELECT pg_stat_get_xact_numscans('products'::regclass)::int AS n`
    const [[before], , [after]] = yield* Transaction.run(Effect.all([scans, work, scans]))
    return after.n - before.n
  })

const database = () => Effect.provide(Layer.provideMerge(shop, storeOn(postgres, ...repositories)))

it.live("up to 64 keys read no whole table, and a statement for a few is planned for good", () =>
  Effect.gen(function* () {
    yield* filled("CREATE INDEX ON order_lines (order_id)")
    expect(yield* scansIn(Effect.forEach([2, 30, 64], loaded))).toBe(0)
    yield* loaded(65)
    const sql = yield* SqlClient.SqlClient
    const plans = sql<{ n: number }>`
      SELECT sum(custom_plans)::int AS n FROM pg_prepared_statements WHERE statement LIKE 'SELECT "order_lines"%'`
    const tenTimes = Effect.forEach(range(10), () => loaded(2))
    const [, before, , after] = yield* Transaction.run(Effect.all([tenTimes, plans, tenTimes, plans]))
    expect([before[0].n > 0, after]).toEqual([true, before])
  }).pipe(database())
)

it.live("a table whose key has no index is read once, and not for each row", () =>
  Effect.gen(function* () {
    yield* filled("ALTER TABLE products DROP CONSTRAINT products_pkey CASCADE")
    expect(yield* scansIn(loaded(30))).toBe(1)
  }).pipe(database())
)
