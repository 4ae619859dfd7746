/** Computed fields and child rows, through a resource and through `HttpStore`. */
import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { BigDecimal, Context, DateTime, Effect, Layer, Redacted, Schema, type Scope, Stream } from "effect"
import { Column, Criteria, Expr, Pipes, Relation, Repository } from "effect-repository"
import { HttpStore, Resource } from "effect-repository/http"
import { MemoryStore } from "effect-repository/memory"
import { FetchHttpClient } from "effect/http"
import { HttpApi, HttpApiBuilder, HttpApiClient, OpenApi } from "effect/http-api"
import { Model } from "effect/schema"
import { stores } from "../../../test/support/databases.ts"
import { call, fieldsIn, send, serve, Url } from "./serve.ts"

class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({
    id: Column.id,
    orderId: Schema.Int,
    qty: Schema.Int.check(Schema.isGreaterThan(0)),
    price: Column.decimal(8, 2).pipe(Schema.withConstructorDefault(Effect.succeed(BigDecimal.fromStringUnsafe("1.5")))),
    licence: Schema.NullOr(
      Schema.Struct({ to: Schema.String, key: Schema.optionalKey(Schema.Redacted(Schema.String)) })
    ),
    createdAt: Column.createdAt
  }),
  table: "lines"
}) {}

class Tags extends Repository.Service<Tags>()("Tags", {
  model: Schema.Struct({ id: Column.id, name: Schema.String }),
  table: "tags"
}) {}

class OrderTags extends Repository.Service<OrderTags>()("OrderTags", {
  model: Schema.Struct({ orderId: Schema.Int, tagId: Schema.Int }),
  table: "order_tags",
  id: ["orderId", "tagId"]
}) {}

class Notes extends Repository.Service<Notes>()("Notes", {
  model: Schema.Struct({ orderId: Schema.Int, language: Schema.String, text: Schema.String }),
  table: "notes",
  id: ["orderId", "language"]
}) {}

const lines = Relation.hasMany(Lines, "orderId", {
  compute: (line) => ({ amount: Expr.multiply(line.qty, line.price) })
})
const tags = Relation.manyToMany(Tags, { through: OrderTags, from: "orderId", to: "tagId" })
const notes = Relation.hasMany(Notes, "orderId")

class Order extends Model.Class<Order>("Order")({
  id: Column.id,
  name: Schema.String,
  pin: Model.Sensitive(Schema.NullOr(Schema.String)),
  createdAt: Column.createdAt,
  version: Column.strictVersion
}) {}

class Orders extends Repository.Service<Orders>()("Orders", {
  model: Order,
  table: "orders",
  unique: [["name"]],
  pipes: { save: [Pipes.nested({ lines, tags, notes }, { missing: "delete" })] }
}) {}

const compute = (order: Expr.Fields<Order>) => ({
  total: Expr.sum(lines, (line) => line.amount),
  folded: Expr.fold(order.name),
  past: Expr.lte(order.createdAt, DateTime.add(DateTime.nowUnsafe(), { days: 1 }))
})

const orders = Resource.make(Orders, {
  name: "orders",
  endpoints: ["index", "show", "store", "update", "replace", "destroy", "bulk"],
  compute: (order) => ({ ...compute(order), pinLength: Expr.length(order.pin) }),
  filter: ["id", "name", "total", "folded"],
  sort: "all",
  include: { lines, tags },
  nested: { lines: { relation: lines, readOnly: ["price"] }, tags, notes }
})

const closed = Resource.make(Orders, { name: "closed" })
const lineResource = Resource.make(Lines, { name: "lines", endpoints: [] })
const Api = HttpApi.make("related").add(orders.group, closed.group)

const app = serve(
  Layer.provide(HttpApiBuilder.layer(Api), [
    HttpApiBuilder.group(Api, "orders", (all) => Resource.handle(all, orders)),
    HttpApiBuilder.group(Api, "closed", (all) => Resource.handle(all, closed))
  ])
).pipe(
  Layer.provideMerge(Orders.layer),
  Layer.provideMerge(Layer.mergeAll(Lines.layer, Tags.layer, OrderTags.layer, Notes.layer))
)

