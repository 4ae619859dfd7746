import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Context, Effect, Layer, Option, Random, Stream } from "effect"
import { Column, Criteria, Relation, type Store, Tenant, Transaction } from "effect-repository"
import { HttpStore } from "effect-repository/http"
import {
  FetchHttpClient,
  type HttpClient,
  HttpClientRequest,
  HttpRouter,
  HttpServerRequest,
  HttpServerResponse
} from "effect/http"
import { inspect } from "node:util"
import { serve, Url } from "./serve.ts"
import { Authors, authors, Banned, Books, books, Notes, notes, shop } from "./shop.ts"

const bound = <I, S>(service: Context.Key<I, S>, layer: Layer.Layer<I, never, HttpClient.HttpClient>) =>
  Effect.map(Layer.build(Layer.provide(layer, FetchHttpClient.layer)), (context) => Context.get(context, service))

const asTenant = (request: HttpClientRequest.HttpClientRequest) =>
  Effect.map(Tenant.current, (id) => HttpClientRequest.setHeader(request, "x-tenant", String(id)))

/** The far side is in the context, and these are its clients. */
const remotes = Effect.flatMap(Url, (url) =>
  Effect.all({
    authors: bound(Authors, HttpStore.layer(authors, { url, placeholders: { password: "", token: null } })),
    books: bound(Books, HttpStore.layer(books, { url })),
    notes: bound(Notes, HttpStore.layer(notes, { url, prepare: asTenant }))
  })
)

type Services = Layer.Success<typeof shop> | Effect.Services<typeof remotes>

const test = (
  name: string,
  body: (remote: Effect.Success<typeof remotes>) => Generator<Effect.Effect<unknown, unknown, Services>, void, never>
) => it.live(name, () => Effect.flatMap(remotes, (remote) => Effect.gen(() => body(remote))).pipe(Effect.provide(shop)))

const refusal = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.map(Effect.flip(effect), String)
const ada = { name: "Ada", password: "s3cret" }

