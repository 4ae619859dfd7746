import { expect } from "@effect/vitest"
import { Effect } from "effect"
import { Tenant } from "effect-repository"
import { Factory, TestStore } from "effect-repository/testing"
import { Authors, Books, Notes, Oddities, Placements, Shelves, type Tester } from "../shop.ts"

const authors = Factory.make(Authors)
const books = Factory.make(Books)
const countOf = { authors: Authors.use((all) => all.count()), books: Books.use((all) => all.count()) }

export const factories = (it: Tester): void => {
  it.effect("fills in required fields, leaves the others out, and runs the pipes", () =>
    Effect.gen(function* () {
      const author = yield* authors.create({ password: "typed" })
      expect(author).toMatchObject({ city: null, deletedAt: null, password: "hashed:typed" })
      expect(author.email).toMatch(new RegExp(`^${author.name.toLowerCase().replace(" ", "\\.")}\\d+@example\\.com$`))
      expect(yield* Authors.use((all) => all.get(author.id))).toEqual(author)
    }).pipe(TestStore.rollBack)
  )

  it.effect("satisfies patterns, ranges, lengths, unique sets and checks across fields", () =>
    Effect.gen(function* () {
      const rows = yield* Factory.make(Oddities).createMany(60)
      expect(new Set(rows.map(({ initials }) => initials)).size).toBe(60)
      expect(rows.every(({ status, address }) => status === "new" && /^[A-Z][a-z]+$/.test(address.city))).toBe(true)
    }).pipe(TestStore.rollBack)
  )

  it.effect("creates required parents and grandparents, and no optional ones", () =>
    Effect.gen(function* () {
      const placement = yield* Factory.make(Placements).create()
      expect(yield* Books.use((all) => all.get(placement.bookId))).toMatchObject({ editorId: null })
      expect(yield* Effect.all(countOf)).toEqual({ authors: 1, books: 1 })
    }).pipe(TestStore.rollBack)
  )

  it.effect("creates no parent for a foreign key that is given", () =>
    Effect.gen(function* () {
      const { authorId } = yield* books.create()
      yield* books.createMany(3, { authorId })
      expect(yield* Effect.all(countOf)).toEqual({ authors: 1, books: 4 })
    }).pipe(TestStore.rollBack)
  )

  it.effect("makes a parent with the factory that is given for it", () =>
    Effect.gen(function* () {
      const book = yield* books.create({ editorId: authors.with({ city: "Oslo" }) })
      expect(yield* Authors.use((all) => all.get(book.editorId!))).toMatchObject({ city: "Oslo" })
    }).pipe(TestStore.rollBack)
  )

  it.effect("stores many rows and their parents in a few statements", () =>
    Effect.gen(function* () {
      const { value, calls } = yield* TestStore.record(books.createMany(200))
      expect(new Set(value.map(({ authorId }) => authorId)).size).toBe(200)
      expect(calls.length).toBeLessThan(10)
    }).pipe(TestStore.rollBack)
  )

  it.effect("leaves no parent behind when the row is refused", () =>
    Effect.gen(function* () {
      expect((yield* Effect.flip(books.create({ editorId: 999_999 })))._tag).toBe("ForeignKeyViolation")
      expect(yield* countOf.authors).toBe(0)
    }).pipe(TestStore.rollBack)
  )

  it.effect("avoids the unique values of stored rows, and says when none is left", () =>
    Effect.gen(function* () {
      yield* Shelves.use((all) => all.createMany([{ letter: "a" }, { letter: "d" }]))
      const made = yield* Factory.make(Shelves).createMany(3)
      expect(made.map(({ letter }) => letter).toSorted()).toEqual(["b", "c", "e"])
      expect(yield* Effect.flip(Factory.make(Shelves).create())).toMatchObject({
        _tag: "FactoryError",
        message: expect.stringContaining('no unused value for "letter"')
      })
    }).pipe(TestStore.rollBack)
  )

  it.effect("lets a collision that the caller asked for through to the repository", () =>
    Effect.gen(function* () {
      const error = yield* Effect.flip(authors.createMany(2, { email: "same@example.com" }))
      expect(error).toMatchObject({ _tag: "UniqueViolation", fields: ["email"] })
    }).pipe(TestStore.rollBack)
  )

  it.effect("takes the fields of a scope from the scope", () =>
    Effect.gen(function* () {
      const { id } = yield* authors.create()
      expect(yield* Factory.make(Notes).create().pipe(Tenant.provide(id))).toMatchObject({ authorId: id })
      expect(yield* countOf.authors).toBe(1)
      expect((yield* Effect.flip(Factory.make(Notes).create()))._tag).toBe("MissingTenant")
    }).pipe(TestStore.rollBack)
  )

  it.effect("makes data that the repository accepts, and stores only its parents", () =>
    Effect.gen(function* () {
      const data = yield* books.make()
      expect(yield* Effect.all(countOf)).toEqual({ authors: 1, books: 0 })
      expect(yield* Books.use((all) => all.create(data))).toMatchObject({ title: data.title })
    }).pipe(TestStore.rollBack)
  )
}