type Body = () => Generator<Effect.Effect<unknown, unknown, Layer.Success<typeof app> | Scope.Scope>, void, never>

const test = (name: string, body: Body, store: Layer.Layer<Layer.Services<typeof app>, unknown> = MemoryStore.layer) =>
  it.live(name, () => Effect.provide(Effect.gen(body), Layer.provide(app, store)))

const seed = Effect.gen(function* () {
  yield* (yield* Tags).createMany([{ name: "a" }, { name: "b" }])
  yield* (yield* Orders).createMany([
    { name: "Zed", pin: "1234", lines: [{ qty: 1 }, { qty: 2 }], tags: [1] },
    { name: "Émile", lines: [{ qty: 10 }] },
    { name: "ada" }
  ])
})

const remote = Effect.flatMap(Url, (url) =>
  Layer.build(Layer.provide(HttpStore.layer(orders, { url, placeholders: { pin: null } }), FetchHttpClient.layer))
).pipe(Effect.map(Context.get(Orders)))

const refusal = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.map(Effect.flip(effect), String)
const names = (query: string) =>
  Effect.map(call("GET", `/orders?${query}`), ({ json }) => json.items.map(({ name }: Order) => name).join())

for (const store of stores) {
  const layer = store.layer(Orders, Lines, Tags, OrderTags, Notes)

  test(
    `a request filters, sorts and pages by computed fields, on ${store.name}`,
    function* () {
      yield* seed
      expect([yield* names("sort=folded"), yield* names("filter[total][gt]=4.49&sort=-total")]).toEqual([
        "ada,Émile,Zed",
        "Émile,Zed"
      ])
      const { next } = (yield* call("GET", "/orders?sort=total&perPage=2&after=")).json
      expect(yield* names(`sort=total&after=${next}`)).toBe("Émile")
      expect((yield* call("GET", "/orders/2?fields=total,past&include=lines")).json).toMatchObject({
        total: "15",
        past: true,
        lines: [{ amount: "15" }]
      })
      expect(yield* names(`filter[folded]=${encodeURIComponent("' OR 1=1 --")}`)).toBe("")
      expect((yield* call("POST", "/orders/bulk", { action: "delete", query: "filter[total]=0" })).json.count).toBe(1)
    },
    layer
  )

  test(
    `a form that was fetched with its children goes back whole, or not at all, on ${store.name}`,
    function* () {
      yield* seed
      const path = "/orders/1?include=lines,tags"
      const { json, headers } = yield* send("GET", path)
      const put = (changes: object) => call("PUT", "/orders/1", { ...json, ...changes }, { "if-match": headers.etag })
      expect(fieldsIn(yield* put({ name: "x", lines: [...json.lines, { qty: 0 }] }))).toEqual(["lines[2].qty"])
      expect((yield* put({ name: "x", lines: [{ id: 3, qty: 1 }] })).status).toBe(404)
      expect((yield* call("GET", path)).json).toEqual(json)
      const edited = [{ ...json.lines[1], qty: 5, price: "0", orderId: 2 }, { qty: 7 }]
      expect((yield* put({ lines: edited, tags: [...json.tags, 2] })).status).toBe(200)
      expect((yield* call("GET", path)).json).toMatchObject({
        lines: [{ id: 2, qty: 5, price: "1.5" }, { qty: 7 }],
        tags: [{ name: "a" }, { name: "b" }]
      })
    },
    layer
  )
}

