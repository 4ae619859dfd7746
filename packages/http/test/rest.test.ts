/** What ordinary REST clients send and expect. */
import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Effect, Layer, Option, Schema } from "effect"
import { Column, Pipes, Relation, Repository } from "effect-repository"
import { HttpError, HttpStore, Resource } from "effect-repository/http"
import { MemoryStore } from "effect-repository/memory"
import { FetchHttpClient, HttpRouter, HttpServerResponse } from "effect/http"
import { HttpApi, HttpApiBuilder, HttpApiClient, OpenApi } from "effect/http-api"
import { Model } from "effect/schema"
import { stores } from "../../../test/support/databases.ts"
import { call, fieldsIn, send, serve, Url } from "./serve.ts"

class Customer extends Model.Class<Customer>("Customer")({
  id: Column.id,
  name: Schema.NonEmptyString,
  city: Schema.NullOr(Schema.String),
  nickname: Model.FieldOption(Schema.String),
  visits: Schema.Int.pipe(Schema.withConstructorDefault(Effect.succeed(0))),
  rank: Schema.NullOr(Schema.Int),
  pin: Model.Sensitive(Schema.NullOr(Schema.String)),
  createdAt: Column.createdAt
}) {}

// It holds each write open for a moment, so that racing requests overlap.
const pause = Pipes.before((_: object) => Effect.sleep(5))

class Customers extends Repository.Service<Customers>()("Customers", {
  model: Customer,
  table: "customers",
  pipes: { update: [pause] }
}) {}

class Orders extends Repository.Service<Orders>()("Orders", {
  model: Schema.Struct({
    code: Schema.String,
    customerId: Schema.NullOr(Schema.Int),
    note: Schema.NullOr(Schema.String),
    version: Column.version,
    deletedAt: Column.deletedAt
  }),
  table: "orders",
  id: "code",
  pipes: { update: [pause], delete: [pause] }
}) {}

const customers = Resource.make(Customers, {
  name: "customers",
  endpoints: ["index", "show", "store", "update", "replace", "destroy"],
  filter: ["id", "city"],
  include: { orderCount: Relation.count(Orders, "customerId") },
  input: { pin: Schema.optionalKey(Schema.NullOr(Schema.String)) },
  readOnly: ["rank"],
  ignoreParameters: ["utm_source", "_"]
})

const orders = Resource.make(Orders, {
  name: "orders",
  endpoints: ["index", "show", "store", "update", "destroy", "restore", "forceDestroy", "bulk"],
  filter: ["code"],
  include: { customer: Relation.belongsTo(Customers, "customerId") },
  ignoreReadOnly: true,
  ignoreParameters: "all"
})

const Api = HttpApi.make("rest").add(customers.group, orders.group).prefix("/v1")

const server = serve(
  Layer.mergeAll(
    HttpApiBuilder.layer(Api),
    HttpError.layerMethodNotAllowed(Api),
    HttpRouter.add("PUT", "/v1/orders/mine", HttpServerResponse.jsonUnsafe("mine"))
  ).pipe(
    Layer.provide([
      HttpApiBuilder.group(Api, "customers", (all) => Resource.handle(all, customers)),
      HttpApiBuilder.group(Api, "orders", (all) => Resource.handle(all, orders))
    ])
  )
)

const app = Layer.provideMerge(server, Layer.merge(Customers.layer, Orders.layer))

type Body = () => Generator<Effect.Effect<unknown, unknown, Layer.Success<typeof app>>, void, never>

const test = (name: string, body: Body, store: Layer.Layer<Layer.Services<typeof app>, unknown> = MemoryStore.layer) =>
  it.live(name, () => Effect.provide(Effect.gen(body), Layer.provide(app, store)))

const ada = { name: "Ada", city: "Oslo", nickname: Option.some("A"), visits: 3, rank: 1, pin: "1234" }

