/** Reads and writes one cached account on request. */
import { NodeRedis } from "@effect/platform-node"
import { PgClient } from "@effect/sql-pg"
import { Effect, Layer, Random, Redacted, Stream } from "effect"
import { Store } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import { Persistence } from "effect/persistence"
import { CachedAccounts } from "../support/tables.ts"
import { report, requests, settings } from "./parent.ts"

export interface Settings {
  readonly url: string
  readonly redisUrl: string
  /** Fibers that read without a pause. Each answer of the store is then held back for a moment. */
  readonly rivals: number
}

/** Sets the balance if one is given, and reads it if not. */
export interface Request {
  readonly balance?: number
  readonly transaction?: boolean
}

export interface Answer {
  readonly balance: number
  /** Whether the database was left alone. */
  readonly cached: boolean
}

const { url, redisUrl, rivals } = settings<Settings>()
let selects = 0

const heldBack = rivals === 0 ? Effect.void : Effect.flatMap(Random.nextBetween(0, 10), Effect.sleep)
const WatchedStore = Layer.effect(
  Store.Store,
  Store.Store.useSync((store): Store.Service => ({
    ...store,
    select: (query) => Effect.tap(store.select(query), () => (selects++, heldBack))
  }))
)

const program = Effect.gen(function* () {
  const accounts = yield* CachedAccounts
  const answer = Effect.fnUntraced(function* ({ balance, transaction }: Request) {
    const before = selects
    const row = yield* balance === undefined
      ? accounts.get(1)
      : (transaction ? accounts.transaction() : accounts).update(1, { balance })
    report<Answer>({ balance: row.balance, cached: balance === undefined && selects === before })
  })
  const rivalry = Effect.replicateEffect(Effect.forever(accounts.get(1)), rivals, { concurrency: "unbounded" })
  yield* Effect.all([Stream.runForEach(requests<Request>(), answer), rivalry], { concurrency: 2 })
})

const layer = CachedAccounts.layer.pipe(
  Layer.provide([Layer.provide(WatchedStore, SqlStore.layer), Persistence.layerRedis]),
  Layer.provide([PgClient.layer({ url: Redacted.make(url) }), NodeRedis.layer({ url: redisUrl })])
)

await Effect.runPromise(Effect.provide(program, layer))