describe("computed fields", () => {
  test("one that reads a secret is neither sent nor usable, and none can be written", function* () {
    yield* seed
    expect(Object.keys((yield* call("GET", "/orders/1")).json).join()).toBe(
      "id,name,createdAt,version,total,folded,past"
    )
    expect((yield* call("GET", "/orders?sort=pinLength")).status).toBe(400)
    expect(fieldsIn(yield* call("PATCH", "/orders/1", { total: "1" }))).toEqual(["total"])
    const lookup = { action: "upsert", on: ["folded"], rows: [{ name: "x" }] }
    expect((yield* call("POST", "/orders/bulk", lookup)).json.parameter).toBe("on")
    const leaky = () =>
      Resource.make(Orders, { name: "x", compute: ({ pin }) => ({ n: Expr.length(pin) }), filter: ["n"] })
    expect(leaky).toThrow("sensitive")
  })

  it("are typed", () => {
    expectTypeOf<(typeof orders.json.Type)["total"]>().toEqualTypeOf<BigDecimal.BigDecimal | undefined>()
    expect(() =>
      // @ts-expect-error not a field, stored or computed
      Resource.make(Orders, { name: "x", compute: (row) => ({ n: Expr.length(row.name) }), sort: ["m"] })
    ).toThrow("lacks")
  })

  test("HttpStore reads, filters, sorts, pages and sums by them as the local repository does", function* () {
    yield* seed
    const [far, near] = [(yield* remote).compute(compute), (yield* Orders).compute(compute)]
    const select = ["name", "total", "past"] as const
    const remoteLines = Layer.provide(HttpStore.layer(lineResource, { url: yield* Url }), FetchHttpClient.layer)
    for (const query of [
      { select, orderBy: { folded: "asc" } },
      { select: ["name"], where: { total: Criteria.gt(BigDecimal.fromBigInt(0n)) }, orderBy: { total: "desc" } }
    ] as const) {
      expect(yield* Effect.provide(far.all(query), remoteLines)).toEqual(yield* near.all(query))
    }
    const sorted = yield* Stream.runCollect(far.stream({ orderBy: { total: "desc" } }))
    expect(sorted.map(({ folded, pin }) => [folded, pin])).toEqual(["emile", "zed", "ada"].map((name) => [name, null]))
    const { next } = yield* far.cursor({ orderBy: { total: "asc" }, limit: 2 })
    expect((yield* far.cursor({ orderBy: { total: "asc" }, after: next })).items).toMatchObject([{ id: 2 }])
    const sum = { select: { all: { sum: "total" } } } as const
    expect(yield* far.aggregate(sum)).toEqual(yield* near.aggregate(sum))
    expect(yield* far.deleteWhere({ folded: "ada" })).toBe(1)
  })

  test("HttpStore refuses an expression that the resource does not compute", function* () {
    const far = yield* remote
    const some = Relation.hasMany(Lines, "orderId", { where: { qty: 1 } })
    const attempts: ReadonlyArray<readonly [Effect.Effect<unknown, unknown, Lines>, RegExp]> = [
      [far.compute((row) => ({ size: Expr.length(row.name) })).all(), /does not compute "size"/],
      [far.compute((row) => ({ folded: Expr.lower(row.name) })).count({ folded: "a" }), /another expression/],
      [far.compute(() => ({ total: Expr.sum(some, (line) => Expr.multiply(line.qty, line.price)) })).all(), /another/],
      [far.compute((row) => ({ pinLength: Expr.length(row.pin) })).all(), /sensitive/],
      [far.compute(compute).count({ past: true }), /filter\[past\]/]
    ]
    for (const [attempt, reason] of attempts)
      expect(yield* refusal(attempt)).toMatch(RegExp(`InvalidQuery.*${reason.source}`))
  })
})

