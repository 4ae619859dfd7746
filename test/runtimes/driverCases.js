/** What the conformance suite cannot know about: a driver's counts, its limits, and life without transactions. */
import { Effect, Layer, Schema } from "effect"
import { SqlClient } from "effect/sql"
import assert from "node:assert/strict"
import { Column, Criteria, Repository, Transaction } from "../../packages/core/src/index.ts"
import { SqlStore } from "../../packages/sql/src/index.ts"
import { caseOf } from "./cases.js"

class Items extends Repository.Service()("Items", {
  model: Schema.Struct({
    id: Column.id,
    name: Schema.String,
    big: Schema.BigInt,
    ratio: Schema.Number,
    bytes: Schema.Uint8Array,
    parentId: Schema.NullOr(Schema.Int)
  }),
  table: "items",
  unique: [["name"]]
}) {}

const tables = [
  "DROP TABLE IF EXISTS items",
  "DROP TABLE IF EXISTS item_log",
  "CREATE TABLE item_log (id INTEGER)",
  `CREATE TABLE items (id INTEGER PRIMARY KEY, name TEXT UNIQUE, big INTEGER, ratio REAL, bytes BLOB,
    parent_id INTEGER REFERENCES items (id))`,
  "CREATE TRIGGER logged AFTER UPDATE ON items BEGIN INSERT INTO item_log VALUES (NEW.id); END"
]

const item = (i) => ({
  name: `"it's" é😀 ?${i}`,
  big: 2n ** 63n - BigInt(i + 1),
  ratio: (i + 1) / 7e-200,
  bytes: Uint8Array.of(0, i % 256),
  parentId: null
})
const many = (length) => Array.from({ length }, (_, i) => item(i))
const withoutId = ({ id: _, ...row }) => row

const test = (client, name, body) =>
  caseOf(
    `driver: ${name}`,
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      for (const text of tables) yield* sql.unsafe(text).unprepared
      const items = yield* Items
      yield* Effect.gen(() => body(items))
    }).pipe(Effect.provide(Items.layer.pipe(Layer.provideMerge(SqlStore.layer), Layer.provideMerge(client))))
  )

export const driverCases = (client) => [
  test(client, "a count leaves out what triggers change, and foreign keys hold", function* (items) {
    yield* items.insertMany(many(3))
    assert.equal(yield* items.updateWhere({ id: Criteria.gt(1) }, { ratio: 1 }), 2)
    assert.equal(yield* items.deleteWhere({ id: 9 }), 0)
    assert.equal((yield* Effect.flip(items.create({ ...item(9), parentId: 99 })))._tag, "ForeignKeyViolation")
  }),

  test(client, "values are exact, whether or not they outnumber the parameters", function* (items) {
    for (const rows of [many(1), [...many(40), { ...item(41), name: "x".repeat(100_000) }], many(900)]) {
      yield* items.deleteWhere(Criteria.all)
      yield* items.insertMany(rows)
      assert.deepEqual((yield* items.all()).map(withoutId), rows)
      for (const field of ["name", "big", "ratio", "bytes"]) {
        assert.equal(yield* items.count({ [field]: Criteria.oneOf(rows.map((row) => row[field])) }), rows.length)
      }
    }
  }),

  test(client, "search text may be longer than a pattern", function* (items) {
    const name = "The Quick Brown Fox [*?] Jumps Over The Lazy Dog, Ещё Раз"
    yield* items.insertMany([name, `>${name}`, `${name}<`, name.toUpperCase()].map((name) => ({ ...item(0), name })))
    const counts = (text, options) =>
      Effect.forEach([Criteria.contains, Criteria.startsWith, Criteria.endsWith], (search) =>
        items.count({ name: search(text, options) })
      )
    assert.deepEqual(yield* counts(name), [3, 2, 2])
    assert.deepEqual(yield* counts(name.toLowerCase()), [0, 0, 0])
    assert.deepEqual(yield* counts(name.toLowerCase(), { ignoreCase: true }), [4, 3, 3])
  }),

  test(client, "upserts and increments need no transaction of the caller's", function* (items) {
    yield* items.upsert(item(0), { on: "name" })
    const rows = many(3).map((row) => ({ ...row, ratio: 1 }))
    assert.deepEqual(
      yield* items.upsertMany(rows, { on: "name" }),
      rows.map((row, i) => ({ id: i + 1, ...row }))
    )
    const kept = yield* items.upsertMany([item(2), item(3)], { on: "name", update: "nothing" })
    assert.deepEqual(kept.map(withoutId), [rows[2], item(3)])
    yield* Effect.flip(items.upsertMany([item(0), { ...item(9), parentId: 99 }], { on: "name" }))
    assert.equal((yield* items.get(1)).ratio, 1)
    assert.equal((yield* items.update(1, { big: Column.increment(-1n) })).big, item(1).big)
  }),

  test(client, "racing firstOrCreates by a unique set need no transaction, and get one row", function* (items) {
    const { name, ...data } = item(0)
    const racing = Array.from({ length: 10 }, () => items.firstOrCreate({ name }, data))
    const rows = yield* Effect.all(racing, { concurrency: "unbounded" })
    assert.deepEqual([...new Set(rows.map(({ id }) => id))], [1])
    assert.equal(yield* items.count(), 1)
  }),

  test(client, "an insert of several statements stores all of its rows or none", function* (items) {
    const error = yield* Effect.flip(items.createMany([...many(900), item(0)]))
    assert.deepEqual([error._tag, error.fields, yield* items.count()], ["UniqueViolation", ["name"], 0])
    assert.deepEqual((yield* items.createMany(many(900))).map(withoutId), many(900))
  })
]

export const withoutTransactions = (client, message) =>
  test(client, "what needs a transaction is refused before anything is written", function* (items) {
    const row = yield* items.create(item(0))
    const piped = items.with((next) => (data) => next(data))
    for (const write of [Transaction.run(items.create(item(1))), piped.createMany([item(1), item(2)])]) {
      const error = yield* Effect.flip(write)
      assert.equal(error._tag, "StoreError")
      assert.match(error.message, message)
    }
    assert.deepEqual(yield* items.all(), [row])
  })
