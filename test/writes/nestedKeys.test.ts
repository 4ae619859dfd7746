/** `Pipes.nested` and `Pipes.cascade` with tenants, with keys that callers choose, and with deep trees. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Pipes, Relation, Repository, Tenant } from "effect-repository"
import { TestStore } from "effect-repository/testing"
import { stores } from "../support/databases.ts"
import { errorOf } from "./outcome.ts"

class Titles extends Repository.Service<Titles>()("Titles", {
  model: Schema.Struct({
    tenantId: Schema.Int,
    bookId: Schema.Int,
    locale: Schema.String,
    text: Schema.String,
    deletedAt: Column.deletedAt
  }),
  table: "titles",
  id: ["tenantId", "bookId", "locale"],
  scope: Tenant.scope("tenantId")
}) {}

class Copies extends Repository.Service<Copies>()("Copies", {
  model: Schema.Struct({ barcode: Schema.String, bookId: Schema.Int, shelf: Schema.String }),
  table: "copies",
  id: "barcode"
}) {}

const titles = Relation.hasMany(Titles, "bookId")
const copies = Relation.hasMany(Copies, "bookId")

class Books extends Repository.Service<Books>()("Books", {
  model: Schema.Struct({ id: Column.id, tenantId: Schema.Int, deletedAt: Column.deletedAt }),
  table: "books",
  scope: Tenant.scope("tenantId"),
  pipes: { save: [Pipes.nested({ titles, copies })], delete: [Pipes.cascade(titles)], restore: [Pipes.cascade(titles)] }
}) {}

class Replies extends Repository.Service<Replies>()("Replies", {
  model: Schema.Struct({ id: Column.id, parentId: Schema.NullOr(Schema.Int), text: Schema.NonEmptyString }),
  table: "replies",
  unique: [["text"]]
}) {}

const repositories = [Titles, Copies, Books, Replies] as const

describe.each(stores)("$name", ({ layer }) => {
  const services = Repository.layer(repositories).pipe(
    Layer.provideMerge(TestStore.layer),
    Layer.provide(layer(...repositories))
  )

  it.layer(services)((it) => {
    it.effect("the scope gives a child the part of its key that it leaves out", () =>
      Effect.gen(function* () {
        const [books, all] = [yield* Books, (yield* Titles).withoutScope()]
        const { id } = yield* books.create({ titles: [{ locale: "en", text: "one" }] })
        yield* all.create({ tenantId: 2, bookId: id, locale: "en", text: "theirs" })
        yield* books.update(id, { titles: [{ locale: "en", text: "two" }] })
        yield* books.delete(id)
        expect((yield* all.all()).map(({ text }) => text)).toEqual(["theirs"])
        yield* books.restore(id)
        expect((yield* all.all()).map(({ text }) => text)).toEqual(["two", "theirs"])
      }).pipe(Tenant.provide(1))
    )

    it.effect("another parent's child is NotFound, also where callers choose the keys", () =>
      Effect.gen(function* () {
        const books = yield* Books
        const [mine] = yield* books.createMany([{}, { copies: [{ barcode: "x", shelf: "theirs" }] }])
        expect(yield* errorOf(books.update(mine, { copies: [{ barcode: "x", shelf: "mine" }] }))).toMatchObject({
          _tag: "NotFound",
          id: "x"
        })
      }).pipe(Tenant.provide(1))
    )

    it.effect("a child's pipe may fail with the error of another bulk write", () =>
      Effect.gen(function* () {
        const [books, replies] = [yield* Books, yield* Replies]
        const failing = Pipes.before(() => replies.createMany([{ text: "a" }, { text: "b" }, { text: "" }]))
        const given = ["p", "q"].map((barcode) => ({ barcode, shelf: "1" }))
        const write = Effect.provideService(
          books.create({ copies: given }),
          Copies,
          (yield* Copies).with(failing) as never
        )
        expect(yield* errorOf(write)).toMatchObject({ table: "books", issues: [{ field: "copies[0].text" }] })
      }).pipe(Tenant.provide(1))
    )

    it.effect("the error of a child's pipe reaches only the pipes of its own parent", () =>
      Effect.gen(function* () {
        const refusing = Pipes.before(({ shelf }: { shelf?: string }) =>
          shelf === "bad" ? Effect.fail("bad") : Effect.void
        )
        const books = (yield* Books).with(
          (next) => (data) => Effect.catch(next(data), () => next({ ...data, copies: [] } as never))
        )
        const rows = ["good", "bad"].map((shelf) => ({ copies: [{ barcode: shelf, shelf }] }))
        const own = yield* Copies
        yield* Effect.provideService(books.createMany(rows), Copies, own.with(refusing) as never)
        expect([yield* own.count({ shelf: "good" }), yield* own.count({ shelf: "bad" })]).toEqual([1, 0])
      }).pipe(Tenant.provide(1))
    )

    it.effect("finding the fault at the bottom of a tree does not double the work at each level", () =>
      Effect.gen(function* () {
        const [replies, depth] = [Relation.hasMany(Replies, "parentId"), 8]
        for (const [last, _tag] of [
          ["", "ValidationError"],
          ["1", "UniqueViolation"]
        ]) {
          let calls = 0
          const counted = Pipes.before(() => Effect.sync(() => calls++))
          const nested = (yield* Replies).with(counted, Pipes.nested({ replies }))
          const tree = (level: number): never =>
            (level === 0
              ? { text: last }
              : { text: `${level}`, replies: [tree(level - 1), { text: `leaf ${level}` }] }) as never
          const write = Effect.provideService(nested.create(tree(depth)), Replies, nested as never)
          const error = yield* errorOf(write)
          expect(error).toMatchObject({ _tag })
          expect(JSON.stringify(error)).toContain("replies[0].".repeat(depth - 1))
          expect(calls).toBeLessThan(4 * depth ** 2)
        }
      })
    )
  })
})
