/** What a test pays for its database: a fresh Layer and 20 operations. Also how the memory store scales. */
import { PgliteClient } from "@effect/sql-pglite"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { Effect, Layer } from "effect"
import type { Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { SqlStore, Table } from "effect-repository/sql"
import type { SqlClient } from "effect/sql"
import assert from "node:assert/strict"
import { person } from "../database/data.ts"
import { People } from "../database/ours.ts"
import { median, printTable, summary, type Target } from "../statistics.ts"

const twentyOperations = Effect.gen(function* () {
  const people = yield* People
  for (let i = 1; i <= 5; i++) {
    const { id } = yield* people.create(person(i))
    yield* people.update(id, { age: 99 })
    assert.equal((yield* people.get(id)).age, 99)
    assert.equal((yield* people.all({ where: { age: 99 } })).length, i)
  }
})

const onSql = (client: Layer.Layer<SqlClient.SqlClient, unknown>) =>
  Layer.provide(Layer.merge(SqlStore.layer, Layer.effectDiscard(Table.create(People))), client)

const stores: Readonly<Record<string, Layer.Layer<Store.Store, unknown>>> = {
  memory: MemoryStore.layer,
  "in-memory SQLite": onSql(SqliteClient.layer({ filename: ":memory:" })),
  PGlite: onSql(PgliteClient.layer())
}

/** Runs an effect over and over for a while, and gives runs a second. */
const rateOf = Effect.fnUntraced(function* <E, R>(effect: Effect.Effect<unknown, E, R>, millis: number) {
  const start = performance.now()
  let runs = 0
  for (; runs === 0 || performance.now() - start < millis; runs++) yield* effect
  return runs / ((performance.now() - start) / 1000)
})

const atSize = (size: number, rounds: number) =>
  Effect.gen(function* () {
    const people = yield* People
    for (let from = 0; from < size; from += 1000)
      yield* people.insertMany(Array.from({ length: 1000 }, (_, i) => person(from + i)))
    let n = 0
    const row = person(0)
    const get = Effect.suspend(() => people.get(((n++ * 7919) % size) + 1))
    // Deleting the new row keeps the table at its size.
    const create = Effect.flatMap(people.create(row), people.delete)
    const measure = (effect: Effect.Effect<unknown, unknown>) => Effect.replicateEffect(rateOf(effect, 200), rounds)
    return [size.toLocaleString("en"), summary(yield* measure(get)), summary(yield* measure(create))]
  }).pipe(Effect.provide(Layer.provide(People.layer, MemoryStore.layer)), Effect.runPromise)

export const freshStore = async (rounds: number): Promise<Array<Target>> => {
  const rates = Object.fromEntries(Object.keys(stores).map((name) => [name, [] as Array<number>]))
  for (let round = -1; round < rounds; round++) {
    for (const [name, store] of Object.entries(stores)) {
      const test = Effect.provide(twentyOperations, Layer.provide(People.layer, store))
      const rate = await Effect.runPromise(rateOf(test, round < 0 ? 1500 : 250))
      if (round >= 0) rates[name].push(rate)
    }
  }
  const work = "a fresh memory store, 20 operations"
  printTable(
    "A fresh store and 20 operations",
    ["store", "tests a second"],
    Object.entries(rates).map(([name, samples]) => [name, summary(samples)])
  )
  printTable(
    "The memory store, in operations a second",
    ["rows", "get", "create and delete"],
    [await atSize(1000, rounds), await atSize(1_000_000, rounds)]
  )
  const target = (against: string, atLeast: number) => ({
    work,
    against,
    atLeast,
    ratio: median(rates["memory"]) / median(rates[against])
  })
  return [target("PGlite", 100), target("in-memory SQLite", 2)]
}
