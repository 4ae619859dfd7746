/** What RealWorld's own collection leaves untested, against a running server on every store. */
import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect, Layer, References } from "effect"
import { MemoryStore } from "effect-repository/memory"
import { TestStore } from "effect-repository/testing"
import { Password } from "effect/crypto"
import { HttpServer } from "effect/http"
import { Statement } from "effect/sql"
import { decodeJwt, SignJWT, UnsecuredJWT } from "jose"
import { randomUUID } from "node:crypto"
import { databases } from "../../../test/support/databases.ts"
import { migrated } from "../src/database.ts"
import { server } from "../src/server.ts"

const secret = randomUUID()

let statements = 0

const app = server(0).pipe(
  Layer.provideMerge(TestStore.layer),
  Layer.provide([
    Layer.mock(Password.Password, {
      hash: (text) => Effect.succeed(`hash(${String(text)})`),
      verify: (text, hash) => Effect.succeed(hash === `hash(${String(text)})`)
    }),
    ConfigProvider.layer(ConfigProvider.fromUnknown({ JWT_SECRET: secret })),
    Layer.succeed(Statement.CurrentTransformer, (statement) => Effect.sync(() => (statements++, statement))),
    Layer.succeed(References.MinimumLogLevel, "Warn")
  ])
)

/** A client that sends this token. A string body is sent as it is. */
const clientWith = (token?: string) => (request: string, body?: unknown) =>
  HttpServer.addressFormattedWith((url) =>
    Effect.promise(async () => {
      const [method, path] = request.split(" ")
      const response = await fetch(`${url}/api${path}`, {
        method,
        headers: { "content-type": "application/json", ...(token && { authorization: `Token ${token}` }) },
        body: body === undefined ? null : typeof body === "string" ? body : JSON.stringify(body)
      })
      const text = await response.text()
      return { ...(text && JSON.parse(text)), status: response.status }
    })
  )

const guest = clientWith()

const signUp = Effect.gen(function* () {
  const username = `u${randomUUID()}`
  const credentials = { email: `${username}@example.com`, password: "s3cret" }
  const { user } = yield* guest("POST /users", { user: { username, ...credentials } })
  const call = clientWith(user.token)
  const write = (tagList: Array<string> = []) =>
    Effect.map(call("POST /articles", { article: { ...draft, tagList } }), ({ article }) => article.slug as string)
  return { username, credentials, token: user.token as string, call, write }
})

const draft = { title: "Crème brûlée, again!", description: "d", body: "b" }
const refusal = (status: number) => ({ status, errors: { body: expect.arrayContaining([expect.any(String)]) } })

const stores = [
  { name: "memory", layer: MemoryStore.layer },
  ...databases.map(({ name, client }) => ({ name, layer: migrated(client) }))
]