describe("child rows", () => {
  test("a 422 names each bad place, and what a child's body cannot set", function* () {
    yield* seed
    const children = [{ qty: 1, price: "0" }, { qty: "x", orderId: 2 }, 7]
    expect(fieldsIn(yield* call("PATCH", "/orders/1", { lines: children, tags: [1, "x"], notes: {} }))).toEqual([
      "lines[0].price",
      "lines[1].qty",
      "lines[1].orderId",
      "lines[2]",
      "tags[1]",
      "notes"
    ])
    expect(fieldsIn(yield* call("POST", "/closed", { name: "x", lines: [] }))).toEqual(["lines"])
    const many = yield* call("POST", "/orders", { name: "x", lines: Array.from({ length: 50_000 }, () => ({ a: 1 })) })
    expect(many.json.issues).toHaveLength(100)
  })

  test("a typed client and HttpStore send them, with natural keys too", function* () {
    yield* seed
    const client = yield* HttpApiClient.make(Api, { baseUrl: yield* Url }).pipe(Effect.provide(FetchHttpClient.layer))
    const licence = { to: "me", key: Redacted.make("k") }
    const payload = { name: "new", lines: [{ qty: 4, licence }], tags: [2], notes: [{ language: "en", text: "a" }] }
    const { id } = yield* client.orders.store({ payload })
    const [{ price: _, licence: __, ...line }] = yield* (yield* Lines).all({ where: { orderId: id } })
    const far = yield* remote
    const texts = ["en", "no"].map((language) => ({ language, text: "b" }))
    yield* far.update(id, { lines: [{ ...line, qty: 5 }], tags: [1], notes: texts })
    const saved = yield* (yield* Orders).get(id, { include: { lines, tags, notes } })
    expect(saved).toMatchObject({ lines: [{ id: line.id, qty: 5, licence }], tags: [{ id: 1 }], notes: texts })
    yield* call("PATCH", `/orders/${id}`, { lines: [{ id: line.id, licence: { to: "you" } }] })
    const kept = (yield* (yield* Lines).get(line.id)).licence!
    expect([kept.to, Redacted.value(kept.key!)]).toEqual(["you", "k"])
    expect(yield* refusal(far.update(id, { lines: [{ id: line.id, licence }] }))).toMatch(/lines\[0\]\.licence: Holds/)
    expect(yield* refusal(far.create({ name: "y", lines: [{ qty: 1 }, { qty: 0 }] }))).toMatch(/lines\[1\]\.qty/)
  })

  it("OpenAPI describes them, and a mistake throws", () => {
    const { paths } = JSON.parse(JSON.stringify(OpenApi.fromApi(Api)))
    const { properties } = paths["/orders"].post.requestBody.content["application/json"].schema
    expect(properties.tags.items.type).toBe("integer")
    expect(properties.lines.items.anyOf.map((each: { required: Array<string> }) => each.required)).toEqual([
      ["id"],
      ["qty"]
    ])
    expect(() => Resource.make(Orders, { name: "x", nested: { lines: Relation.count(lines) } })).toThrow("hasMany")
    // @ts-expect-error no pipe takes this key
    Resource.make(Orders, { name: "x", nested: { others: lines } })
  })
})

describe("writes through HttpStore", () => {
  test("a strict version guards a delete and an upsert", function* () {
    yield* seed
    const far = yield* remote
    const stale = yield* far.get(3)
    const fresh = yield* far.update(stale, {})
    expect(yield* refusal(far.delete(stale))).toMatch(/StaleVersion.*version 2, not 1/)
    expect(yield* refusal(far.upsert({ name: "ada", version: 1 } as never, { on: "name" }))).toMatch(/StaleVersion/)
    expect((yield* call("DELETE", "/orders/3", undefined, { "if-match": '"1"' })).status).toBe(412)
    expect((yield* far.delete(fresh)).name).toBe("ada")
  })

  test("those that a resource has no request for are typed errors, and write nothing", function* () {
    yield* seed
    const far = yield* remote
    const before = yield* (yield* Orders).all()
    const attempts: ReadonlyArray<Effect.Effect<unknown, unknown>> = [
      far.upsert({ name: "ada" }, { on: "name", update: "nothing" }),
      far.upsertMany([{ name: "ada" }], { on: "name", update: ["name"] }),
      far.updateOrCreate({ name: "ada" }, {}),
      far.deleteWhere({ name: "ada" }, { returning: true }),
      far.updateWhere({ name: "ada" }, (row) => ({ name: Expr.concat(row.name, "!") }))
    ]
    for (const attempt of attempts) expect(yield* refusal(attempt)).toMatch(/InvalidQuery.*another service/)
    expect(yield* (yield* Orders).all()).toEqual(before)
  })
})