describe("PUT", () => {
  test("takes a fetched row whole, and writes only what a body may set", function* () {
    const row = yield* (yield* Customers).create(ada)
    const { json } = yield* call("GET", "/v1/customers/1?include=orderCount")
    const edited = { ...json, name: "Bo", id: 9, rank: 7, createdAt: "2001-01-01T00:00:00Z" }
    expect((yield* call("PUT", "/v1/customers/1", edited)).status).toBe(200)
    expect(yield* (yield* Customers).all()).toEqual([new Customer({ ...row, name: "Bo" })])
    expect(fieldsIn(yield* call("PUT", "/v1/customers/1", { ...edited, nmae: "x" }))).toEqual(["nmae"])
    expect((yield* call("PUT", "/v1/customers/2", edited)).status).toBe(404)
  })

  test("clears an omitted nullable field, demands a required one, and keeps the rest", function* () {
    const row = yield* (yield* Customers).create(ada)
    expect(fieldsIn(yield* call("PUT", "/v1/customers/1", { city: "Rome" }))).toEqual(["name"])
    const client = yield* HttpApiClient.make(Api, { baseUrl: yield* Url }).pipe(Effect.provide(FetchHttpClient.layer))
    yield* client.customers.replace({ params: { id: 1 }, payload: { name: "Bo" } })
    expect(yield* (yield* Customers).get(1)).toEqual(
      new Customer({ ...row, name: "Bo", city: null, nickname: Option.none() })
    )
    type Payload = (typeof customers.endpoints.replace)["~Payload"]["Type"]
    expectTypeOf<{ name: string }>().toExtend<Payload>()
    expectTypeOf<{ city: string }>().not.toExtend<Payload>()
  })

  it("exists only where it is listed", () => {
    expect(Object.keys(Resource.make(Customers, { name: "all" }).endpoints)).not.toContain("replace")
  })
})

test("with ignoreReadOnly, any body may be a fetched row, whose version still counts", function* () {
  const customer = yield* (yield* Customers).create(ada)
  yield* (yield* Orders).create({ code: "a", customerId: 1 })
  const { json } = yield* call("GET", "/v1/orders/a?include=customer")
  const edited = { ...json, note: "x", deletedAt: "2001-01-01T00:00:00Z", customer: { ...json.customer, name: "Bo" } }
  expect((yield* call("PATCH", "/v1/orders/a", edited)).json).toMatchObject({ note: "x", version: 2, deletedAt: null })
  expect((yield* call("PATCH", "/v1/orders/a", edited)).json._tag).toBe("StaleVersion")
  expect((yield* call("POST", "/v1/orders", { ...edited, code: "b", version: 9 })).json.version).toBe(1)
  expect(yield* (yield* Customers).get(1)).toEqual(customer)
  expect(fieldsIn(yield* call("PATCH", "/v1/orders/a", { version: null, typo: 1 }))).toEqual(["version", "typo"])
  expect(fieldsIn(yield* call("PATCH", "/v1/orders/a", { version: null }))).toEqual(["version"])
  expect(fieldsIn(yield* call("PATCH", "/v1/customers/1", json.customer))).toEqual(["id", "rank", "createdAt"])
})

test("POST gives the Location of the row, beneath any prefix", function* () {
  const locationOf = (path: string, code: string) =>
    Effect.map(send("POST", path, { code }), ({ status, headers }) => [status, headers.location])
  expect(yield* locationOf("/v1/orders?x=1", "a/b é")).toEqual([201, "/v1/orders/a%2Fb%20%C3%A9"])
  expect((yield* call("GET", "/v1/orders/a%2Fb%20%C3%A9")).json.code).toBe("a/b é")
  expect(yield* locationOf("//v1/orders/", "b")).toEqual([201, "/v1/orders/b"])
  expect(yield* locationOf("/v1/orders", "..")).toEqual([201, undefined])
})

test("a method that a path lacks is a 405 with Allow", function* () {
  expect(yield* send("PUT", "/v1/orders/a?x=1", {})).toMatchObject({
    status: 405,
    headers: { allow: "GET, HEAD, PATCH, DELETE" },
    json: { _tag: "MethodNotAllowed", message: expect.stringContaining("PUT") }
  })
  expect((yield* send("DELETE", "/v1/customers")).headers.allow).toBe("GET, HEAD, POST")
  expect((yield* send("GET", "/v1/orders/a/restore")).headers.allow).toBe("POST")
  expect((yield* call("PUT", "/v1/orders/mine", {})).json).toBe("mine")
  expect((yield* call("POST", "/v1/customers/1/restore")).status).toBe(404)
})

