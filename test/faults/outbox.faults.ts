/** Producers and workers are killed, and the server is restarted, while orders are placed and their messages handled. */
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Outbox } from "effect-repository/changes"
import { Table } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import type { Message, Settings } from "./clients/shopkeeper.ts"
import { startClient } from "./support/client.ts"
import { Deliveries, Orders } from "./support/orders.ts"
import { eventually } from "./support/processes.ts"
import { startPrimary } from "./support/servers.ts"

const target = process.env.FAULTS === "short" ? 1000 : 10_000

it.live(
  `each of ${target} committed orders has its message handled, and no other order has`,
  () =>
    Effect.gen(function* () {
      const server = yield* startPrimary()
      yield* Effect.provideService(Table.create(Orders, Deliveries, Outbox.Messages), SqlClient.SqlClient, server.sql)

      const seen = { committed: new Set<string>(), rolledBack: new Set<string>(), started: new Set<string>() }
      const until = (what: string, check: () => boolean) => eventually(what, Effect.sync(check), 240)
      let hired = 0
      const hire = Effect.fnUntraced(function* (role: Settings["role"]) {
        let reports = 0
        const settings: Settings = { url: server.url, name: `${role}${hired++}`, role }
        const client = yield* startClient<Message>("shopkeeper.ts", settings, ({ kind, reference }) => {
          seen[kind].add(reference)
          reports++
        })
        const busy = Effect.suspend(() => {
          const from = reports
          return until(`${settings.name} is at work`, () => {
            if (client.child.exitCode !== null) throw new Error(`${settings.name} ended: ${client.log().slice(-2000)}`)
            return reports > from
          })
        })
        return { busy, kill: Effect.andThen(busy, client.stop("SIGKILL")) }
      })

      let [producer, worker] = [yield* hire("producer"), yield* hire("worker")]
      // This one is never killed, so it has to get over each restart.
      const survivor = yield* hire("worker")
      for (const [step, signal] of (["SIGQUIT", "SIGINT"] as const).entries()) {
        yield* until("more orders are placed", () => seen.committed.size >= (target * (step + 1)) / 3)
        yield* worker.kill
        yield* server.stop(signal)
        yield* server.start
        yield* survivor.busy
        yield* producer.kill
        producer = yield* hire("producer")
        worker = yield* hire("worker")
      }
      yield* producer.busy
      yield* until("all orders are placed", () => seen.committed.size >= target)
      yield* producer.kill
      const unfinished = server.value("SELECT count(*)::int FROM outbox_messages WHERE state <> 'completed'")
      yield* eventually(
        "the outbox is empty",
        Effect.map(unfinished, (count) => count === 0),
        120
      )

      const referencesIn = (table: string) =>
        Effect.map(server.sql.unsafe(`SELECT reference FROM ${table}`).values, (rows) => rows.flat() as Array<string>)
      const [orders, deliveries] = [new Set(yield* referencesIn("orders")), yield* referencesIn("deliveries")]
      expect([...seen.committed].filter((reference) => !orders.has(reference))).toEqual([])
      expect([...new Set(deliveries)].toSorted()).toEqual([...orders].toSorted())
      expect([...seen.started].filter((reference) => !orders.has(reference) || seen.rolledBack.has(reference))).toEqual(
        []
      )
      expect(seen.rolledBack.size).toBeGreaterThan(0)
      // A second attempt with no error before it means that a lease ran out.
      const recovered = yield* server.value(
        "SELECT count(*)::int FROM outbox_messages WHERE attempts > 1 AND last_error IS NULL"
      )
      expect(recovered).toBeGreaterThan(0)
      console.log(
        `${orders.size} orders, ${seen.rolledBack.size} rolled back, ${String(recovered)} messages recovered, ${deliveries.length - orders.size} handled twice`
      )
    }),
  600_000
)
