/** `node store.ts URL FILE` fills a database, and saves in the file what it then reads, with cursors and exports. */
import { Effect, Layer, Stream } from "effect"
import { exportCsv } from "effect-repository/csv"
import { Table } from "effect-repository/sql"
import { writeFileSync } from "node:fs"
import { connect } from "./connect.ts"
import * as records from "./records.ts"

const [url, file] = process.argv.slice(2)
const { Copies, Items, Labels, Owners } = records

const program = Effect.gen(function* () {
  yield* Table.create(Owners, Items, Copies, Labels)
  const [owners, items, labels] = [yield* Owners, yield* Items, yield* Labels]
  yield* owners.create(records.ada)
  yield* items.createMany(records.items)
  yield* items.update(2, records.items[1])
  yield* items.delete(yield* items.create({ ...records.items[0], name: "trashed" }))
  yield* labels.createMany(["new", "New"].map((label) => ({ itemId: 1, label })))

  const cursors = yield* Effect.forEach(records.sorts, (orderBy) =>
    Effect.gen(function* () {
      const first = yield* items.cursor({ orderBy, limit: 2 })
      const second = yield* items.cursor({ orderBy, limit: 2, after: first.next })
      const third = yield* items.cursor({ orderBy, limit: 2, after: second.next })
      const [before, after] = [first, third].map((page) => page.items.map(({ id }) => id))
      return { next: second.next!, after, previous: second.previous!, before }
    })
  )
  const exports = yield* Effect.forEach(records.csvFormats, (format) =>
    Effect.map(Stream.runCollect(exportCsv(items, {}, format)), (chunks) => Buffer.concat(chunks).toString())
  )
  const saved: records.Saved = { rows: yield* records.everyRow, cursors, exports }
  writeFileSync(file, JSON.stringify(saved))
})

await Effect.runPromise(Effect.provide(program, Layer.provideMerge(records.repositories, connect(url))))
