/** `node open.ts URL FILE` checks that everything which `store.ts` left can be read, searched and written. */
import { BigDecimal, Effect, Layer, Stream } from "effect"
import { Column, Criteria, Relation } from "effect-repository"
import { importCsv } from "effect-repository/csv"
import { Password } from "effect/crypto"
import assert from "node:assert/strict"
import { readFileSync } from "node:fs"
import { connect } from "./connect.ts"
import * as records from "./records.ts"

const [url, file] = process.argv.slice(2)
const saved: records.Saved = JSON.parse(readFileSync(file, "utf8"))
const { ada, Copies, Items, Labels, Owners, plain } = records
const idsOf = (rows: ReadonlyArray<{ readonly id: number }>) => rows.map(({ id }) => id)

const rows = Effect.gen(function* () {
  const [owners, items] = [yield* Owners, yield* Items]
  assert.deepEqual(yield* records.everyRow, saved.rows)
  const owner = yield* owners.get(ada.id, { include: { items: Relation.hasMany(Items, "ownerId") } })
  assert.deepEqual(plain(owner.items), plain(yield* items.all()))
  // A value is found only if it is still written as it was stored.
  for (const [index, { settings: _settings, ...where }] of records.items.entries()) {
    assert.deepEqual(idsOf(yield* items.all({ where })), [index + 1])
  }
})

const cursors = Effect.gen(function* () {
  const items = yield* Items
  for (const [index, orderBy] of records.sorts.entries()) {
    const { next, after, previous, before } = saved.cursors[index]
    assert.deepEqual(idsOf((yield* items.cursor({ orderBy, limit: 2, after: next })).items), after)
    assert.deepEqual(idsOf((yield* items.cursor({ orderBy, limit: 2, before: previous })).items), before)
  }
})

const csvExports = Effect.gen(function* () {
  const [items, copies] = [yield* Items, yield* Copies]
  for (const text of saved.exports) {
    yield* importCsv(copies.verbatim(), { stream: Stream.make(Buffer.from(text)) })
    assert.deepEqual(plain(yield* copies.all()), plain(yield* items.all()))
    yield* copies.forceDeleteWhere(Criteria.all)
  }
})

const passwordHashes = Effect.gen(function* () {
  const [owners, passwords] = [yield* Owners, yield* Password.Password]
  const { password: hash } = yield* owners.get(ada.id)
  assert.equal(yield* passwords.verify(ada.password, hash), true)
  assert.equal(yield* passwords.verify("another", hash), false)
  // A form that sends the stored hash back must not have it hashed again.
  assert.equal((yield* owners.update(ada.id, { password: hash })).password, hash)
})

const writes = Effect.gen(function* () {
  const [owners, items, labels] = [yield* Owners, yield* Items, yield* Labels]
  const [first] = records.items
  assert.equal((yield* items.create({ ...first, name: "added" })).id, 8)
  const upserted = yield* items.upsert({ ...first, count: 5 }, { on: "name" })
  assert.deepEqual([upserted.id, upserted.count], [1, 5])
  const raised = yield* items.update(upserted, { price: Column.increment(BigDecimal.fromStringUnsafe("0.25")) })
  assert.deepEqual([BigDecimal.format(raised.price), raised.version], ["9.75", upserted.version + 1])

  const duplicate = yield* Effect.flip(items.create(first))
  assert.deepEqual(duplicate._tag === "UniqueViolation" && duplicate.fields, ["name"])
  const orphan = yield* Effect.flip(labels.create({ itemId: 99, label: "new" }))
  assert.deepEqual(orphan._tag === "ForeignKeyViolation" && orphan.fields, ["itemId"])
  // The unique set covers live rows only.
  assert.notEqual((yield* items.upsert({ ...first, name: "trashed" }, { on: "name" })).id, 7)
  assert.equal((yield* Effect.flip(items.restore(7)))._tag, "UniqueViolation")
  yield* owners.delete(ada.id)
  assert.deepEqual([yield* items.withTrashed().count(), yield* labels.count()], [0, 0])
})

const program = Effect.all([rows, cursors, csvExports, passwordHashes, writes])
await Effect.runPromise(Effect.provide(program, Layer.provideMerge(records.repositories, connect(url))))
