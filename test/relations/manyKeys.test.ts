/** More composite keys than one statement has parameters for. SQLite has the fewest. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Criteria, Relation, Repository, Store } from "effect-repository"
import { sqlite, storeOn, stores } from "../support/databases.ts"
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

class Spots extends Repository.Service<Spots>()("Spots", {
  model: Schema.Struct({ x: Schema.Int, y: Schema.Int }),
  table: "spots",
  id: ["x", "y"]
}) {}

/** A repository that is written by hand, and has these rows. */
const marksOf = (length: number, at: (i: number) => { readonly x: number; readonly y: number }) =>
  Layer.succeed(Marks, { all: () => Effect.succeed(range(length).map(at)) } as never)

describe.each(stores)("$name", ({ layer }) => {
  it.layer(Layer.provideMerge(Spots.layer, layer(Spots)))((it) => {
    const has = Criteria.has(Relation.hasMany(Marks, ["x", "y"]))
    const count = (where: typeof has) => Spots.use((spots) => spots.count(where))

    it.effect("`has` takes any number of keys from a hand-written repository, if one field has few values", () =>
      Effect.gen(function* () {
        yield* Spots.use((spots) => spots.insertMany([2, 3, 39_999, 40_000].map((x) => ({ x, y: 0 }))))
        const marked = marksOf(40_000, (i) => ({ x: i, y: i % 3 }))
        expect(yield* Effect.provide(count(has), marked)).toBe(2)
        expect(yield* Effect.provide(count(Criteria.not(has) as never), marked)).toBe(2)
      })
    )

    it.effect("other keys have a limit, which all of a query's relations share", () =>
      Effect.gen(function* () {
        yield* Spots.use((spots) => spots.insertMany([9999, 10_000].map((x) => ({ x, y: x }))))
        const diagonal = (length: number) => Effect.provide(marksOf(length, (i) => ({ x: i, y: i })))
        expect(yield* count(has).pipe(diagonal(10_000))).toBe(1)
        const refusal = { _tag: "InvalidQuery", reason: expect.stringContaining("at most 20000 values") }
        expect(yield* Effect.flip(count(has).pipe(diagonal(20_000)))).toMatchObject(refusal)
        expect(yield* Effect.flip(count(Criteria.or(has, has) as never).pipe(diagonal(5001)))).toMatchObject(refusal)
      })
    )
  })
})

class Ties extends Repository.Service<Ties>()("Ties", {
  model: Schema.Struct({ id: Column.id, spot: Schema.Int, ...place }),
  table: "ties"
}) {}

it.effect("a pivot leads to any number of rows through their methods, in order for each parent", () =>
  Effect.gen(function* () {
    const own = yield* Cells
    yield* own.insertMany(cells)
    const spots = range(830).map((x) => ({ x, y: 0 }))
    yield* Ties.use((ties) =>
      ties.insertMany(cells.map(({ version: _, ...cell }) => ({ ...cell, spot: cell.w % 830 })))
    )
    const tied = Relation.manyToMany(
      Cells,
      { through: Ties, from: "spot", to: axes },
      { ownKey: "x", orderBy: { w: "desc" } }
    )
    const loaded = yield* Effect.provideService(
      Spots.use((each) => each.load(spots, { tied })),
      Cells,
      { ...own }
    )
    expect(loaded.map((spot) => spot.tied.map(({ w }) => w))).toEqual(
      spots.map(({ x }) => range(10).map((i) => x + 830 * (9 - i)))
    )
  }).pipe(Effect.provide(Layer.provideMerge(Repository.layer([Cells, Ties, Spots]), storeOn(sqlite, Cells, Ties))))
)