describe("against a resource", () => {
  test("declared pipes run once, on the far side, with the keys that they take", function* (remote) {
    const { name } = yield* remote.authors.create({ ...ada, name: " Ada ", shout: true })
    expect([name, (yield* (yield* Authors).get(1)).password]).toEqual(["ADA", "hash(s3cret)"])
    expect(yield* Effect.flip(remote.authors.update(1, { name: "banned" }))).toEqual(new Banned({ who: "banned" }))
    expectTypeOf(HttpStore.layer(authors, { url: "" })).toEqualTypeOf<
      Layer.Layer<Authors, never, HttpClient.HttpClient>
    >()
  })

  test("a sensitive field is a placeholder or an error, and is never looked up or overwritten by one", function* (remote) {
    const row = yield* remote.authors.create(ada)
    expect(row.password).toBe("")
    expect(yield* refusal(remote.authors.update(row, { password: row.password }))).toMatch(/placeholder/)
    for (const query of [
      { where: { password: "x" } },
      { select: ["password"] },
      { orderBy: { password: "asc" } }
    ] as const) {
      expect(yield* refusal(remote.authors.all(query))).toMatch(/InvalidQuery.*sensitive/)
    }
    const strict = yield* bound(Authors, HttpStore.layer(authors, { url: yield* Url }))
    expect(yield* refusal(strict.get(1))).toMatch(/StoreError.*placeholders/)
    expect(yield* refusal(strict.create({ ...ada, name: "Bo" }))).toMatch(/StoreError.*placeholders/)
    expect(yield* strict.all({ select: ["name"] })).toEqual([{ name: "Ada" }])
  })

  test("what it cannot do is a typed error, and writes nothing", function* (remote) {
    const book = yield* remote.books.create({ title: "a", stock: 1 })
    const attempts: ReadonlyArray<readonly [Effect.Effect<unknown, unknown, Store.Store>, RegExp]> = [
      [remote.books.transaction().create({ title: "b" }), /StoreError.*needs a transaction/],
      [Transaction.run(remote.books.create({ title: "b" })), /StoreError.*could not roll it back/],
      [remote.books.with((next) => next).createMany([{ title: "b" }]), /StoreError.*needs a transaction/],
      [remote.books.all({ lock: "update" }), /InvalidQuery.*lock/],
      [remote.books.update(book, { stock: Column.increment(1) }), /ValidationError.*increment/],
      [remote.books.create({ id: 7, title: "b" }), /ValidationError.*id: Cannot be written/],
      [remote.books.verbatim().create({ title: "b" }), /InvalidQuery.*verbatim/],
      [remote.books.forceDelete(book), /StoreError.*forceDestroy endpoint/],
      [remote.books.createMany(Array.from({ length: 21 }, () => ({ title: "b" }))), /StoreError.*at most 20 rows/],
      [remote.books.all({ where: { title: "x".repeat(8000) } }), /InvalidQuery.*fit in a URL/],
      [remote.authors.createMany([ada]), /StoreError.*bulk endpoint/],
      [remote.authors.create({ ...ada, famous: true }), /ValidationError.*famous: Cannot be written/],
      [remote.authors.withoutPipes().create(ada), /InvalidQuery.*withoutPipes/],
      [remote.authors.withGroup("quiet").create(ada), /InvalidQuery.*withGroup/],
      [remote.authors.count({ famous: true }), /InvalidQuery.*filter\[famous\]/],
      [remote.notes.withoutScope().all(), /InvalidQuery.*withoutScope/]
    ]
    for (const [attempt, expected] of attempts) expect(yield* refusal(attempt)).toMatch(expected)
    expect([yield* (yield* Books).all(), yield* (yield* Authors).count()]).toEqual([[book], 0])
    yield* Transaction.run(Transaction.afterCommit(remote.books.create({ title: "later" })))
    expect(yield* Transaction.run(remote.books.count())).toBe(2)
  })

  test("it follows pages and divides long lists, whatever the resource's limits and default order", function* (remote) {
    const local = yield* Books
    const rows = yield* local.createMany(Array.from("qwertyuiopasdfg", (title, i) => ({ title, stock: i % 3 })))
    const where = { id: Criteria.oneOf(rows.slice(1).map(({ id }) => id)) }
    for (const query of [
      {},
      { offset: 3 },
      { offset: 3, limit: 7 },
      { where, orderBy: { stock: "desc" }, offset: 2, limit: 9 }
    ] as const) {
      expect(yield* remote.books.all(query)).toEqual(yield* local.all(query))
    }
    expect([yield* remote.books.count(where), yield* Stream.runCollect(remote.books.stream())]).toEqual([14, rows])
  })

  test("seeded trees of criteria find the same rows on both sides", function* (remote) {
    const local = yield* Books
    const titles = ["", "null", "a,b", "a\\", "]&=+ %", "é"]
    yield* local.createMany(titles.flatMap((title) => [null, 0, 1].map((stock) => ({ title, stock }))))
    const pick = <A>(choices: ReadonlyArray<A>) =>
      Effect.map(Random.nextIntBetween(0, choices.length - 1), (i) => choices[i])
    const tree = Effect.fnUntraced(function* (depth: number): Effect.fn.Return<unknown> {
      const [a, b] = [yield* pick(titles), yield* pick(titles)]
      const tests = [a, Criteria.oneOf([a, b]), Criteria.gt(a), Criteria.contains(a), Criteria.oneOf([])]
      if (depth === 0) return yield* pick([...tests.map((title) => ({ title })), { stock: null }, { stock: 1 }, {}])
      const parts = [yield* tree(depth - 1), yield* tree(depth - 1), yield* tree(0)]
      return yield* pick([Criteria.and(...parts), Criteria.or(...parts), Criteria.not(parts[0])])
    })
    for (const where of yield* Random.withSeed(Effect.replicateEffect(tree(3), 80), "trees")) {
      expect(yield* remote.books.count(where as never)).toBe(yield* local.count(where as never))
    }
  })

  test("a relation reaches from a local repository to a remote one", function* (remote) {
    yield* (yield* Authors).create(ada)
    yield* (yield* Books).createMany([{ title: "a", authorId: 1 }, { title: "b" }])
    const author = Relation.belongsTo(Authors, "authorId", { select: ["name"] })
    const found = (yield* Books).all({ select: ["title"], where: Criteria.has(author), include: { author } })
    expect(yield* Effect.provideService(found, Authors, remote.authors)).toEqual([
      { title: "a", author: { name: "Ada" } }
    ])
  })

  test("any text is a key, or is refused", function* (remote) {
    yield* Effect.gen(function* () {
      for (const slug of ["a/b", "a b?#%2F;", "bulk", "é"]) {
        yield* remote.notes.create({ slug, text: "" })
        expect((yield* remote.notes.update(slug, { text: "x" })).slug).toBe(slug)
      }
      for (const slug of ["", "..", "x".repeat(101)]) {
        yield* remote.notes.create({ slug, text: "" })
        expect((yield* remote.notes.get(slug)).slug).toBe(slug)
        expect(yield* refusal(remote.notes.delete(slug))).toMatch(/InvalidQuery.*a URL cannot hold/)
      }
    }).pipe(Tenant.provide(1))
  })

  test("when the two sides disagree on the tenant, no row is read or written", function* (remote) {
    yield* Tenant.provide(1)(remote.notes.create({ slug: "a", text: "" }))
    const prepare = (request: HttpClientRequest.HttpClientRequest) => Tenant.provide(1)(asTenant(request))
    const stuck = yield* bound(Notes, HttpStore.layer(notes, { url: yield* Url, prepare }))
    const asOther = Tenant.provide(2)
    expect([yield* asOther(stuck.all()), yield* asOther(stuck.find("a"))]).toEqual([[], Option.none()])
    expect(yield* refusal(asOther(stuck.delete("a")))).toMatch(/NotFound/)
    expect(yield* refusal(asOther(stuck.create({ slug: "b", text: "" })))).toMatch(/ValidationError.*tenantId/)
    expect(yield* refusal(stuck.all())).toMatch(/MissingTenant/)
  })
})