for (const store of stores) {
  it.layer(Layer.provide(app, store.layer), { excludeTestServices: true })(store.name, (each) => {
    const test = (
      name: string,
      body: () => Generator<Effect.Effect<unknown, unknown, Layer.Success<typeof app>>, void, never>
    ) => each.effect(name, () => Effect.gen(body))

    test("a user changes their account, and logs in only with the new password", function* () {
      const { call, credentials, username } = yield* signUp
      expect(yield* call("PUT /user", { user: { password: "new", bio: "Hi" } })).toEqual({
        status: 200,
        user: { email: credentials.email, username, bio: "Hi", image: "", token: expect.any(String) }
      })
      const logIn = (user: object) => guest("POST /users/login", { user })
      expect(yield* logIn(credentials)).toEqual(refusal(401))
      expect(yield* logIn({ email: "nobody@example.com", password: "decoy" })).toEqual(refusal(401))
      expect((yield* logIn({ email: credentials.email.toUpperCase(), password: "new" })).status).toBe(200)
    })

    test("401: a token is missing, unsigned, signed with another key, expired, or nobody's", function* () {
      const { token, username, write } = yield* signUp
      const article = `/articles/${yield* write()}`
      const guarded = [
        ...["GET /user", "PUT /user", "GET /articles/feed", "POST /articles", `PUT ${article}`, `DELETE ${article}`],
        ...[`POST ${article}/comments`, `DELETE ${article}/comments/1`],
        ...["POST", "DELETE"].flatMap((method) => [
          `${method} ${article}/favorite`,
          `${method} /profiles/${username}/follow`
        ])
      ]
      for (const request of guarded) expect([request, yield* guest(request)]).toEqual([request, refusal(401)])

      const claims = decodeJwt(token)
      const signed = (changes: object, key: string = secret) =>
        Effect.promise(() =>
          new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg: "HS256" }).sign(Buffer.from(key))
        )
      expect((yield* clientWith(yield* signed({}))("GET /user")).status).toBe(200)
      const bad = [new UnsecuredJWT(claims).encode(), yield* signed({}, randomUUID()), yield* signed({ exp: 1 })]
      for (const other of ["nonsense", ...bad, yield* signed({ sub: randomUUID() })]) {
        expect([yield* clientWith(other)("GET /user"), yield* clientWith(other)("GET /articles")]).toEqual([
          refusal(401),
          refusal(401)
        ])
      }
    })

    test("403: only the author changes an article or deletes a comment", function* () {
      const [ada, bo] = [yield* signUp, yield* signUp]
      const article = `/articles/${yield* ada.write(["x"])}`
      const { comment } = yield* bo.call(`POST ${article}/comments`, { comment: { body: "Hi" } })
      expect(yield* bo.call(`PUT ${article}`, { article: { body: "mine" } })).toEqual(refusal(403))
      expect(yield* bo.call(`DELETE ${article}`)).toEqual(refusal(403))
      expect(yield* ada.call(`DELETE ${article}/comments/${comment.id}`)).toEqual(refusal(403))
      expect((yield* guest(`GET ${article}/comments`)).comments).toEqual([comment])
      expect((yield* bo.call(`POST ${article}/favorite`)).article.body).toBe("b")
      expect(yield* ada.call(`DELETE ${article}`)).toEqual({ status: 204 })
    })

    test("404: an unknown article, user or comment, or a comment of another article", function* () {
      const { call, write } = yield* signUp
      const [first, second] = [yield* write(), yield* write()]
      const { comment } = yield* call(`POST /articles/${first}/comments`, { comment: { body: "Hi" } })
      for (const request of [
        ...["GET", "PUT", "DELETE"].map((method) => `${method} /articles/none`),
        ...["POST", "DELETE"].flatMap((method) => [
          `${method} /articles/none/favorite`,
          `${method} /profiles/none/follow`
        ]),
        ...["GET /profiles/none", "GET /articles/none/comments", "POST /articles/none/comments"],
        ...[`DELETE /articles/${second}/comments/${comment.id}`, `DELETE /articles/${first}/comments/9999999999`]
      ]) {
        const body = request.startsWith("P") ? { article: {}, comment: { body: "x" } } : undefined
        expect([request, yield* call(request, body)]).toEqual([request, refusal(404)])
      }
      expect(yield* call(`DELETE /articles/${first}/comments/${comment.id}`)).toEqual({ status: 204 })
    })

    test("422: a bad request says what is wrong, and stores nothing", function* () {
      const [{ call, username, credentials, write }, other] = [yield* signUp, yield* signUp]
      const article = `/articles/${yield* write()}`
      const user = { username: "new", email: "new@example.com", password: "s3cret" }
      const requests: Array<[string, unknown, RegExp]> = [
        ["POST /users", "{", /JSON/],
        ["POST /users", { user: {} }, /email.*password.*username/],
        ["POST /users", { user: { ...user, password: "" } }, /password/],
        ["POST /users", { user: { ...user, email: "x", username: " " } }, /username.*email/],
        ["POST /users", { user: { ...user, username } }, /username: Already taken/],
        ["POST /users", { user: { ...user, email: credentials.email.toUpperCase() } }, /email: Already taken/],
        ["POST /users/login", { user: { email: user.email } }, /password/],
        ["PUT /user", { user: {} }, /user/],
        ["PUT /user", { user: { username: other.username } }, /username: Already taken/],
        ["POST /articles", { article: { ...draft, title: "" } }, /title/],
        ["POST /articles", { article: { ...draft, body: "\0" } }, /body/],
        ["POST /articles", { article: { ...draft, tagList: ["ok", ""] } }, /tags\[1\]\.name/],
        [`PUT ${article}`, { article: { body: 1 } }, /body/],
        [`POST ${article}/comments`, { comment: { body: " " } }, /body/],
        [`DELETE ${article}/comments/x`, undefined, /id/],
        ["GET /articles?limit=0", undefined, /limit/],
        ["GET /articles/feed?offset=-1", undefined, /offset/],
        ["GET /articles?tag=%00", undefined, /NUL/]
      ]
      for (const [request, body, message] of requests) {
        const { status, errors } = yield* call(request, body)
        expect([request, status, errors?.body.join()]).toEqual([request, 422, expect.stringMatching(message)])
      }
      expect((yield* guest(`GET /articles?author=${username}`)).articlesCount).toBe(1)
    })

    test("two articles may have one title, and a slug follows its title", function* () {
      const { call, write } = yield* signUp
      const [first, second] = [yield* write(), yield* write()]
      expect([first, first === second]).toEqual([expect.stringMatching(/^creme-brulee-again-\w+$/), false])
      expect((yield* call(`PUT /articles/${first}`, { article: draft })).article.slug).toBe(first)
      expect((yield* call(`PUT /articles/${first}`, { article: { title: "Tea" } })).article.slug).toMatch(/^tea-/)
    })

    test("lists are filtered, paged, newest first, and seen as the reader sees them", function* () {
      const [ada, bo] = [yield* signUp, yield* signUp]
      const tag = randomUUID()
      const [a, b, c] = [yield* ada.write(["z", tag, "z"]), yield* ada.write(), yield* bo.write([tag])]
      const repeated = [`POST /profiles/${ada.username}/follow`, `POST /articles/${a}/favorite`].flatMap((one) => [
        one,
        one
      ])
      const answers = yield* Effect.forEach(repeated, (request) => bo.call(request), { concurrency: "unbounded" })
      expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 200])
      const slugs = (path: string) =>
        Effect.map(bo.call(`GET /articles${path}`), (page) => [
          page.articlesCount,
          ...page.articles.map(({ slug }: never) => slug)
        ])
      expect(yield* slugs(`?tag=${tag}`)).toEqual([2, c, a])
      expect(yield* slugs(`?tag=${tag}&author=${bo.username}`)).toEqual([1, c])
      expect(yield* slugs(`?favorited=${bo.username}`)).toEqual([1, a])
      expect([yield* slugs("/feed?limit=1"), yield* slugs("/feed?offset=1")]).toEqual([
        [2, b],
        [2, a]
      ])

      const seenBy = (call: typeof guest) =>
        Effect.map(call(`GET /articles?favorited=${bo.username}`), ({ articles }) => articles[0])
      const preview = (own: boolean) => ({
        slug: a,
        title: draft.title,
        description: "d",
        tagList: [tag, "z"],
        createdAt: expect.stringMatching(/Z$/),
        updatedAt: expect.stringMatching(/Z$/),
        favorited: own,
        favoritesCount: 1,
        author: { username: ada.username, bio: "", image: "", following: own }
      })
      expect([yield* seenBy(bo.call), yield* seenBy(ada.call), yield* seenBy(guest)]).toEqual(
        [true, false, false].map(preview)
      )
      expect((yield* guest("GET /tags")).tags[0]).toBe(tag)
      yield* bo.call(`DELETE /profiles/${ada.username}/follow`)
      yield* bo.call(`DELETE /articles/${a}/favorite`)
      expect([yield* slugs("/feed"), yield* slugs(`?favorited=${bo.username}`)]).toEqual([[0], [0]])
    })

    test("a page of articles takes the same statements, whatever its size", function* () {
      const reader = yield* signUp
      for (let i = 0; i < 8; i++) {
        yield* reader.call(`POST /articles/${yield* (yield* signUp).write([`t${i}`, `u${i}`])}/favorite`)
      }
      const callsFor = Effect.fnUntraced(function* (limit: number) {
        statements = 0
        const { value, calls } = yield* TestStore.record(reader.call(`GET /articles?limit=${limit}`))
        expect([value.articles.length, statements]).toEqual([limit, store.name === "memory" ? 0 : 4])
        return calls.map(({ method, table }) => `${method} ${table}`).toSorted()
      })
      const calls = yield* callsFor(2)
      expect(calls).toEqual(["aggregate articles", "select articles", "select tags", "select users", "select users"])
      expect(yield* callsFor(8)).toEqual(calls)
    })
  })
}
