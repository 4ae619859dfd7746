/** Imports one file, in a process of its own so that the peak memory is that of the import. */
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { PgClient } from "@effect/sql-pg"
import { Effect, Layer, Redacted } from "effect"
import { importCsv } from "effect-repository/csv"
import { SqlStore } from "effect-repository/sql"
import { Orders } from "./orders.ts"

const database = PgClient.layer({ url: Redacted.make(process.env.POSTGRES_URL!) })

const program = Effect.gen(function* () {
  const orders = yield* Orders
  const start = performance.now()
  yield* importCsv(orders, { path: process.argv[2] })
  const seconds = (performance.now() - start) / 1000
  console.log(JSON.stringify({ seconds, peakMegabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 }))
})

const live = Orders.layer.pipe(Layer.provide(SqlStore.layer), Layer.provide(database))
await Effect.runPromise(Effect.provide(program, [live, NodeFileSystem.layer]))
