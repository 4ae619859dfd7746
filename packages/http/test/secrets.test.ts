/** A marked secret, at any depth of a field, is never sent and never lost. */
import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Context, Effect, Layer, Option, Random, Redacted, Schema, type Scope } from "effect"
import { Column, Relation, Repository } from "effect-repository"
import { HttpStore, Resource } from "effect-repository/http"
import { MemoryStore } from "effect-repository/memory"
import { FetchHttpClient } from "effect/http"
import { HttpApi, HttpApiBuilder, OpenApi } from "effect/http-api"
import { Model } from "effect/schema"
import { stores } from "../../../test/support/databases.ts"
import { call, fieldsIn, send, serve, Url } from "./serve.ts"

const Secret = Schema.Redacted(Schema.String)
const secret = Redacted.make<string>
const everything = ["index", "show", "store", "update", "replace", "destroy", "bulk"] as const

const Smtp = Schema.Struct({ host: Schema.String, apiKey: Secret }).check(
  Schema.makeFilter(({ host, apiKey }) => host !== "bad" || `${host} refuses ${Redacted.value(apiKey)}`)
)

class Login extends Model.Class<Login>("Login")({
  user: Schema.String,
  pin: Model.Sensitive(Schema.optionalKey(Schema.String))
}) {}

class Account extends Model.Class<Account>("Account")({
  id: Column.id,
  name: Schema.String,
  smtp: Smtp,
  hooks: Schema.NullOr(Schema.Array(Schema.Struct({ url: Schema.String, token: Schema.optionalKey(Secret) }))),
  keys: Schema.NullOr(Schema.Array(Schema.Struct({ id: Schema.Int, label: Schema.String, token: Secret }))),
  auth: Schema.NullOr(
    Schema.Union([
      Schema.Struct({ kind: Schema.Literal("private"), code: Secret }),
      Schema.Struct({ kind: Schema.Literal("public"), code: Schema.optionalKey(Schema.String) })
    ])
  ),
  login: Model.Field({
    select: Schema.NullOr(Login),
    insert: Schema.NullOr(Login),
    update: Schema.NullOr(Login),
    json: Schema.NullOr(Login.json),
    jsonUpdate: Schema.NullOr(Login.jsonUpdate)
  }),
  codes: Schema.NullOr(Schema.Array(Secret))
}) {}

class Accounts extends Repository.Service<Accounts>()("Accounts", {
  model: Account,
  table: "accounts",
  unique: [["name"]]
}) {}

const accounts = Resource.make(Accounts, { name: "accounts", endpoints: everything, filter: "all", sort: "all" })
const Api = HttpApi.make("secrets").add(accounts.group)
const app = serve(
  Layer.provide(
    HttpApiBuilder.layer(Api),
    HttpApiBuilder.group(Api, "accounts", (all) => Resource.handle(all, accounts))
  )
).pipe(Layer.provideMerge(Accounts.layer))

const test = (
  name: string,
  body: () => Generator<Effect.Effect<unknown, unknown, Layer.Success<typeof app> | Scope.Scope>, void, never>,
  store: Layer.Layer<Layer.Services<typeof app>, unknown> = MemoryStore.layer
) => it.live(name, () => Effect.provide(Effect.gen(body), Layer.provide(app, store)))

const create = (name: string) =>
  Accounts.use((repository) =>
    repository.create({
      name,
      smtp: { host: "h", apiKey: secret(`S-${name}`) },
      hooks: ["a", "b", "c"].map((url) => ({ url, token: secret(`S-${url}`) })),
      keys: [1, 2].map((id) => ({ id, label: "", token: secret(`S-${id}`) })),
      auth: { kind: "private", code: secret("S-code") },
      login: new Login({ user: "u", pin: "S-pin" }),
      codes: [secret("S-codes")]
    })
  )

const reveal = (value: unknown): unknown =>
  JSON.parse(
    JSON.stringify(value, function (this: Record<string, unknown>, key, each) {
      const raw = this[key]
      return Redacted.isRedacted(raw) ? Redacted.value(raw) : each
    })
  )

const stored = (id = 1) => Accounts.use((repository) => Effect.map(repository.get(id), reveal))

