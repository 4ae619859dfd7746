import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Effect, Layer, Logger, Option, Redacted, Schema } from "effect"
import { Column, Repository, Tenant } from "effect-repository"
import { Resource } from "effect-repository/http"
import { FetchHttpClient } from "effect/http"
import { HttpApiClient, OpenApi } from "effect/http-api"
import { call, fieldsIn, Url } from "./serve.ts"
import { Api, Authors, authors, Books, Notes, type notes, repositories, server, shop } from "./shop.ts"

const test = (
  name: string,
  body: () => Generator<Effect.Effect<unknown, unknown, Layer.Success<typeof shop>>, void, never>
) => it.live(name, () => Effect.provide(Effect.gen(body), shop))

const ada = { name: "Ada", password: "s3cret" }

describe("the endpoints", () => {
  test("store, show, update, index and destroy go through the repository and its pipes", function* () {
    const stored = yield* call("POST", "/authors", { ...ada, name: " Ada ", shout: true })
    expect(stored).toMatchObject({ status: 201, json: { id: 1, name: "ADA", city: null, famous: false } })
    expect((yield* (yield* Authors).get(1)).password).toBe("hash(s3cret)")
    expect(yield* call("GET", "/authors/1")).toEqual({ status: 200, json: stored.json })
    const { json: changed } = yield* call("PATCH", "/authors/1", { city: "Oslo" })
    expect(changed).toEqual({ ...stored.json, city: "Oslo" })
    const page = { items: [changed], total: 1, page: 1, perPage: 15, lastPage: 1 }
    expect((yield* call("GET", "/authors?filter[city]=Oslo")).json).toEqual(page)
    expect((yield* call("GET", "/authors/total")).json).toBe(1)
    expect(yield* call("DELETE", "/authors/1")).toEqual({ status: 200, json: changed })
    expect((yield* call("GET", "/authors/1")).status).toBe(404)
  })

  test("a sensitive field is in no response, included rows among them", function* () {
    yield* (yield* Authors).create({ ...ada, token: Redacted.make("t0ken") })
    yield* (yield* Books).create({ title: "Notes", authorId: 1 })
    const paths = ["/authors?include=bookCount", "/authors/1", "/books?include=author", "/books/1?include=author"]
    const answers = yield* Effect.forEach(paths, (path) => call("GET", path))
    expect([answers[0].json.items[0].bookCount, answers[3].json.author.name]).toEqual([1, "Ada"])
    expect(JSON.stringify(answers)).not.toMatch(/password|s3cret|token|t0ken/)
  })

  test("a 422 names every bad key, and those that cannot be written", function* () {
    const body = { name: "", city: 7, password: "x", id: 9, famous: true, createdAt: "2020-01-01T00:00:00Z", typo: 1 }
    const answer = yield* call("POST", "/authors", body)
    expect([answer.status, fieldsIn(answer)]).toEqual([
      422,
      ["name", "city", "password", "id", "famous", "createdAt", "typo"]
    ])
    expect(fieldsIn(yield* call("POST", "/authors", {}))).toEqual(["name", "password"])
    expect(fieldsIn(yield* call("POST", "/authors", { ...ada, name: " " }))).toEqual(["name"])
    expect(fieldsIn(yield* call("POST", "/authors", '{"name":"A","password":"abc","__proto__":{}}'))).toEqual([
      "__proto__"
    ])
    expect(fieldsIn(yield* call("POST", "/authors", []))).toEqual([""])
    expect(yield* (yield* Authors).count()).toBe(0)
  })

  it.live("a hand-written repository gets only data that passes every check", () =>
    Effect.gen(function* () {
      expect(fieldsIn(yield* call("POST", "/authors", { ...ada, name: "" }))).toEqual(["name"])
    }).pipe(
      Effect.provide(server.pipe(Layer.provide(Layer.mock(Authors, { table: "authors" })), Layer.provide(repositories)))
    )
  )

  test("a 409 says what conflicts", function* () {
    yield* call("POST", "/authors", ada)
    yield* call("POST", "/books", { title: "a", authorId: 1 })
    yield* call("PATCH", "/books/1", { title: "b", version: 1 })
    expect([
      yield* call("POST", "/authors", ada),
      yield* call("POST", "/books", { title: "a", authorId: 2 }),
      yield* call("PATCH", "/books/1", { title: "c", version: 1 })
    ]).toMatchObject([
      { status: 409, json: { _tag: "UniqueViolation", fields: ["name"] } },
      { status: 409, json: { _tag: "ForeignKeyViolation", fields: ["authorId"] } },
      { status: 409, json: { _tag: "StaleVersion", expected: 1, actual: 2 } }
    ])
  })

  test("a key that is missing or malformed is a 404 with a message", function* () {
    for (const id of ["7", "abc", "1.5", "99999999999999999999"]) {
      expect(yield* call("GET", `/authors/${id}`)).toMatchObject({
        status: 404,
        json: { message: expect.stringContaining(id) }
      })
    }
  })

  it.live("a pipe's error has its declared status, and any other is a logged 500 that reveals nothing", () => {
    const logged: Array<string> = []
    const logger = Logger.layer([Logger.make(({ cause }) => logged.push(String(cause)))])
    return Effect.gen(function* () {
      const named = (name: string) => call("POST", "/authors", { ...ada, name })
      expect(yield* named("banned")).toEqual({ status: 403, json: { _tag: "Banned", who: "banned" } })
      expect(yield* named("blocked")).toEqual({ status: 403, json: { _tag: "Banned", who: "someone" } })
      for (const name of ["broken", "defect"]) {
        expect(yield* named(name)).toEqual({
          status: 500,
          json: { _tag: "InternalError", message: "Internal server error" }
        })
      }
      expect(logged.filter((line) => line.includes("inner detail"))).toHaveLength(2)
    }).pipe(Effect.provide(Layer.provideMerge(shop, logger)))
  })

  test("a body that is too large, too deep, not JSON or of another type is refused", function* () {
    const large = JSON.stringify({ ...ada, city: "x".repeat(2000) })
    expect((yield* call("POST", "/authors", large)).json._tag).toBe("PayloadTooLarge")
    const url = `${yield* Url}/authors`
    const chunked = (text: string) =>
      Effect.promise(async () => {
        const init = { method: "POST", headers: { "content-type": "application/json" }, duplex: "half" }
        return (await fetch(url, { ...init, body: new Blob([text]).stream() })).status
      })
    expect([yield* chunked(large), yield* chunked(JSON.stringify(ada))]).toEqual([413, 201])
    for (const body of [
      '{"password":"s3cret"',
      "",
      `{"title":"a","extra":${"[".repeat(50_000)}${"]".repeat(50_000)}}`
    ]) {
      const answer = yield* call("POST", "/books", body)
      expect([answer.status, answer.json.parameter, answer.json.message.includes("s3cret")]).toEqual([
        400,
        "body",
        false
      ])
    }
    expect((yield* call("POST", "/authors", ada, { "content-type": "text/plain" })).status).toBe(415)
  })

  test("middleware sets the tenant, which no body can choose or change", function* () {
    const [one, two] = [{ "x-tenant": "1" }, { "x-tenant": "2" }]
    expect((yield* call("GET", "/my/notes")).status).toBe(401)
    expect((yield* call("POST", "/my/notes", { slug: "a", text: "" }, one)).json.tenantId).toBe(1)
    expect(fieldsIn(yield* call("POST", "/my/notes", { slug: "b", text: "", tenantId: 2 }, one))).toEqual(["tenantId"])
    expect(fieldsIn(yield* call("PATCH", "/my/notes/a", { tenantId: 2 }, one))).toEqual(["tenantId"])
    expect((yield* call("DELETE", "/my/notes/a", undefined, two)).status).toBe(404)
    expect((yield* call("GET", "/my/notes?filter[tenantId]=1", undefined, two)).json.total).toBe(0)
    expect(yield* Tenant.provide(1)((yield* Notes).count())).toBe(1)
  })

  test("the trash, restore and deleting for good exist only where they were chosen", function* () {
    yield* (yield* Books).create({ title: "a" })
    yield* call("DELETE", "/books/1")
    expect([(yield* call("GET", "/books")).json.total, (yield* call("GET", "/books?trashed=only")).json.total]).toEqual(
      [0, 1]
    )
    expect((yield* call("DELETE", "/books/1/force")).status).toBe(404)
    expect((yield* call("POST", "/books/bulk", { action: "forceDelete", all: true })).json.parameter).toBe("action")
    expect((yield* call("POST", "/books/1/restore")).json.deletedAt).toBeNull()
    expect((yield* call("GET", "/authors?trashed=with")).json.parameter).toBe("trashed")
  })

  test("pages go by cursor on request, in the default order", function* () {
    yield* (yield* Books).createMany(Array.from("abcde", (title) => ({ title })))
    const first = (yield* call("GET", "/books?after=")).json
    const second = (yield* call("GET", `/books?after=${first.next}`)).json
    expect([[...first.items, ...second.items].map(({ title }) => title).join(""), second.next]).toEqual(["edcba", null])
    expect(yield* call("GET", "/books?after=nonsense")).toMatchObject({ status: 400, json: { parameter: "after" } })
    expect((yield* call("GET", "/books?page=1&after=")).json.parameter).toBe("after")
  })

  test("a bulk write is all or none, and must say which rows it means", function* () {
    const bulk = (body: object) => call("POST", "/books/bulk", body)
    expect((yield* bulk({ action: "create", rows: [{ title: "a" }, { title: "b", stock: -1 }] })).json.index).toBe(1)
    expect((yield* bulk({ action: "create", rows: [{ title: "a" }, { title: "b" }] })).json.count).toBe(2)
    const refused = [
      [{ action: "delete" }, "query"],
      [{ action: "delete", all: true, filter: "title=a" }, "filter"],
      [{ action: "delete", query: "filter[nope]=1" }, "filter[nope]"],
      [{ action: "update", all: true, changes: { version: 1 } }, "changes"],
      [{ action: "upsert", rows: [{ title: "a" }], on: ["title"] }, "on"],
      [{ action: "create", rows: Array.from({ length: 21 }, () => ({ title: "c" })) }, "rows"],
      [{ action: "drop" }, "action"]
    ] as const
    for (const [body, parameter] of refused)
      expect(yield* bulk(body)).toMatchObject({ status: 400, json: { parameter } })
    expect((yield* bulk({ action: "update", query: "filter[title]=a", changes: { stock: 3 } })).json.count).toBe(1)
    expect((yield* (yield* Books).all()).map(({ stock }) => stock)).toEqual([3, null])
  })

  test("Effect's typed client calls them", function* () {
    const client = yield* HttpApiClient.make(Api, { baseUrl: yield* Url }).pipe(Effect.provide(FetchHttpClient.layer))
    const { id } = yield* client.authors.store({ payload: { ...ada, nickname: Option.some("A") } })
    expect((yield* client.authors.update({ params: { id }, payload: { city: "Oslo" } })).nickname).toEqual(
      Option.some("A")
    )
    expect((yield* client.authors.update({ params: { id }, payload: { nickname: Option.none() } })).nickname).toEqual(
      Option.none()
    )
    const page = yield* client.authors.index({ query: { "filter[city][in]": "Oslo,Rome", include: "bookCount" } })
    expect([page.total, page.items[0].bookCount]).toEqual([1, 0])
    expect((yield* Effect.flip(client.authors.store({ payload: ada })))._tag).toBe("UniqueViolation")
  })
})

