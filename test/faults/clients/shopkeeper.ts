/** Places orders, each with a message in the outbox, or handles those messages, until it is killed. */
import { PgClient } from "@effect/sql-pg"
import { Effect, Layer, Random, Redacted, Schedule, Schema } from "effect"
import { Transaction } from "effect-repository"
import { Outbox } from "effect-repository/changes"
import { SqlStore } from "effect-repository/sql"
import { PersistedQueue } from "effect/persistence"
import { Deliveries, Orders } from "../support/orders.ts"
import { report, settings } from "./parent.ts"

export interface Settings {
  readonly url: string
  /** Starts each reference, and seeds the choices. */
  readonly name: string
  readonly role: "producer" | "worker"
}

export interface Message {
  readonly kind: "committed" | "rolledBack" | "started"
  readonly reference: string
}

const { url, name, role } = settings<Settings>()
const sometimes = Effect.map(Random.next, (n) => n < 0.1)
let placed = 0

const main = Effect.gen(function* () {
  const [orders, deliveries] = [yield* Orders, yield* Deliveries]
  const retrySchedule = Schedule.spaced("50 millis")
  const queue = yield* PersistedQueue.make({ name: "orders", schema: Schema.String, maxAttempts: 100, retrySchedule })

  const produce = Effect.gen(function* () {
    const reference = `${name}-${placed++}`
    const place = Effect.gen(function* () {
      yield* orders.create({ reference })
      yield* queue.offer(reference)
      if (yield* sometimes) return yield* Effect.fail("cancelled" as const)
    })
    yield* Effect.matchEffect(Transaction.run(place), {
      onSuccess: () => Effect.sync(() => report<Message>({ kind: "committed", reference })),
      onFailure: (error) =>
        error === "cancelled" ? Effect.sync(() => report<Message>({ kind: "rolledBack", reference })) : Effect.sleep(50)
    })
  })

  const work = queue.take(
    Effect.fnUntraced(function* (reference) {
      report<Message>({ kind: "started", reference })
      // Long enough that a kill finds handlers under way.
      yield* Effect.sleep(10)
      if (yield* sometimes) return yield* Effect.fail("refused")
      yield* deliveries.create({ reference })
    })
  )

  const loop = Effect.forever(role === "producer" ? produce : Effect.ignore(work))
  yield* Effect.replicateEffect(loop, role === "producer" ? 4 : 16, { concurrency: "unbounded" })
})

const services = Layer.mergeAll(Orders.layer, Deliveries.layer, PersistedQueue.layer).pipe(
  Layer.provide(Outbox.layerWith({ pollInterval: "100 millis", leaseDuration: "2 seconds" })),
  Layer.provideMerge(SqlStore.layer),
  Layer.provide(PgClient.layer({ url: Redacted.make(url) }))
)

await Effect.runPromise(main.pipe(Effect.provide(services), Random.withSeed(name)))