test("lists, page names and blank pages are read as axios, Laravel and forms write them", function* () {
  yield* (yield* Customers).createMany(["Oslo", "Rome", "Bern", "Oslo"].map((city) => ({ name: "x", city })))
  const ids = (query: string) =>
    Effect.map(call("GET", `/v1/customers?${query}`), ({ json }) => json.items.map(({ id }: Customer) => id))
  expect(yield* ids("filter[city][]=Oslo&filter[city][]=Rome")).toEqual([1, 2, 4])
  expect(yield* ids(Array.from({ length: 300 }, (_, i) => `filter[id][${i}]=${i + 3}`).join("&"))).toEqual([3, 4])
  expect([yield* ids("page=&per_page=2"), yield* ids("page[number]=2&page[size]=3")]).toEqual([[1, 2], [4]])
  expect(yield* ids("page=&page[after]=&page[size]=1")).toEqual([1])
})

test("fields selects among the fields that may be sent", function* () {
  yield* (yield* Customers).create(ada)
  expect((yield* call("GET", "/v1/customers?fields=name,city")).json.items).toEqual([{ name: "Ada", city: "Oslo" }])
  expect((yield* call("GET", "/v1/customers/1?fields[]=id&include=orderCount")).json).toEqual({ id: 1, orderCount: 0 })
  for (const name of ["pin", "nope", "__proto__", "orderCount"]) {
    expect((yield* call("GET", `/v1/customers?fields=${name}`)).json).toMatchObject({
      parameter: "fields",
      message: expect.stringMatching(/allowed: id, name, city, nickname, visits, rank, createdAt$/)
    })
  }
})

test("parameters that are not ours are passed over on request, and ours never", function* () {
  const refused = (path: string) => Effect.map(call("GET", path), ({ json }) => json.parameter)
  expect(yield* refused("/v1/customers?utm_source=%FF&_=1&_=2")).toBeUndefined()
  expect(yield* refused("/v1/customers?utm_medium=x")).toBe("utm_medium")
  expect(yield* refused("/v1/orders?utm_medium=x&%FF=1&a[b]=1")).toBeUndefined()
  for (const name of ["filter[note]", "trashed", "page[offset]"])
    expect(yield* refused(`/v1/orders?${name}=with`)).toBe(name)
  const bulk = { action: "delete", query: "fitler[code]=a", all: true }
  expect((yield* call("POST", "/v1/orders/bulk", bulk)).json.parameter).toBe("fitler[code]")
})

