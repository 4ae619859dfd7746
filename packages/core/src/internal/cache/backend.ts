/**
 * One table's cached results, on Effect's `Persistence`.
 *
 * The table has a generation, a random token that a write removes. An entry records the generation that was current
 * before its query began, and counts only while that still is. So a slow read that overlaps a write stores an entry
 * that no one will accept.
 */
import { Clock, Duration, Effect, Exit, Schedule, Schema, type Scope } from "effect"
import * as Hex from "effect/encoding/Hex"
import * as Persistable from "effect/persistence/Persistable"
import * as Persistence from "effect/persistence/Persistence"
import type { Row } from "../../Store.ts"
import { pack, unpack } from "./serialize.ts"

class Slot extends Persistable.Class<{ payload: { readonly key: string } }>()("Slot", {
  primaryKey: ({ key }) => key,
  success: Schema.String
}) {}

export interface CacheOptions {
  readonly timeToLive: Duration.Input
  /** Keeps apart the databases that share one Redis. */
  readonly namespace?: string | undefined
  /** How long to wait for the cache before going to the store. 200 milliseconds by default. */
  readonly timeout?: Duration.Input | undefined
}

export interface Backend {
  /** The rows cached for a query, or else those that `load` gives. It never fails for the cache's sake. */
  readonly through: <E>(
    signature: string,
    load: Effect.Effect<ReadonlyArray<Row>, E>
  ) => Effect.Effect<ReadonlyArray<Row>, E>
  readonly invalidate: Effect.Effect<void>
}

const downMillis = 1000
/** A larger result would hold up the backing store for everyone, and make it look down. */
const maxEntryLength = 1_000_000

/** Keeps the values of a query out of the keys, and the keys short. */
const digest = (text: string): Effect.Effect<string> =>
  Effect.promise(async () =>
    Hex.encode(new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text))))
  )

export const makeBackend = Effect.fnUntraced(function* (
  table: string,
  { timeToLive, namespace = "default", timeout = "200 millis" }: CacheOptions
): Effect.fn.Return<Backend, never, Persistence.Persistence | Scope.Scope> {
  const scope = yield* Effect.scope
  const generation = new Slot({ key: "generation" })
  const storage = yield* (yield* Persistence.Persistence).make({
    storeId: `effect-repository:${namespace}:${table}`,
    timeToLive: (_, slot) => (slot === generation ? Duration.infinity : timeToLive)
  })
  /** Part of each key, so that a reader never gets an entry that is older than it allows. */
  const lifetime = Duration.toMillis(timeToLive)
  /** Until then the backing store is taken to be down, so that reads do not each wait for it. */
  let downUntil = 0
  /** Invalidations that have not got through. Until they do, this process reads round the cache. */
  let pending = 0

  /** Gives `undefined` when the backing store fails or is too slow. */
  const attempt = <A>(call: Effect.Effect<A, unknown>): Effect.Effect<{ readonly value: A } | undefined> =>
    Effect.interruptible(call).pipe(
      Effect.catchDefect(Effect.fail),
      Effect.timeout(timeout),
      Effect.map((value) => ({ value })),
      Effect.catch(
        Effect.fnUntraced(function* () {
          const now = yield* Clock.currentTimeMillis
          if (now >= downUntil)
            yield* Effect.logWarning(`The cache of ${table} is not answering; reading from the store`)
          downUntil = now + downMillis
          return undefined
        })
      )
    )

  const removeGeneration = attempt(storage.remove(generation))

  const retryPending = Effect.suspend(() => {
    const covered = pending
    return Effect.map(removeGeneration, (done) => (pending -= done === undefined ? 0 : covered))
  }).pipe(Effect.repeat({ until: (left) => left === 0, schedule: Schedule.spaced(downMillis / 4) }))

  const postpone = () => (pending++ > 0 ? Effect.void : Effect.asVoid(Effect.forkIn(retryPending, scope)))

  return {
    // During an outage only the first write waits for the backing store.
    invalidate: Effect.suspend(() =>
      pending > 0
        ? postpone()
        : Effect.flatMap(removeGeneration, (done) => (done === undefined ? postpone() : Effect.void))
    ),
    through: Effect.fnUntraced(function* (signature, load) {
      if (pending > 0 || (yield* Clock.currentTimeMillis) < downUntil) return yield* load
      const slot = new Slot({ key: yield* digest(`${lifetime} ${signature}`) })
      const found = yield* attempt(storage.getMany([generation, slot]))
      if (found === undefined) return yield* load
      const [current, entry] = found.value.map((exit) =>
        exit !== undefined && Exit.isSuccess(exit) ? exit.value : undefined
      )
      if (current !== undefined && entry?.startsWith(current)) return unpack(entry.slice(current.length))

      const token = current ?? crypto.randomUUID()
      const usable =
        current !== undefined || (yield* attempt(storage.set(generation, Exit.succeed(token)))) !== undefined
      const rows = yield* load
      const text = usable ? pack(rows, maxEntryLength) : undefined
      if (text !== undefined) yield* attempt(storage.set(slot, Exit.succeed(token + text)))
      return rows
    })
  }
})
