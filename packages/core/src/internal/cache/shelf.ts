/**
 * One table's cached results, on Effect's `Persistence`.
 *
 * The table has a generation, a random token that a write removes. An entry records the generation that was current
 * before its query began, and counts only while that still is. So a slow read that overlaps a write stores an entry
 * that no one will accept.
 */
import { Clock, Duration, Effect, Exit, Schedule, Schema, type Scope } from "effect"
import { Hex } from "effect/encoding"
import { Persistable, Persistence } from "effect/persistence"
import type { CacheOptions } from "../../Pipes.ts"
import type { Row } from "../../Store.ts"

class Slot extends Persistable.Class<{ payload: { readonly key: string } }>()("Slot", {
  primaryKey: ({ key }) => key,
  success: Schema.String
}) {}

export interface Shelf {
  /** The rows cached for a query, or else those that `load` gives. It never fails for the cache's sake. */
  readonly through: <E>(
    signature: string,
    load: Effect.Effect<ReadonlyArray<Row>, E>
  ) => Effect.Effect<ReadonlyArray<Row>, E>
  readonly invalidate: Effect.Effect<void>
}

const restMillis = 1000

const pack = (rows: ReadonlyArray<Row>): string =>
  JSON.stringify(
    rows.map((row) =>
      row.map((value) =>
        typeof value === "bigint"
          ? { n: String(value) }
          : value instanceof Uint8Array
            ? { b: Array.from(value) }
            : value
      )
    )
  )

type Packed = string | number | boolean | null | { readonly n: string } | { readonly b: Array<number> }

const unpack = (text: string): Array<Row> =>
  (JSON.parse(text) as Array<Array<Packed>>).map((row) =>
    row.map((value) =>
      typeof value !== "object" || value === null ? value : "n" in value ? BigInt(value.n) : new Uint8Array(value.b)
    )
  )

/** Keeps the values of a query out of the keys, and the keys short. */
const digest = (text: string): Effect.Effect<string> =>
  Effect.promise(async () =>
    Hex.encode(new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text))))
  )

export const makeShelf = Effect.fnUntraced(function* (
  table: string,
  { timeToLive, namespace = "default", timeout = "200 millis" }: CacheOptions
): Effect.fn.Return<Shelf, never, Persistence.Persistence | Scope.Scope> {
  const scope = yield* Effect.scope
  const generation = new Slot({ key: "generation" })
  const storage = yield* (yield* Persistence.Persistence).make({
    storeId: `effect-repository:${namespace}:${table}`,
    timeToLive: (_, slot) => (slot === generation ? Duration.infinity : timeToLive)
  })
  /** Until then the backing store is taken to be down, so that reads do not each wait for it. */
  let restUntil = 0
  /** Invalidations that have not got through. Until they do, this process reads round the cache. */
  let owed = 0

  /** Gives `undefined` when the backing store fails or is too slow. */
  const attempt = <A>(call: Effect.Effect<A, unknown>): Effect.Effect<{ readonly value: A } | undefined> =>
    Effect.interruptible(call).pipe(
      Effect.timeout(timeout),
      Effect.map((value) => ({ value })),
      Effect.catch(
        Effect.fnUntraced(function* () {
          const now = yield* Clock.currentTimeMillis
          if (now >= restUntil)
            yield* Effect.logWarning(`The cache of ${table} is not answering; reading from the store`)
          restUntil = now + restMillis
          return undefined
        })
      )
    )

  const forget = attempt(storage.remove(generation))

  const repay = Effect.suspend(() => {
    const covered = owed
    return Effect.map(forget, (done) => (owed -= done === undefined ? 0 : covered))
  }).pipe(Effect.repeat({ until: (left) => left === 0, schedule: Schedule.spaced(restMillis / 4) }))

  return {
    invalidate: Effect.flatMap(forget, (done) =>
      done !== undefined || owed++ > 0 ? Effect.void : Effect.asVoid(Effect.forkIn(repay, scope))
    ),
    through: Effect.fnUntraced(function* (signature, load) {
      if (owed > 0 || (yield* Clock.currentTimeMillis) < restUntil) return yield* load
      const slot = new Slot({ key: yield* digest(signature) })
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
      if (usable) yield* attempt(storage.set(slot, Exit.succeed(token + pack(rows))))
      return rows
    })
  }
})
