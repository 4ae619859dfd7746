/** Two processes share a cache on a real Redis, which is killed, frozen and brought back. */
import { NodeRedis } from "@effect/platform-node"
import { expect, it } from "@effect/vitest"
import { Effect, Queue } from "effect"
import type { Answer, Request, Settings } from "./clients/cacheUser.ts"
import { startClient } from "./support/client.ts"
import { eventually } from "./support/processes.ts"
import { startPrimary, startRedis } from "./support/servers.ts"
import { tablesOn } from "./support/tables.ts"

const writes = process.env.FAULTS === "short" ? 100 : 500

const startUser = Effect.fnUntraced(function* (settings: Settings) {
  const answers = yield* Queue.make<Answer>()
  const client = yield* startClient<Answer>("cacheUser.ts", settings, (answer) => Queue.offerUnsafe(answers, answer))
  const crash = Effect.flatMap(client.ended, () => Effect.die(new Error(client.log())))
  const ask = (request: Request) => Effect.andThen(client.send(request), Effect.raceFirst(Queue.take(answers), crash))
  return { read: ask({}), write: (balance: number, transaction = false) => ask({ balance, transaction }) }
})

type User = Effect.Success<ReturnType<typeof startUser>>

const caches = (user: User, balance: number) =>
  eventually(
    `a balance of ${balance} comes from the cache`,
    Effect.map(user.read, (answer) => answer.cached && answer.balance === balance)
  )

const startAll = Effect.fnUntraced(function* (rivals = 0) {
  const [postgres, redis] = [yield* startPrimary("fsync=off"), yield* startRedis]
  yield* (yield* tablesOn(postgres)).accounts.create({ id: 1, balance: 0 })
  const settings = { url: postgres.url, redisUrl: redis.url, rivals }
  return { redis, a: yield* startUser(settings), b: yield* startUser(settings) }
})

it.live("one process's read serves the other, and either's write invalidates it", () =>
  Effect.gen(function* () {
    const { a, b } = yield* startAll()
    for (const [balance, [one, other]] of [
      [a, b],
      [b, a],
      [a, b]
    ].entries()) {
      expect([yield* one.read, yield* other.read]).toEqual([false, true].map((cached) => ({ balance, cached })))
      yield* one.write(balance + 1, balance === 1)
    }
  })
)

it.live(
  `no read is stale after any of ${writes} writes by the other process, while slow reads race with them`,
  () =>
    Effect.gen(function* () {
      const { a, b } = yield* startAll(4)
      for (let balance = 1; balance <= writes; balance++) {
        const [writer, reader] = balance % 2 ? [a, b] : [b, a]
        yield* writer.write(balance, balance % 3 === 0)
        expect([(yield* reader.read).balance, (yield* writer.read).balance]).toEqual([balance, balance])
      }
      yield* caches(a, writes)
    }),
  600_000
)

it.live("while Redis is down the database answers, and a snapshot from before does not keep old rows alive", () =>
  Effect.gen(function* () {
    const { redis, a, b } = yield* startAll()
    yield* Effect.all([caches(a, 0), caches(b, 0)])
    yield* NodeRedis.NodeRedis.use(({ use }) => use((client) => client.sendCommand(["SAVE"]))).pipe(
      Effect.provide(NodeRedis.layer({ url: redis.url }))
    )
    yield* redis.stop("SIGKILL")
    expect(yield* b.read).toEqual({ balance: 0, cached: false })
    yield* a.write(1)
    expect([yield* a.read, yield* b.read]).toEqual(Array(2).fill({ balance: 1, cached: false }))

    yield* redis.start
    expect(redis.log()).toContain("keys loaded: 2")
    expect((yield* a.read).balance, "the writer's own read").toBe(1)
    yield* Effect.all([caches(a, 1), caches(b, 1)])
    yield* b.write(2)
    expect(yield* a.read).toEqual({ balance: 2, cached: false })
  })
)

it.live("a Redis that stops answering is passed over, and is invalidated when it wakes", () =>
  Effect.gen(function* () {
    const { redis, a, b } = yield* startAll()
    yield* Effect.all([caches(a, 0), caches(b, 0)])
    yield* redis.signal("SIGSTOP")
    yield* a.write(1, true)
    expect([yield* a.read, yield* b.read]).toEqual(Array(2).fill({ balance: 1, cached: false }))
    yield* redis.signal("SIGCONT")
    yield* Effect.all([caches(a, 1), caches(b, 1)])
  })
)
