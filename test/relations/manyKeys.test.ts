/** More composite keys than one statement has parameters for. SQLite has the fewest. */
import { expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Criteria, Relation, Repository, Store } from "effect-repository"
import { sqlite, storeOn } from "../support/databases.ts"
import { range } from "../writes/outcome.ts"

const place = { w: Schema.Int, x: Schema.Int, y: Schema.Int, z: Schema.Int }
const axes = ["w", "x", "y", "z"] as const

class Cells extends Repository.Service<Cells>()("Cells", {
  model: Schema.Struct({ ...place, version: Schema.NullOr(Column.version) }),
  table: "cells",
  id: axes
}) {}

class Marks extends Repository.Service<Marks>()("Marks", {
  model: Schema.Struct({ id: Column.id, ...place }),
  table: "marks"
}) {}

const cells = range(8300).map((i) => ({ w: i, x: i, y: i, z: i, version: null }))
const marks = Relation.hasMany(Marks, axes)

it.effect("a relation loads for any number of parents, through methods and from a basic store", () =>
  Effect.gen(function* () {
    const [own, store] = [yield* Marks, yield* Store.Store]
    yield* own.insertMany([cells[0], cells[8299]])
    const basic = Layer.succeed(Store.Store, { ...store, select: (query) => store.select(query) })
    const loaded = Cells.use((each) => each.load(cells, { marks, count: Relation.count(marks) }))
    for (const bound of [Layer.succeed(Marks, { ...own }), Layer.provide(Layer.fresh(Marks.layer), basic)]) {
      const found = (yield* Effect.provide(loaded, bound)).filter((cell) => cell.marks.length + cell.count > 0)
      expect(found).toMatchObject([0, 8299].map((w) => ({ w, marks: [{ w }], count: 1 })))
    }
  }).pipe(Effect.provide(Layer.provideMerge(Repository.layer([Cells, Marks]), storeOn(sqlite, Cells, Marks))))
)

it.effect("any number of rows get their first version", () =>
  Effect.gen(function* () {
    const repository = yield* Cells
    yield* repository.verbatim().insertMany(cells)
    yield* repository.updateWhere(Criteria.all, {})
    expect(yield* repository.count({ version: 1 })).toBe(cells.length)
  }).pipe(Effect.provide(Layer.provideMerge(Cells.layer, storeOn(sqlite, Cells))))
)