describe("the declaration", () => {
  it("gives OpenAPI the bodies, parameters and statuses that the server has", () => {
    const { paths, components } = JSON.parse(JSON.stringify(OpenApi.fromApi(Api)))
    const body = (path: string, method: string) => paths[path][method].requestBody.content["application/json"].schema
    expect(Object.keys(body("/authors", "post").properties)).toEqual([
      "name",
      "city",
      "nickname",
      "token",
      "password",
      "shout"
    ])
    expect([body("/authors", "post").required, body("/authors/{id}", "patch").required]).toEqual([
      ["name", "password"],
      undefined
    ])
    expect(Object.keys(body("/my/notes", "post").properties)).toEqual(["slug", "text"])
    const row = Object.keys(components.schemas).find((name) => name.startsWith("AuthorsRow"))!
    expect(Object.keys(components.schemas[row].properties).join()).toBe(
      "id,name,city,nickname,famous,createdAt,bookCount"
    )
    const { parameters, responses } = paths["/authors"].get
    expect(parameters.map(({ name }: { name: string }) => name).join()).toBe(
      "filter[id],filter[id][],filter[name],filter[name][],filter[city],filter[city][],sort,include,fields," +
        "page,page[number],perPage,per_page,page[size],after,page[after],before,page[before],If-None-Match"
    )
    expect(Object.keys(responses)).toEqual(["200", "304", "400", "403", "404", "500", "503"])
    expect(Object.keys(paths["/authors"].post.responses)).toEqual(expect.arrayContaining(["201", "409", "422"]))
  })

  it("throws on a mistake", () => {
    class Owned extends Repository.Service<Owned>()("Owned", {
      model: Schema.Struct({ id: Column.id, owner: Schema.String }),
      table: "owned",
      scope: Effect.succeed({ owner: "me" }),
      readOnly: true
    }) {}
    const name = "rows"
    expect(() => Resource.make(Owned, { name })).toThrow("`scoped`")
    expect(Object.keys(Resource.make(Owned, { name, scoped: ["owner"] }).endpoints)).toEqual(["index", "show"])
    expect(() => Resource.make(Owned, { name, scoped: [], endpoints: ["store"] })).toThrow("read-only")
    expect(() => Resource.make(Authors, { name, trashed: true })).toThrow("Column.deletedAt")
    expect(() => Resource.make(Authors, { name, input: { id: Schema.Int } })).toThrow("generated")
    expect(() => Resource.make(Authors, { name, limits: { bodySize: 0 } })).toThrow("limits.bodySize")
    // @ts-expect-error no pipe takes this key
    Resource.make(Authors, { name, input: { nope: Schema.Int } })
  })

  it("types the bodies and the endpoints", () => {
    type Payload<E extends { "~Payload": { Type: unknown } }> = keyof E["~Payload"]["Type"]
    expectTypeOf<keyof typeof authors.json.Type>().toEqualTypeOf<
      "id" | "name" | "city" | "nickname" | "famous" | "createdAt" | "bookCount"
    >()
    expectTypeOf<Payload<typeof authors.endpoints.store>>().toEqualTypeOf<
      "name" | "city" | "nickname" | "token" | "password" | "shout"
    >()
    expectTypeOf<Payload<typeof notes.endpoints.store>>().toEqualTypeOf<"slug" | "text">()
    expectTypeOf<Payload<typeof notes.endpoints.update>>().toEqualTypeOf<"slug" | "text">()
    expectTypeOf<(typeof notes.endpoints.show)["~Params"]["Type"]>().toEqualTypeOf<{ readonly id: string }>()
    expectTypeOf<Layer.Services<typeof server>>().toEqualTypeOf<Authors | Books | Notes>()
    // @ts-expect-error it was not chosen
    expect(authors.endpoints.bulk).toBeUndefined()
  })
})
