/** What a pipe provides around `next` reaches the handlers and the related writes, in a bulk write as in a single one. */
import { expect, layer } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Criteria, Pipes, Relation, Repository } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { TestStore } from "effect-repository/testing"
import { stores } from "../support/databases.ts"

class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({ id: Column.id, parentId: Schema.Int }),
  table: "lines",
  onChange: [Audit.record]
}) {}

const lines = Relation.hasMany(Lines, "parentId")
const model = Schema.Struct({ id: Column.id, code: Schema.String, author: Schema.String })

const byAuthor =
  <A, E, R>(next: (row: any) => Effect.Effect<A, E, R>) =>
  (row: any) =>
    next(row).pipe(Audit.provideActor(row.author), Effect.annotateLogs({ code: row.code }), Effect.withSpan("row"))

class Posts extends Repository.Service<Posts>()("Posts", {
  model,
  table: "posts",
  unique: [["code"]],
  pipes: { save: [byAuthor], delete: [byAuthor] },
  onChange: [Audit.record]
}) {}

class Orders extends Repository.Service<Orders>()("Orders", {
  model,
  table: "orders",
  pipes: { create: [byAuthor, Pipes.nested({ lines })], delete: [byAuthor, Pipes.cascade(lines)] }
}) {}

const classes = [Audit.Entries, Lines, Posts, Orders]

const rowsBy = (...authors: Array<string>) => authors.map((author, i) => ({ code: `${i}`, author }))

/** The actors of the entries since the last call. */
const actors = Audit.Entries.use((entries) => entries.deleteWhere(Criteria.all, { returning: true })).pipe(
  Effect.map((entries) => entries.map(({ actor }) => actor).join())
)

for (const store of stores) {
  const all = Repository.layer(classes).pipe(
    Layer.provideMerge(Layer.provide(TestStore.layer, store.layer(...classes)))
  )

  layer(all, { excludeTestServices: true })(`a pipe's context on ${store.name}`, (it) => {
    it.effect("reaches onChange, and rows with the same context share a statement", () =>
      Effect.gen(function* () {
        const posts = yield* Posts
        const { calls } = yield* TestStore.record(posts.createMany(rowsBy("ada", "ada", "bob", "bob")))
        expect(calls.filter(({ table }) => table === "posts")).toHaveLength(2)
        expect(yield* actors).toBe("ada,ada,bob,bob")
        yield* posts.upsertMany(rowsBy("cy", "di", "di", "di", "cy"), { on: "code" })
        expect(yield* actors).toBe("cy,di,di,di,cy")
        yield* Audit.provideActor("caller")(posts.updateWhere(Criteria.all, { author: "ed" }))
        expect(yield* actors).toBe("ed,ed,ed,ed,ed")
        yield* posts.deleteWhere(Criteria.all)
        expect(yield* actors).toBe("ed,ed,ed,ed,ed")
      })
    )

    it.effect("stays with each row when a refused batch is tried again row by row", () =>
      Effect.gen(function* () {
        const posts = yield* Posts
        const first = yield* posts.create({ code: "2", author: "first" })
        const forgiving = posts.with((next) => (row) => Effect.orElseSucceed(next(row), () => first))
        yield* forgiving.createMany(rowsBy("ada", "bob", "cy", "di"))
        expect(yield* actors).toBe("first,ada,bob,di")
      })
    )

    it.effect("reaches nested and cascading writes", () =>
      Effect.gen(function* () {
        const orders = yield* Orders
        yield* orders.createMany(rowsBy("ada", "bob", "bob").map((row) => ({ ...row, lines: [{}] })))
        expect(yield* actors).toBe("ada,bob,bob")
        yield* orders.deleteWhere(Criteria.all)
        expect(yield* actors).toBe("ada,bob,bob")
        const some = rowsBy("ada", "bob", "cy", "bob").map((row, i) => (i % 2 ? { ...row, lines: [{}] } : row))
        const { calls } = yield* TestStore.record(orders.createMany(some))
        expect(calls.filter(({ table }) => table === "orders")).toHaveLength(1)
        expect(yield* actors).toBe("bob,bob")
      })
    )
  })
}
