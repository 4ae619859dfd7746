import { Effect, HashMap, Option, Redacted, Result, Schema, SchemaTransformation } from "effect"
import { Column, Repository } from "effect-repository"
import { Model } from "effect/schema"
import { describe, expect, it } from "vitest"

const secret = Redacted.make("hunter2")
const Key = Schema.Redacted(Schema.String)
const Api = Schema.Struct({ host: Schema.String, key: Key })
const api = { host: "h", key: secret }

class Login extends Model.Class<Login>("Login")({ user: Schema.String, pin: Model.Sensitive(Schema.String) }) {
  readonly shout = this.user.toUpperCase()
}
const login = new Login({ user: "u", pin: "hunter2" })

interface Tree {
  readonly key: Redacted.Redacted<string>
  readonly children: ReadonlyArray<Tree>
}
const Tree: Schema.Codec<Tree> = Schema.Struct({ key: Key, children: Schema.Array(Schema.suspend(() => Tree)) })
const endless = (): Schema.Codec<Tree> => Schema.Struct({ key: Key, children: Schema.Array(Schema.suspend(endless)) })
const tree = { key: secret, children: [{ key: secret, children: [] }] }

const Joined = Schema.String.pipe(
  Schema.decodeTo(
    Api,
    SchemaTransformation.transform({
      decode: (text) => ({ host: text.split(":")[0], key: Redacted.make(text.split(":")[1]) }),
      encode: ({ host, key }) => `${host}:${Redacted.value(key)}`
    })
  )
)

class Fussy extends Schema.Class<Fussy>("Fussy")({ url: Schema.String }) {
  readonly parsed = new URL(this.url)
}

class Hidden extends Schema.Class<Hidden>("Hidden")({ url: Schema.String }) {
  readonly parsed = new URL(this.url)
}

const fieldOf = (schema: unknown) => {
  class Row extends Model.Class<Row>("Row")({ id: Column.id, value: schema as Schema.String }) {}
  class Rows extends Repository.Service<Rows>()("Rows", { model: Row, table: "rows" }) {}
  return Repository.describe(Rows).fields[1]
}

const FromValue = Schema.Struct({ host: Schema.String, key: Schema.RedactedFromValue(Schema.String) })
const Nested = Model.Struct({ user: Schema.String, pin: Model.Sensitive(Schema.String) })
const plainLogin = { user: "u", pin: "hunter2" }

describe("a field that holds a secret keeps the rest", () => {
  it.each<[string, unknown, unknown, unknown]>([
    ["struct", Api, api, { host: "h" }],
    ["RedactedFromValue", FromValue, api, { host: "h" }],
    ["optional key", Schema.Struct({ key: Schema.optional(Key) }), { key: secret }, {}],
    ["model class", Login, login, { user: "u" }],
    ["model struct", Nested, plainLogin, { user: "u" }],
    ["model union", Model.Union([Nested]), plainLogin, { user: "u" }],
    ["array", Schema.Array(Login), [login], [{ user: "u" }]],
    ["tuple", Schema.Tuple([Key, Schema.Int]), [secret, 1], [null, 1]],
    ["record", Schema.Record(Schema.String, Api), { a: api }, { a: { host: "h" } }],
    ["union", Schema.Union([Schema.Int, Api]), api, { host: "h" }],
    ["Option", Schema.Option(Login), Option.some(login), { _tag: "Some", value: { user: "u" } }],
    ["OptionFromNullOr", Schema.OptionFromNullOr(FromValue), Option.some(api), { host: "h" }],
    ["FieldOption", Model.FieldOption(Schema.Array(Login)), Option.some([login]), [{ user: "u" }]],
    ["map", Schema.ReadonlyMap(Schema.String, Api), new Map([["a", api]]), [["a", { host: "h" }]]],
    ["HashMap", Schema.HashMap(Schema.String, Login), HashMap.make(["a", login]), [["a", { user: "u" }]]],
    ["recursion", Tree, tree, { children: [{ children: [] }] }],
    ["recursion without an end", endless(), tree, { children: [{ children: [] }] }],
    ["renamed keys", FromValue.pipe(Schema.encodeKeys({ host: "HOST", key: "KEY" })), api, { HOST: "h" }],
    ["a default", Api.pipe(Schema.withDecodingDefault(Effect.succeed(api))), api, { host: "h" }],
    ["JsonFromString", Model.JsonFromString(Api), api, { host: "h" }],
    [
      "a class that cannot be inspected",
      Schema.Array(Schema.suspend(() => Hidden)),
      [new Hidden({ url: "a:hunter2" })],
      [null]
    ],
    ["a transformation to text", Joined, api, { host: "h" }]
  ])("%s", (name, schema, value, expected) => {
    const field = fieldOf(schema)
    expect(field.secrets).toBe("some")
    expect(Result.getOrThrow(field.encode(value))).toContain("hunter2")
    const body = Schema.toCodecJson(Schema.Struct({ value: field.publicSchema as Schema.Codec<unknown> }))
    const sent = Schema.encodeSync(body)({ value })
    expect(sent).toEqual({ value: expected })
    expect(Schema.encodeSync(body)(Schema.decodeSync(body)(sent))).toEqual(sent)
    const stored = name === "Option" ? { user: "u" } : expected
    expect(JSON.parse(Result.getOrThrow(field.encodePublic(value)) as string)).toEqual(stored)
  })
})

describe("a field is withheld whole when nothing else is known to remain", () => {
  const Revealed = Api.pipe(
    Schema.decodeTo(
      Schema.String,
      SchemaTransformation.transform({ decode: ({ key }) => Redacted.value(key), encode: () => api })
    )
  )
  it.each<[string, unknown]>([
    ["Redacted", Key],
    ["Model.Sensitive", Model.Sensitive(Api)],
    ["array", Schema.Array(Key)],
    ["record", Schema.Record(Schema.String, Key)],
    ["map", Schema.ReadonlyMap(Schema.String, Key)],
    ["a secret on the encoded side", Revealed]
  ])("%s", (_, schema) => {
    const field = fieldOf(schema)
    expect([field.secrets, field.publicSchema]).toEqual(["all", undefined])
    expect(field.encodePublic(api)).toEqual(Result.succeed(null))
  })
})

it("a field without secrets is left as it is", () => {
  class Point extends Schema.Class<Point>("Point")({ x: Schema.Int }) {}
  const field = fieldOf(Schema.Array(Point))
  expect([field.secrets, fieldOf(Schema.NullOr(Fussy)).secrets]).toEqual(["none", "none"])
  expect(field.encodePublic([new Point({ x: 1 })])).toEqual(Result.succeed('[{"x":1}]'))
})

it("a message is replaced only if it quotes a secret", () => {
  const { conceal } = fieldOf(Schema.Array(Login))
  expect(conceal("HUNTER2 is too short", [login])).toBe("Invalid value")
  expect(conceal("u is taken", [login])).toBe("u is taken")
})