describe("a row that is sent back", () => {
  for (const store of stores) {
    test(
      `keeps its own secrets through PUT, a bulk update and an upsert, on ${store.name}`,
      function* () {
        const before = reveal(yield* create("ada")) as object
        yield* create("bo")
        const { json } = yield* call("GET", "/accounts/1")
        const edited = { ...json, smtp: { host: "x" }, login: { user: "v" } }
        expect((yield* call("PUT", "/accounts/1", edited)).json).toEqual(edited)
        const changed = { smtp: { host: "x", apiKey: "S-ada" }, login: { user: "v", pin: "S-pin" } }
        expect(yield* stored()).toEqual({ ...before, ...changed })

        yield* call("POST", "/accounts/bulk", { action: "update", all: true, changes: { smtp: { host: "y" } } })
        const rows = [
          { name: "bo", smtp: { host: "z" } },
          { name: "cy", smtp: { host: "z", apiKey: "S-cy" } }
        ]
        expect((yield* call("POST", "/accounts/bulk", { action: "upsert", on: ["name"], rows })).json.count).toBe(2)
        expect(reveal((yield* (yield* Accounts).all()).map(({ smtp }) => smtp))).toEqual([
          { host: "y", apiKey: "S-ada" },
          { host: "z", apiKey: "S-bo" },
          { host: "z", apiKey: "S-cy" }
        ])
      },
      store.layer(Accounts)
    )
  }

  test("takes a new secret, and demands one for a new value", function* () {
    yield* create("ada")
    yield* call("PATCH", "/accounts/1", { smtp: { host: "h", apiKey: "S-new" } })
    expect(yield* stored()).toMatchObject({ smtp: { apiKey: "S-new" } })
    const row = { name: "bo", smtp: { host: "h" } }
    expect(fieldsIn(yield* call("POST", "/accounts", row))).toEqual(["smtp.apiKey"])
    const upsert = { action: "upsert", on: ["name"], rows: [row] }
    expect(fieldsIn(yield* call("POST", "/accounts/bulk", upsert))).toEqual(["smtp.apiKey"])
  })

  test("keeps each secret with its item in a list, or is refused", function* () {
    yield* create("ada")
    const hooks = (...urls: Array<string>) => call("PATCH", "/accounts/1", { hooks: urls.map((url) => ({ url })) })
    yield* hooks("c", "new", "a", "b")
    yield* hooks("c", "new", "A", "b")
    yield* hooks("A", "c")
    expect(fieldsIn(yield* hooks("C", "a"))).toEqual(["hooks"])
    yield* call("PATCH", "/accounts/1", { keys: [2, 1].map((id) => ({ id, label: "x" })) })
    expect(yield* stored()).toMatchObject({
      hooks: [
        { url: "A", token: "S-a" },
        { url: "c", token: "S-c" }
      ],
      keys: [2, 1].map((id) => ({ id, label: "x", token: `S-${id}` }))
    })
    expect((yield* call("PATCH", "/accounts/1", { hooks: [{ url: "z", token: "S-z" }] })).status).toBe(200)
  })

  test("cannot move a secret to a public place, nor into an error", function* () {
    yield* create("ada")
    expect((yield* call("PATCH", "/accounts/1", { auth: { kind: "public" } })).json.auth).toEqual({ kind: "public" })
    const answers = [
      yield* call("PATCH", "/accounts/1", { smtp: { host: "bad" } }),
      yield* call("POST", "/accounts", { name: "bo", smtp: { host: "bad", apiKey: "S-bo" } }),
      yield* call("POST", "/accounts", { typo: 1, smtp: { host: "bad", apiKey: "S-bo" } })
    ]
    expect(answers.map(({ status }) => status)).toEqual([422, 422, 422])
    expect(JSON.stringify(answers)).not.toContain("S-")
  })
})

test("no filter, sort or tag tells one secret from another", function* () {
  yield* create("ada")
  for (const query of ["filter[codes][null]=true", "filter[smtp][contains]=S", "sort=smtp", "fields=codes"]) {
    expect((yield* call("GET", `/accounts?${query}`)).status).toBe(400)
  }
  const { etag } = (yield* send("GET", "/accounts/1")).headers
  yield* (yield* Accounts).update(1, { smtp: { host: "h", apiKey: secret("other") }, codes: [] })
  expect((yield* send("GET", "/accounts/1")).headers.etag).toBe(etag)

  class Packed extends Repository.Service<Packed>()("Packed", {
    model: Schema.Struct({ id: Column.id, smtp: Schema.fromJsonString(Schema.toCodecJson(Smtp)) }),
    table: "packed"
  }) {}
  expect(() => Resource.make(Packed, { name: "packed", filter: ["smtp"] })).toThrow("sensitive")
})