describe("against a server in trouble", () => {
  const json = (body: unknown, status = 200) => Effect.succeed(HttpServerResponse.jsonUnsafe(body, { status }))
  const busy = json({}, 503)

  /** Gives what the call did, and the methods of the requests that it sent. The last answer repeats. */
  const against = <E>(
    answers: ReadonlyArray<Effect.Effect<HttpServerResponse.HttpServerResponse>>,
    run: (repository: Books["Service"]) => Effect.Effect<unknown, E>,
    timeout = 60_000
  ) => {
    const seen: Array<string> = []
    const answer = Effect.flatMap(
      HttpServerRequest.HttpServerRequest,
      ({ method }) => answers[Math.min(seen.push(method), answers.length) - 1]
    )
    return Effect.flatMap(Url, (url) => bound(Books, HttpStore.layer(books, { url, timeout }))).pipe(
      Effect.flatMap((repository) => Effect.match(run(repository), { onFailure: String, onSuccess: String })),
      Effect.map((outcome) => `${seen.join()}: ${outcome}`),
      Effect.provide(serve(HttpRouter.add("*", "*", answer)))
    )
  }

  it.live("reads are sent again, and writes never", () =>
    Effect.gen(function* () {
      expect(yield* against([busy, json({ items: [], total: 3 })], (each) => each.count())).toBe("GET,GET: 3")
      expect(yield* against([busy], (each) => each.count())).toMatch(/^GET,GET,GET: StoreError.*503/)
      expect(yield* against([json({}, 401)], (each) => each.count())).toMatch(/^GET: StoreError.*401/)
      expect(yield* against([busy], (each) => each.create({ title: "a" }))).toMatch(/^POST: StoreError.*may or may not/)
      expect(yield* against([busy], (each) => each.delete(1))).toMatch(/^DELETE: StoreError/)
    })
  )

  it.live("a silent server times out", () =>
    Effect.gen(function* () {
      expect(yield* against([Effect.never], (each) => each.delete(1), 50)).toMatch(
        /StoreError.*did not answer in 50ms; the write may/
      )
    })
  )

  it.live("an answer that is not the resource's is a StoreError, and a stray 404 is not a missing row", () =>
    Effect.gen(function* () {
      for (const answer of [json({}, 404), json({ id: "x" }), Effect.succeed(HttpServerResponse.text("<html>"))]) {
        expect(yield* against([answer], (each) => each.find(1))).toMatch(/^GET: StoreError/)
      }
    })
  )

  it.live("a server that has gone is a StoreError that holds nothing of the body", () =>
    Effect.gen(function* () {
      const url = yield* Effect.provide(Url, serve(Layer.empty))
      const gone = yield* bound(Authors, HttpStore.layer(authors, { url, placeholders: { password: "", token: null } }))
      const error = inspect(yield* Effect.flip(gone.create(ada)), { depth: 20 })
      expect([error.includes("could not be reached"), error.includes("s3cret")]).toEqual([true, false])
    })
  )
})