describe("entity tags", () => {
  const tagOf = (path: string) => Effect.map(send("GET", path), ({ headers }) => headers.etag)
  const statusIf = (header: string, tag: string, method: string, path: string, body?: object) =>
    Effect.map(call(method, path, body, { [header]: tag }), ({ status }) => status)

  test("If-None-Match gives 304 until the response would differ", function* () {
    yield* (yield* Customers).create(ada)
    yield* (yield* Orders).create({ code: "a", customerId: 1 })
    for (const path of ["/v1/customers", "/v1/customers/1", "/v1/orders/a?include=customer"]) {
      const etag = yield* tagOf(path)
      expect(yield* send("GET", path, undefined, { "if-none-match": `"x", W/${etag}` })).toMatchObject({
        status: 304,
        json: undefined,
        headers: { etag }
      })
      yield* (yield* Customers).update(1, { pin: path })
      expect(yield* statusIf("if-none-match", etag, "HEAD", path)).toBe(304)
      yield* (yield* Customers).update(1, { name: path })
      expect(yield* statusIf("if-none-match", etag, "GET", path)).toBe(200)
    }
  })

  const guardsWrites: Body = function* () {
    const { etag: first } = (yield* send("POST", "/v1/orders", { code: "a" })).headers
    const { etag: second } = (yield* send("PATCH", "/v1/orders/a", { note: "x" }, { "if-match": first })).headers
    expect(second).toBe(yield* tagOf("/v1/orders/a"))
    expect(yield* call("PATCH", "/v1/orders/a", { note: "y" }, { "if-match": first })).toMatchObject({
      status: 412,
      json: { _tag: "PreconditionFailed" }
    })
    expect([
      yield* statusIf("if-match", first, "PATCH", "/v1/orders/a", { version: 2 }),
      yield* statusIf("if-match", second, "PATCH", "/v1/orders/a", { version: 1 }),
      yield* statusIf("if-match", first, "GET", "/v1/orders/a"),
      yield* statusIf("if-match", "", "DELETE", "/v1/orders/a"),
      yield* statusIf("if-match", first, "DELETE", "/v1/orders/a/force"),
      yield* statusIf("if-none-match", "*", "PATCH", "/v1/orders/a", {}),
      yield* statusIf("if-match", "*", "PATCH", "/v1/orders/b", {}),
      yield* statusIf("if-match", `${first}, ${yield* tagOf("/v1/orders/a?fields=note")}`, "DELETE", "/v1/orders/a"),
      yield* statusIf("if-match", second, "POST", "/v1/orders/a/restore"),
      yield* statusIf("if-match", "*", "POST", "/v1/orders/a/restore")
    ]).toEqual([412, 409, 412, 412, 412, 412, 404, 200, 412, 200])
    expect(yield* (yield* Orders).get("a")).toMatchObject({ note: "x", version: 4 })
  }

  for (const store of stores) {
    test(`If-Match guards every write to a row, on ${store.name}`, guardsWrites, store.layer(Customers, Orders))

    test(
      `of racing writes with one tag only one wins, with or without a version, on ${store.name}`,
      function* () {
        yield* (yield* Customers).create(ada)
        yield* (yield* Orders).create({ code: "a" })
        const race = Effect.fnUntraced(function* (path: string, requests: ReadonlyArray<[string, object?]>) {
          const tag = yield* tagOf(path)
          const all = requests.map(([method, body]) => statusIf("if-match", tag, method, path, body))
          return (yield* Effect.all(all, { concurrency: "unbounded" })).toSorted()
        })
        const names = ["a", "b", "c"].map((name): [string, object] => ["PUT", { name }])
        expect(yield* race("/v1/customers/1", names)).toEqual([200, 412, 412])
        const [won, lost] = yield* race("/v1/orders/a", [["PATCH", { note: "x" }], ["DELETE"]])
        expect([won, [404, 412].includes(lost)]).toEqual([200, true])
      },
      store.layer(Customers, Orders)
    )
  }

  test("If-Match works in front of a repository that is itself behind HTTP", function* () {
    const remote = HttpStore.layer(orders, { url: `${yield* Url}/v1` }).pipe(Layer.provide(FetchHttpClient.layer))
    const gateway = Layer.provide(Layer.fresh(server), remote)
    const { etag } = (yield* send("POST", "/v1/orders", { code: "a" })).headers
    const patch = statusIf("if-match", etag, "PATCH", "/v1/orders/a", { note: "x" })
    expect(yield* Effect.provide(Effect.all([patch, patch]), gateway)).toEqual([200, 412])
  })

  test("If-Match works in front of a hand-written repository", function* () {
    const real = yield* Orders
    const mock = Layer.mock(Orders, { table: "orders", get: real.get, update: real.update })
    const { etag } = (yield* send("POST", "/v1/orders", { code: "a" })).headers
    const patch = statusIf("if-match", etag, "PATCH", "/v1/orders/a", { note: "x" })
    expect(yield* Effect.provide(Effect.all([patch, patch]), Layer.provide(Layer.fresh(server), mock))).toEqual([
      200, 412
    ])
  })
})

it("OpenAPI describes PUT, the headers, and what is ignored", () => {
  const { paths } = JSON.parse(JSON.stringify(OpenApi.fromApi(Api)))
  const { put, get } = paths["/v1/customers/{id}"]
  const names = ({ parameters }: { parameters: Array<{ name: string }> }) => parameters.map(({ name }) => name)
  expect(put.requestBody.content["application/json"].schema.required).toEqual(["name"])
  expect(put.requestBody.content["application/json"].schema.properties.rank.readOnly).toBe(true)
  expect(put.description).toMatch(/becomes null.*utm_source/)
  expect([names(put), names(get)]).toEqual([
    ["id", "If-Match"],
    ["id", "include", "fields", "If-Match", "If-None-Match"]
  ])
  expect([put.responses[412], put.responses[200].headers.ETag, get.responses[304]]).not.toContain(undefined)
  expect(Object.keys(paths["/v1/customers"].post.responses[201].headers)).toEqual(["ETag", "Location"])
})