it("types a response without its secrets", () => {
  type Row = typeof accounts.json.Type
  expectTypeOf<Row["smtp"]>().toEqualTypeOf<{ readonly host: string }>()
  expectTypeOf<Row["hooks"]>().toEqualTypeOf<ReadonlyArray<{ readonly url: string }> | null>()
  expectTypeOf<Row>().not.toHaveProperty("codes")
  expectTypeOf<Resource.Public<Option.Option<{ a: Schema.Json; b: Redacted.Redacted }>>>().toEqualTypeOf<
    Option.Option<{ readonly a: Schema.Json }>
  >()
})

test("HttpStore needs placeholders for nested secrets, and never writes them back", function* () {
  const before = reveal(yield* create("ada")) as object
  const url = yield* Url
  const bind = (placeholders: HttpStore.Options<typeof Accounts>["placeholders"]) =>
    Layer.build(Layer.provide(HttpStore.layer(accounts, { url, placeholders }), FetchHttpClient.layer)).pipe(
      Effect.map(Context.get(Accounts))
    )
  const strict = yield* bind({})
  expect(yield* strict.all({ select: ["name"] })).toEqual([{ name: "ada" }])
  expect(String(yield* Effect.flip(strict.all({ select: ["smtp"] })))).toMatch(/StoreError.*secrets in "smtp"/)
  expect(String(yield* Effect.flip(strict.aggregate({ select: { top: { max: "codes" } } })))).toMatch(/InvalidQuery/)

  const token = secret("")
  const remote = yield* bind({
    smtp: (visible) => ({ ...visible, apiKey: token }),
    hooks: (visible) => visible,
    keys: (visible) => visible?.map((each) => ({ ...each, token })) ?? null,
    auth: (visible) => (visible?.kind === "private" ? { ...visible, code: token } : visible),
    login: (visible) => visible && new Login(visible),
    codes: null
  })
  const { codes, ...row } = yield* remote.get(1)
  expect([reveal(row.smtp), codes]).toEqual([{ host: "h", apiKey: "" }, null])
  const keys = [row.keys![0], { ...row.keys![1], token: secret("S-new") }]
  yield* remote.update(1, { ...row, smtp: { ...row.smtp, host: "x" }, keys })
  expect(yield* stored()).toEqual({
    ...before,
    smtp: { host: "x", apiKey: "S-ada" },
    keys: [
      { id: 1, label: "", token: "S-1" },
      { id: 2, label: "", token: "S-new" }
    ]
  })
  expect(String(yield* Effect.flip(remote.upsert({ name: "ada", smtp: row.smtp, codes }, { on: "name" })))).toMatch(
    /codes: Expected a new value/
  )
})

