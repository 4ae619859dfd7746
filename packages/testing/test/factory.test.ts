import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Effect, Layer, Option, Schema } from "effect"
import { Column, Repository, Store, StoreError } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { assertCount, assertHas, assertSoftDeleted, Factory, TestStore } from "effect-repository/testing"
import { type Author, Authors, Books, Oddities, repositories, Shelves } from "./shop.ts"

const fresh = <A, E>(effect: Effect.Effect<A, E, Layer.Success<typeof repositories>>) =>
  Effect.provide(effect, repositories.pipe(Layer.provide(MemoryStore.layer)), { local: true })

const messageOf = <A, R>(effect: Effect.Effect<A, Error, R>) =>
  Effect.map(Effect.flip(effect), ({ message }) => message)

const authors = Factory.make(Authors)

describe("values", () => {
  it.effect("are the same in each build of the Layer, and differ with the seed", () =>
    Effect.gen(function* () {
      const rows = (seed?: number) => fresh(Factory.make(Oddities, {}, { seed }).makeMany(3))
      expect(yield* rows()).toEqual(yield* rows())
      expect(yield* rows(1)).not.toEqual(yield* rows())
    })
  )

  it.effect("come from the call, then `with`, then the defaults", () =>
    Effect.gen(function* () {
      const base = Factory.make(Authors, { name: "Base", city: "Oslo", password: "base" })
      const data = yield* base.with({ name: "With", city: "Lima" }).make({ city: null, password: undefined })
      expect(data).toMatchObject({ name: "With", city: null, password: "base" })
      expect(yield* base.make()).toMatchObject({ name: "Base", city: "Oslo" })
    })
  )

  it.effect("follow a sequence from its start, and a row number that never repeats", () =>
    Effect.gen(function* () {
      yield* authors.create()
      const rows = yield* authors.createMany(3, { city: Factory.sequence("Oslo", null), name: (n) => `Author ${n}` })
      expect(rows.map(({ name, city }) => [name, city])).toEqual([
        ["Author 2", "Oslo"],
        ["Author 3", null],
        ["Author 4", "Oslo"]
      ])
      expect(yield* authors.make((n) => ({ name: `${n}`, city: `${n}` }))).toMatchObject({ name: "5", city: "5" })
    }).pipe(fresh)
  )

  it.effect("avoid rows that an earlier run left in the store", () =>
    Effect.gen(function* () {
      const run = Effect.provide(authors.createMany(50), Authors.layer, { local: true })
      yield* Effect.all([run, run, run])
      yield* Effect.provide(assertCount(Authors, 150), Authors.layer)
    }).pipe(Effect.provide(MemoryStore.layer))
  )

  it.effect("can be made with no Layer at all", () =>
    Effect.gen(function* () {
      expect(yield* Factory.make(Books).make()).toMatchObject({ authorId: expect.any(Number) })
    })
  )
})

describe("a factory that cannot make a row says what to do", () => {
  class Nodes extends Repository.Service<Nodes>()("Nodes", {
    model: Schema.Struct({ id: Column.id, parentId: Schema.Int }),
    table: "nodes",
    references: { parentId: "self" }
  }) {}

  class Riddles extends Repository.Service<Riddles>()("Riddles", {
    model: Schema.Struct({
      id: Column.id,
      answer: Schema.String.check(Schema.makeFilter((text) => text === "a river"))
    }),
    table: "riddles"
  }) {}

  it.effect("when a parent's Layer is missing", () =>
    Effect.gen(function* () {
      expect(yield* messageOf(Factory.make(Books).create())).toContain('"authorId"; provide Authors.layer')
    }).pipe(Effect.provide(Books.layer.pipe(Layer.provide(MemoryStore.layer))))
  )

  it.effect("when required parents form a circle", () =>
    Effect.gen(function* () {
      expect(yield* messageOf(Factory.make(Nodes).make())).toContain('Nodes needs Nodes; give "parentId" a value')
    })
  )

  it.effect("when no value passes a check", () =>
    Effect.gen(function* () {
      expect(yield* messageOf(Factory.make(Riddles).make())).toContain('no value that "answer" accepts')
      expect(yield* Factory.make(Riddles, { answer: "a river" }).make()).toEqual({ answer: "a river" })
    })
  )

  it.effect("when it is given the wrong factory, or a count that is none", () =>
    Effect.gen(function* () {
      const books = Factory.make(Books)
      expect(yield* messageOf(books.create({ authorId: Factory.make(Shelves) }))).toContain("not of Authors")
      expect(yield* messageOf(books.create({ title: authors }))).toContain('"title", which `references` lacks')
      expect(yield* messageOf(books.createMany(-1))).toContain("a whole number of rows")
      expect(yield* messageOf(books.create({ authorId: authors.with({ name: "" }) }))).toContain(
        "Invalid data for authors"
      )
    }).pipe(fresh)
  )
})

it.effect("a row that has a parent can be created on a store that has no transactions", () => {
  const refusal = Effect.fail(new StoreError({ message: "There are no transactions here" }))
  const store = Layer.effect(
    Store.Store,
    Store.Store.useSync((memory) => ({ ...memory, transaction: () => refusal }))
  )
  return Effect.gen(function* () {
    const authorId = Books.model.fields.authorId.make((yield* authors.create()).id)
    yield* Factory.make(Books).create({ authorId })
    yield* assertCount(Books, 1, { authorId })
  }).pipe(Effect.provide(repositories.pipe(Layer.provide(store), Layer.provide(MemoryStore.layer))))
})

describe("a mock", () => {
  it.effect("needs only `table`, takes a factory's rows, and is refused by assertions", () => {
    const seen: Array<string> = []
    const mock = Layer.mock(Authors, {
      table: Authors.table,
      byEmail: () => Effect.succeed(Option.none()),
      create: ({ email }) => Effect.sync(() => seen.push(email) as never)
    })
    return Effect.gen(function* () {
      yield* authors.create({ email: "ada@example.com" })
      expect(seen).toEqual(["ada@example.com"])
      expect(yield* messageOf(assertCount(Authors, 1))).toContain("not a mock")
    }).pipe(Effect.provide(mock))
  })
})

it("the types follow the model", () => {
  expectTypeOf<Effect.Success<ReturnType<typeof authors.create>>>().toEqualTypeOf<Author>()
  expectTypeOf<Effect.Services<ReturnType<typeof authors.create>>>().toEqualTypeOf<Authors>()
  expectTypeOf<Effect.Services<ReturnType<typeof authors.make>>>().toEqualTypeOf<never>()
  const has = assertHas(Authors, { city: null })
  expectTypeOf<Effect.Services<typeof has>>().toEqualTypeOf<Authors>()
  const rolledBack = TestStore.rollBack(has)
  expectTypeOf<Effect.Services<typeof rolledBack>>().toEqualTypeOf<Authors | TestStore.TestStore>()
  // @ts-expect-error: not a field
  Factory.make(Authors, { town: "Oslo" })
  // @ts-expect-error: not the field's type
  authors.create({ name: (n) => n })
  // @ts-expect-error: not one of the literals
  Factory.make(Books).create({ format: Factory.sequence("paper", "stone") })
  // @ts-expect-error: not a field
  assertHas(Authors, { town: "Oslo" })
  // @ts-expect-error: not the key's type
  assertSoftDeleted(Authors, "1")
})
