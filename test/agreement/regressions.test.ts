/** Disagreements that random programs have found, each with the result that every store must give. */
import { expect, it as test, layer } from "@effect/vitest"
import { BigDecimal, Effect, Layer } from "effect"
import { Criteria, Pipes, Relation, Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { TestStore } from "effect-repository/testing"
import { stores } from "../support/databases.ts"
import * as tables from "./tables.ts"

const { Books, BookTags, Folders, Tags } = tables.repositories

const twoTags = Effect.tap(Tags, (tags) =>
  tags.createMany([
    { slug: "a", label: "x" },
    { slug: "b", label: "y" }
  ])
)

const twoFolders = (link: "parentId" | "copyOf") =>
  Effect.tap(Folders, (folders) =>
    folders.createMany([
      { id: 1, name: "first" },
      { id: 2, name: "second", [link]: 1 }
    ])
  )

for (const store of stores) {
  const services = tables.layer.pipe(
    Layer.provideMerge(TestStore.layer),
    Layer.provide(store.layer(...Object.values(tables.repositories)))
  )

  layer(services)(store.name, (it) => {
    it.effect("a sum of decimals has the scale of its column", () =>
      Effect.gen(function* () {
        const books = yield* Books
        yield* books.create({ id: 1, title: "", stock: 0, price: BigDecimal.fromBigInt(10n) })
        const { total } = yield* books.aggregate({ select: { total: { sum: "price" } } })
        expect([total.value, total.scale]).toEqual([1000n, 2])
      }).pipe(TestStore.rollBack)
    )

    it.effect("an upsert names a broken reference among those that it wrote", () =>
      Effect.gen(function* () {
        const books = yield* Books
        const book = { id: 5, title: "", stock: 0 }
        const upsert = books.upsert({ ...book, authorId: 7, editorId: 7 }, { on: "id", update: ["editorId"] })
        expect(yield* Effect.flip(upsert)).toMatchObject({ _tag: "ForeignKeyViolation", fields: ["authorId"] })
        yield* books.create(book)
        expect(yield* Effect.flip(upsert)).toMatchObject({ _tag: "ForeignKeyViolation", fields: ["editorId"] })
      }).pipe(TestStore.rollBack)
    )

    it.effect("an upsertMany that meets a hidden row runs the earlier rows' pipes once", () =>
      Effect.gen(function* () {
        const seen: Array<string> = []
        const noting = Pipes.after((row: { readonly slug: string }) => Effect.sync(() => seen.push(row.slug)))
        const rows = [
          { slug: "c", label: "z" },
          { slug: "a", label: "x" }
        ]
        const view = (yield* twoTags).where({ slug: Criteria.not("a") }).with(noting)
        expect((yield* Effect.flip(view.upsertMany(rows, { on: "label" })))._tag).toBe("UniqueViolation")
        expect(seen).toEqual(["c"])
      }).pipe(TestStore.rollBack)
    )

    it.effect("upsertMany lets a row take a unique value that an earlier row gave up", () =>
      Effect.gen(function* () {
        const rows = [
          { slug: "b", label: "z" },
          { slug: "a", label: "y" }
        ]
        expect(yield* (yield* twoTags).upsertMany(rows, { on: "slug" })).toEqual(rows)
      }).pipe(TestStore.rollBack)
    )

    it.effect("upsertMany refuses a unique value that only a later row gives up", () =>
      Effect.gen(function* () {
        const rows = [
          { slug: "b", label: "x" },
          { slug: "a", label: "z" }
        ]
        const error = yield* Effect.flip((yield* twoTags).upsertMany(rows, { on: "slug" }))
        expect(error).toMatchObject({ _tag: "UniqueViolation", fields: ["label"] })
      }).pipe(TestStore.rollBack)
    )

    it.effect("a delete counts a matching row that its own cascade also reaches", () =>
      Effect.gen(function* () {
        expect(yield* (yield* twoFolders("parentId")).deleteWhere(Criteria.all)).toBe(2)
      }).pipe(TestStore.rollBack)
    )

    it.effect("a delete spares a row that matches only after its own SET NULL", () =>
      Effect.gen(function* () {
        const folders = yield* twoFolders("copyOf")
        expect(yield* folders.deleteWhere({ copyOf: null })).toBe(1)
        expect(yield* folders.all()).toMatchObject([{ id: 2, copyOf: null }])
      }).pipe(TestStore.rollBack)
    )

    it.effect("delete pipes get each row as it was before the delete began", () =>
      Effect.gen(function* () {
        const seen: Array<unknown> = []
        const noting = Pipes.after((row) => Effect.sync(() => seen.push(row)))
        yield* (yield* twoFolders("copyOf")).with(noting).deleteWhere(Criteria.all)
        expect(seen).toMatchObject([{ copyOf: null }, { copyOf: 1 }])
      }).pipe(TestStore.rollBack)
    )

    it.effect("startsWith finds indexed text that goes on with an emoji", () =>
      Effect.gen(function* () {
        const tags = yield* Tags
        yield* tags.createMany(["a😀", "ab", "b", "é😀", "éb", "ê"].map((slug) => ({ slug })))
        const counts = Effect.forEach(["a", "é"], (start) => tags.count({ slug: Criteria.startsWith(start) }))
        expect(yield* counts).toEqual([2, 2])
      }).pipe(TestStore.rollBack)
    )

    it.effect("text keeps a leading U+FEFF", () =>
      Effect.gen(function* () {
        const tags = yield* Tags
        yield* tags.create({ slug: "\ufeffa" })
        expect(yield* tags.all()).toEqual([{ slug: "\ufeffa", label: null }])
      }).pipe(TestStore.rollBack)
    )
  })
}

test.effect("on a basic store, a many-to-many relation keeps its order among keys that differ only in case", () => {
  const basic = Layer.effect(
    Store.Store,
    Store.Store.useSync((store) => ({ ...store }))
  )
  return Effect.gen(function* () {
    const book = yield* (yield* Books).create({ id: 1, title: "", stock: 0 })
    yield* (yield* Tags).createMany([{ slug: "i" }, { slug: "I" }])
    yield* (yield* BookTags).createMany(["I", "i"].map((slug) => ({ bookId: 1, slug })))
    const tags = Relation.manyToMany(
      Tags,
      { through: BookTags, from: "bookId", to: "slug" },
      { orderBy: { slug: "desc" } }
    )
    const found = yield* (yield* Books).get(book.id, { include: { tags } })
    expect(found.tags.map(({ slug }) => slug)).toEqual(["i", "I"])
  }).pipe(Effect.provide(tables.layer.pipe(Layer.provide(basic), Layer.provide(MemoryStore.layer))))
})