describe("for generated schemas", () => {
  interface Sample {
    readonly schema: Schema.Codec<unknown, unknown>
    /** A value, with this text in its public places. */
    readonly value: (text: string) => unknown
  }

  const pick = <A>(choices: ReadonlyArray<A>) =>
    Effect.map(Random.nextIntBetween(0, choices.length - 1), (i) => choices[i])

  let count = 0
  const wrap = (schema: Schema.Top, value: Sample["value"]): Sample => ({ schema: schema as never, value })

  const hidden = (): Array<Sample> => {
    const text = `S-${++count}`
    return [
      wrap(Secret, () => secret(text)),
      wrap(Schema.RedactedFromValue(Schema.String), () => secret(text)),
      wrap(Schema.Redacted(Schema.Struct({ a: Schema.String })), () => Redacted.make({ a: text })),
      wrap(Schema.Array(Secret), () => [secret(text)]),
      wrap(Schema.Record(Schema.String, Secret), () => ({ [text]: secret(text) })),
      wrap(Schema.optionalKey(Schema.NullOr(Secret)), () => secret(text))
    ]
  }

  const holders = (inner: Sample): Array<Sample> => {
    const fields = { shown: Schema.String, hiddenKey: inner.schema }
    const value = (shown: string) => ({ shown, hiddenKey: inner.value(shown) })
    class Plain extends Schema.Class<Plain>(`Plain${++count}`)(fields) {}
    const text = `S-${++count}`
    class Row extends Model.Class<Row>(`Row${count}`)({
      shown: Schema.String,
      hiddenKey: Model.Sensitive(Schema.String)
    }) {}
    return [
      wrap(Schema.Struct(fields), value),
      wrap(Schema.fromJsonString(Schema.toCodecJson(Schema.Struct(fields))), value),
      wrap(Plain, (shown) => new Plain(value(shown))),
      wrap(Row, (shown) => new Row({ shown, hiddenKey: text }))
    ]
  }

  const containers = ({ schema, value }: Sample): Array<Sample> => [
    wrap(Schema.Struct({ inner: schema }), (text) => ({ inner: value(text) })),
    wrap(Schema.Array(schema), (text) => [value("fixed"), value(text)]),
    wrap(Schema.Tuple([Schema.Int, schema, Secret]), (text) => [1, value(text), secret("S-tuple")]),
    wrap(Schema.Record(Schema.String, schema), (text) => ({ key: value(text) })),
    wrap(Schema.Union([Schema.Int, schema]), value),
    wrap(Schema.Option(schema), (text) => Option.some(value(text))),
    wrap(Schema.ReadonlyMap(Schema.String, schema), (text) => new Map([["key", value(text)]])),
    wrap(
      Schema.suspend(() => schema),
      value
    )
  ]

  const generate = Effect.gen(function* () {
    let sample = yield* pick(holders(yield* pick(hidden())))
    for (let depth = yield* Random.nextIntBetween(0, 3); depth > 0; depth--) sample = yield* pick(containers(sample))
    return sample
  })

  const check = ({ schema, value }: Sample) => {
    class Rows extends Repository.Service<Rows>()("Rows", {
      model: Schema.Struct({ id: Column.id, parentId: Schema.Int, data: Column.json(schema) }),
      table: "rows"
    }) {}
    const include = { children: Relation.hasMany(Rows, "parentId") }
    const rows = Resource.make(Rows, { name: "rows", endpoints: everything, filter: "all", include })
    const api = HttpApi.make("generated").add(rows.group)
    const handlers = HttpApiBuilder.group(api, "rows", (all) => Resource.handle(all, rows))
    const { encode } = Repository.describe(Rows).fields[2]
    return Effect.gen(function* () {
      const repository = yield* Rows
      yield* repository.create({ parentId: 1, data: value("before") })
      const fetched = yield* send("GET", "/rows/1?include=children")
      expect(JSON.stringify(fetched.json.children)).toContain("before")
      const edited = JSON.parse(JSON.stringify(fetched.json).replaceAll("before", "after"))
      const put = yield* send("PUT", "/rows/1", edited)
      expect([put.json.message, encode((yield* repository.get(1)).data)]).toEqual([undefined, encode(value("after"))])
      const answers = [
        fetched,
        put,
        yield* send("GET", "/rows?after=&fields=data"),
        yield* send("PATCH", "/rows/1", { data: true }),
        yield* send("POST", "/rows/bulk", { action: "firstOrCreate", on: ["parentId"], rows: [{ parentId: 1 }] }),
        yield* send("DELETE", "/rows/1")
      ]
      expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 422, 200, 200])
      expect(JSON.stringify(answers)).not.toContain("S-")

      const { paths, components } = OpenApi.fromApi(api)
      let text = JSON.stringify(
        Object.values(paths).flatMap((path) =>
          Object.values(path).map((each) => (each as { responses?: unknown }).responses)
        )
      )
      for (const name of Array.from({ length: 4 }, () => Object.keys(components.schemas)).flat()) {
        text = text.replace(`"#/components/schemas/${name}"`, () => JSON.stringify(components.schemas[name]))
      }
      expect([text.includes("parentId"), text.includes("hiddenKey")]).toEqual([true, false])
    }).pipe(
      Effect.provide(
        serve(Layer.provide(HttpApiBuilder.layer(api), handlers)).pipe(
          Layer.provideMerge(Rows.layer),
          Layer.provide(MemoryStore.layer)
        )
      )
    )
  }

  const seeds = Array.from({ length: 40 }, (_, seed) => seed)

  it.live.each(seeds)("no response or response schema holds a secret, and an edit keeps them all: seed %i", (seed) =>
    Effect.flatMap(Random.withSeed(generate, seed), check)
  )
})
