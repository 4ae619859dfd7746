/** `If-Match` on a row whose children a body can write. */
import { expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Pipes, Relation, Repository } from "effect-repository"
import { Resource } from "effect-repository/http"
import { HttpApi, HttpApiBuilder } from "effect/http-api"
import { stores } from "../../../test/support/databases.ts"
import { call, send, serve } from "./serve.ts"

class Parts extends Repository.Service<Parts>()("Parts", {
  model: Schema.Struct({ id: Column.id, lineId: Schema.Int }),
  table: "parts"
}) {}

const parts = Relation.hasMany(Parts, "lineId")

class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({ id: Column.id, orderId: Schema.Int, qty: Schema.Int }),
  table: "lines",
  pipes: { save: [Pipes.nested({ parts })] }
}) {}

const lines = Relation.hasMany(Lines, "orderId")

class Orders extends Repository.Service<Orders>()("Orders", {
  model: Schema.Struct({ id: Column.id, note: Schema.String }),
  table: "orders",
  pipes: { save: [Pipes.nested({ lines }, { missing: "delete" })] }
}) {}

class Quotes extends Repository.Service<Quotes>()("Quotes", {
  model: Schema.Struct({ id: Column.id, version: Column.version }),
  table: "quotes",
  pipes: { save: [Pipes.nested({ lines }, { missing: "delete" })] }
}) {}

const nested = { lines: { relation: lines, nested: { parts } } }
const orders = Resource.make(Orders, { name: "orders", nested, include: { lines } })
const deep = Resource.make(Orders, {
  name: "deep",
  nested,
  include: { lines: Relation.hasMany(Lines, "orderId", { include: { parts } }) }
})
const blind = Resource.make(Orders, { name: "blind", nested, include: { lines: Relation.count(lines) } })
const quotes = Resource.make(Quotes, { name: "quotes", nested, include: { lines } })
const Api = HttpApi.make("tags").add(orders.group, deep.group, blind.group, quotes.group)

const app = serve(
  Layer.provide(HttpApiBuilder.layer(Api), [
    HttpApiBuilder.group(Api, "orders", (all) => Resource.handle(all, orders)),
    HttpApiBuilder.group(Api, "deep", (all) => Resource.handle(all, deep)),
    HttpApiBuilder.group(Api, "blind", (all) => Resource.handle(all, blind)),
    HttpApiBuilder.group(Api, "quotes", (all) => Resource.handle(all, quotes))
  ])
).pipe(Layer.provideMerge(Repository.layer([Orders, Quotes, Lines, Parts])))

const ifMatch = (path: string) => Effect.map(send("GET", path), ({ headers }) => ({ "if-match": headers.etag }))
const statusOf = (...request: Parameters<typeof call>) => Effect.map(call(...request), ({ status }) => status)
const quantities = Lines.use((all) => Effect.map(all.all(), (rows) => rows.map(({ qty }) => qty)))

for (const store of stores) {
  const test = (name: string, body: () => Generator<Effect.Effect<unknown, unknown, Layer.Success<typeof app>>>) =>
    it.live(`${name}, on ${store.name}`, () =>
      Orders.use((all) => all.create({ note: "", lines: [{ qty: 1 }] })).pipe(
        Effect.andThen(Effect.gen(body)),
        Effect.provide(Layer.provide(app, store.layer(Orders, Quotes, Lines, Parts)))
      )
    )

  test("a tag is stale once the children that it was read with change", function* () {
    const tag = yield* ifMatch("/orders/1?include=lines")
    expect(yield* statusOf("PATCH", "/orders/1", { lines: [{ id: 1 }, { qty: 5 }] }, tag)).toBe(200)
    expect(yield* statusOf("PATCH", "/orders/1", { lines: [{ id: 1, qty: 2 }] }, tag)).toBe(412)
    expect(yield* statusOf("DELETE", "/orders/1", undefined, tag)).toBe(412)
    expect(yield* quantities).toEqual([1, 5])

    const fresh = yield* ifMatch("/orders/1?include=lines&fields=id")
    const edits = [6, 7, 8, 9].map((qty) => statusOf("PATCH", "/orders/1", { lines: [{ id: 1, qty }] }, fresh))
    expect((yield* Effect.all(edits, { concurrency: 4 })).toSorted()).toEqual([200, 412, 412, 412])

    const body = { lines: [{ id: 1, parts: [{}] }] }
    const whole = yield* ifMatch("/deep/1?include=lines")
    expect([
      yield* statusOf("PATCH", "/deep/1", body, whole),
      yield* statusOf("PATCH", "/deep/1", body, whole)
    ]).toEqual([200, 412])
  })

  test("a tag cannot guard children that it was read without", function* () {
    const refusal = (path: string, query: string, items: ReadonlyArray<object>) =>
      Effect.flatMap(ifMatch(path + query), (tag) => call("PATCH", path, { lines: items }, tag))
    const saying = (words: string) => ({ status: 400, json: { message: expect.stringContaining(words) } })
    expect(yield* refusal("/orders/1", "", [])).toMatchObject(saying("include=lines"))
    expect(yield* refusal("/blind/1", "?include=lines", [])).toMatchObject(saying("Column.version"))
    expect(yield* refusal("/orders/1", "?include=lines", [{ id: 1, parts: [] }])).toMatchObject(saying("lines.parts"))
    expect(yield* quantities).toEqual([1])
    expect(yield* statusOf("PATCH", "/orders/1", { note: "a" }, yield* ifMatch("/orders/1"))).toBe(200)
    expect(yield* statusOf("PATCH", "/blind/1", { lines: [] }, { "if-match": "*" })).toBe(200)
  })

  test("a version guards writes through the parent, and included children guard the others", function* () {
    yield* (yield* Quotes).create({})
    const bare = yield* ifMatch("/quotes/1")
    expect(yield* statusOf("PATCH", "/quotes/1", { lines: [{ id: 1, qty: 2 }] }, bare)).toBe(200)
    expect(yield* statusOf("PATCH", "/quotes/1", { lines: [] }, bare)).toBe(412)
    const tag = yield* ifMatch("/quotes/1?include=lines")
    yield* (yield* Lines).create({ orderId: 1, qty: 3 })
    expect(yield* statusOf("PATCH", "/quotes/1", { lines: [] }, tag)).toBe(412)
  })
}
