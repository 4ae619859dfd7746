/** A large PostgreSQL table gets a column, an index and a reference while it is being written. */
import { PgClient } from "@effect/sql-pg"
import { expect, it } from "@effect/vitest"
import { Array as Arr, Effect, Fiber, Layer, Logger, Redacted } from "effect"
import { Migration } from "effect-repository/sql"
import { Migrator, SqlClient } from "effect/sql"
import { eventually } from "./support/processes.ts"
import { startPrimary } from "./support/servers.ts"

const size = process.env.FAULTS === "short" ? 100_000 : 1_000_000

const id = { type: "integer", identity: true } as const

const create = Migration.make([
  { op: "createTable", table: "customers", columns: { id }, key: ["id"] },
  {
    op: "createTable",
    table: "orders",
    columns: { id, customer_id: { type: "integer" }, total: { type: "integer" } },
    key: ["id"]
  }
])

const change = Migration.make([
  { op: "addColumn", table: "orders", column: "status", type: "text", default: "new" },
  { op: "addIndex", table: "orders", columns: ["customer_id"] },
  { op: "addReference", table: "orders", columns: ["customer_id"], parent: "customers", to: ["id"] }
])

const setUp = Effect.gen(function* () {
  const server = yield* startPrimary()
  const connect = Layer.build(PgClient.layer({ url: Redacted.make(server.url), maxConnections: 4 }))
  const own = yield* connect
  const migrate = (migrations: Parameters<typeof Migrator.fromRecord>[0]) =>
    Layer.build(Migration.layer({ loader: Migrator.fromRecord(migrations) })).pipe(
      Effect.provide(own),
      Effect.provide(Logger.layer([]))
    )
  yield* migrate({ "1_create": create })
  yield* server.value("INSERT INTO customers SELECT generate_series(1, 1000)")
  yield* server.value(
    `INSERT INTO orders (customer_id, total) SELECT n % 1000 + 1, 0 FROM generate_series(1, ${size}) AS n`
  )

  const writes = { count: 0, longest: 0, failures: new Array<unknown>() }
  const writer = Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const n = writes.count
    const start = performance.now()
    yield* Effect.catch(
      n % 2 === 0
        ? sql`INSERT INTO orders (customer_id, total) VALUES (${(n % 1000) + 1}, 1)`
        : sql`UPDATE orders SET total = total + 1 WHERE id = ${((n * 7919) % size) + 1}`,
      (error) => Effect.sync(() => writes.failures.push(error))
    )
    writes.longest = Math.max(writes.longest, performance.now() - start)
    writes.count++
    yield* Effect.sleep(5)
  }).pipe(Effect.forever, Effect.provide(yield* connect))
  const writers = yield* Effect.all(Arr.makeBy(4, () => Effect.forkScoped(writer)))
  const moreWrites = Effect.suspend(() => {
    const target = writes.count + 100
    return eventually(
      "writes go on",
      Effect.sync(() => writes.count >= target)
    )
  })
  yield* moreWrites
  writes.longest = 0

  const finish = Effect.fnUntraced(function* (what: string) {
    yield* moreWrites
    yield* Fiber.interruptAll(writers)
    expect(writes.failures).toEqual([])
    expect(yield* server.value("SELECT sum(total)::int FROM orders WHERE status = 'new'")).toBeGreaterThanOrEqual(
      writes.count
    )
    expect(
      yield* server.value("SELECT indisvalid FROM pg_index WHERE indexrelid = 'orders_customer_id_idx'::regclass")
    ).toBe(true)
    expect(
      yield* server.value("SELECT convalidated FROM pg_constraint WHERE conname = 'orders_customer_id_fkey'")
    ).toBe(true)
    console.log(
      `${size} rows, ${what}: ${writes.count} writes, none failed, the longest took ${Math.round(writes.longest)} ms`
    )
  })
  return { server, moreWrites, finish, run: migrate({ "1_create": create, "2_change": change }) }
})

it.live("no write fails while the table changes", () =>
  Effect.gen(function* () {
    const { run, finish } = yield* setUp
    yield* run
    yield* finish("steady writes")
  })
)

it.live("writes go on while the migration waits for a long transaction", () =>
  Effect.gen(function* () {
    const { server, run, moreWrites, finish } = yield* setUp
    const waiting = "SELECT count(*) > 0 FROM pg_locks WHERE mode = 'AccessExclusiveLock' AND NOT granted"
    const migration = yield* server.sql.withTransaction(
      Effect.gen(function* () {
        yield* server.value("SELECT total FROM orders WHERE id = 1")
        const fiber = yield* Effect.forkScoped(run)
        for (let attempt = 0; attempt < 3; attempt++) {
          yield* eventually("the migration asks for its lock", Effect.map(server.value(waiting), Boolean))
          yield* moreWrites
        }
        return fiber
      })
    )
    yield* Fiber.join(migration)
    yield* finish("behind a long transaction")
  })
)
