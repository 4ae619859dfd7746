/** The share of throughput that audited writes keep on another table, through the handler, and on SQLite. */
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { Array as Arr, BigDecimal, Effect, Layer, Redacted, Schema } from "effect"
import { Column, Criteria, Repository } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { SqlStore, Table } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import assert from "node:assert/strict"
import { figure, median, printTable } from "../statistics.ts"
import { bulkWrites, listsOf, type Rows, size } from "./bulkWrites.ts"
import { byHandler, model, rowsOf } from "./orders.ts"

class Customers extends Repository.Service<Customers>()("Customers", {
  model: Schema.Struct({ id: Schema.Int }),
  table: "customers"
}) {}

const customers = Arr.makeBy(500, (id) => ({ id }))

interface Shape {
  readonly options: object
  readonly rowsOf: Rows
}

const narrow: Shape = { options: { model }, rowsOf }

const withReference: Shape = {
  options: {
    model: Schema.Struct({
      id: Column.id,
      code: Schema.String,
      customerId: Schema.Int,
      status: Schema.Literals(["new", "paid"]),
      qty: Schema.Int,
      total: Column.decimal(12, 2),
      note: Schema.NullOr(Schema.String),
      createdAt: Column.createdAt,
      updatedAt: Column.updatedAt
    }),
    references: { customerId: Customers }
  },
  rowsOf: (prefix, qty) =>
    Arr.makeBy(size, (i) => ({
      code: `${prefix}-${i}`,
      customerId: i % customers.length,
      status: i % 3 === 0 ? "paid" : "new",
      qty,
      total: BigDecimal.make(BigInt(100 + i), 2),
      note: i % 4 === 0 ? `Leave it at door ${i}` : null
    }))
}

// The shapes differ, so their repositories are called without types.
type Orders = Parameters<(typeof bulkWrites)[string]>[0]

const singleRows = 200

const writesOf = ({ rowsOf }: Shape): Record<string, (orders: Orders) => Effect.Effect<unknown, unknown>> => {
  const lists = listsOf(rowsOf)
  const singles = rowsOf("c", 1).slice(0, singleRows)
  const oneByOne = (orders: Orders) =>
    Effect.forEach(singles, (row) =>
      Effect.flatMap(orders.create(row as never), ({ id }) => orders.update(id, { qty: 2 }))
    )
  const bulk = Object.entries(bulkWrites).map(([name, write]) => [name, (orders: Orders) => write(orders, lists)])
  return { ...Object.fromEntries(bulk), "create, then update": oneByOne }
}

/** For each write, the time without the audit over the time with it. */
const keptBy = (
  client: Layer.Layer<SqlClient.SqlClient, unknown>,
  shape: Shape,
  handler: typeof Audit.record,
  rounds: number
) => {
  const [Plain, Audited] = [[], [handler]].map((onChange, i) =>
    Repository.Service<never>()(`Orders${i}`, {
      ...shape.options,
      table: `orders_${i}`,
      unique: [["code"]],
      onChange
    } as never)
  ) as unknown as Array<typeof Customers>
  const classes = [Customers, Plain, Audited, Audit.Entries]
  const writes = Object.values(writesOf(shape))
  return Effect.gen(function* () {
    const [sql, entries] = [yield* SqlClient.SqlClient, yield* Audit.Entries]
    const sides = [yield* Plain, yield* Audited] as unknown as Array<Orders>
    const times = writes.map(() => sides.map((): Array<number> => []))
    // The first round warms up.
    for (let round = 0; round <= rounds; round++) {
      for (const { table } of classes.toReversed()) yield* sql.unsafe(`DROP TABLE IF EXISTS ${table}`)
      yield* Effect.andThen(
        Table.create(...classes),
        Customers.use((all) => all.insertMany(customers))
      )
      for (const [i, write] of writes.entries()) {
        for (const [side, orders] of sides.entries()) {
          const start = performance.now()
          yield* write(orders)
          if (round > 0) times[i][side].push(performance.now() - start)
        }
        for (const { table } of [Plain, Audited]) yield* sql.unsafe(`ANALYZE ${table}`)
      }
      assert.equal(yield* entries.count(Criteria.all), size * (writes.length - 1) + 2 * singleRows)
    }
    return times.map(([plain, audited]) => `${figure(median(plain) / median(audited))} ×`)
  }).pipe(
    Effect.provide(Repository.layer(classes).pipe(Layer.provide(SqlStore.layer), Layer.provideMerge(client))),
    Effect.runPromise
  )
}

export const auditElsewhere = async (url: string, rounds: number): Promise<void> => {
  const [postgres, sqlite] = [PgClient.layer({ url: Redacted.make(url) }), SqliteClient.layer({ filename: ":memory:" })]
  const settings = [
    ["PostgreSQL", "nine columns", postgres, withReference, Audit.record],
    ["PostgreSQL, through the handler", "six columns", postgres, narrow, byHandler],
    ["PostgreSQL, through the handler", "nine columns", postgres, withReference, byHandler],
    ["SQLite", "six columns", sqlite, narrow, Audit.record],
    ["SQLite", "nine columns", sqlite, withReference, Audit.record]
  ] as const
  const rows: Array<Array<string>> = []
  for (const [store, table, client, shape, handler] of settings) {
    rows.push([store, table, ...(await keptBy(client, shape, handler, rounds))])
  }
  printTable("Throughput kept", ["store", "table", ...Object.keys(writesOf(narrow))], rows)
}
