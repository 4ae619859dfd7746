/** Input that is too deep, too large or malformed. The expectations are the same for every store. */
import { expect } from "@effect/vitest"
import { Context, Effect, Layer, Schema, Stream } from "effect"
import { Column, Criteria, Relation, Repository } from "effect-repository"
import { type Call, type Case, outcomeOf, test } from "./suite.ts"

export class Entries extends Repository.Service<Entries>()("Entries", {
  model: Schema.Struct({
    id: Column.id,
    text: Schema.NullOr(Schema.String),
    float: Schema.NullOr(Schema.Number),
    date: Schema.NullOr(Schema.Date),
    doc: Schema.Json
  }),
  table: "entries"
}) {}

/** These calls are ill-typed on purpose, as input from a request can be. */
type Untyped = Record<keyof Entries["Service"], (...args: Array<unknown>) => Call>

const open = Effect.gen(function* () {
  const context = yield* Layer.build(Entries.layer)
  const entries = Context.get(context, Entries)
  yield* entries.deleteWhere(Criteria.all)
  const row = yield* entries.create({ text: "kept", float: 1 })
  /** Each call fails with this tag, and the table stays as it was. */
  const refuses = Effect.fnUntraced(function* (tag: string, calls: ReadonlyArray<Call>) {
    const outcomes = yield* Effect.forEach(calls, (call) => outcomeOf(Effect.provideContext(call, context)))
    expect(outcomes).toEqual(calls.map(() => tag))
    expect(yield* entries.all()).toEqual([row])
  })
  const any = entries as unknown as Untyped
  const queries = (where: unknown) => [
    any.all({ where }),
    any.count(where),
    any.paginate({ where }),
    any.aggregate({ where, select: { n: "count" } }),
    Stream.runDrain(entries.stream({ where: where as never })),
    entries.where(where as {}).get(row.id),
    any.updateWhere(where, { text: "changed" }),
    any.deleteWhere(where)
  ]
  const writes = (data: object) => [
    any.create(data),
    any.createMany([{ text: "fine" }, data]),
    any.update(row.id, data),
    any.updateWhere(Criteria.all, data),
    any.upsert({ ...data, id: row.id }, { on: "id" })
  ]
  return { entries, any, row, refuses, queries, writes }
})

const nested = (depth: number, innermost: unknown, wrap: (inner: never) => unknown): unknown =>
  Array.from({ length: depth }).reduce((inner) => wrap(inner as never), innermost)

const self = (options: object) => Relation.belongsTo(Entries, "id", options)
const polluting = (value: unknown): object => JSON.parse(`{"__proto__":${JSON.stringify(value)}}`)

export const hostileInput: ReadonlyArray<Case> = [
  test("criteria and relations nested 10,000 deep are InvalidQuery", function* () {
    const { any, refuses, queries } = yield* open
    const circular: Record<string, unknown> = {}
    circular["text"] = Criteria.or(circular)
    const deep = [
      nested(10_000, { id: 1 }, Criteria.not),
      nested(10_000, { id: 1 }, (inner) => Criteria.and(Criteria.or(inner, { id: 2 }))),
      { id: nested(10_000, 1, Criteria.not) },
      { id: nested(10_000, 1, (inner) => [inner]) },
      { text: nested(10_000, "x", (inner) => ({ text: inner })) },
      nested(10_000, {}, (where) => Criteria.has(self({ where }))),
      circular
    ]
    const include = nested(10_000, {}, (inner) => ({ self: self({ include: inner }) }))
    yield* refuses("InvalidQuery", [...deep.flatMap(queries), any.all({ include })])
  }),

  test("criteria that double at each level are refused before they are expanded", function* () {
    const { refuses, queries } = yield* open
    yield* refuses("InvalidQuery", queries(nested(60, { id: 1 }, (inner) => Criteria.or(inner, inner))))
  }),

  test("criteria at the limits of depth and size give the right rows", function* () {
    const { any, row } = yield* open
    const deep = nested(32, { text: "kept" }, (inner) => Criteria.and(Criteria.or(inner, { id: -1 }), { float: 1 }))
    const wide = Criteria.or(...Array.from({ length: 9_999 }, (_, i) => ({ id: row.id + i })))
    expect([yield* any.all({ where: deep }), yield* any.all({ where: wide })]).toEqual([[row], [row]])
  }),

  test("a page size of a billion is InvalidQuery, and a limit or page of a billion is answered", function* () {
    const { entries, any, row, refuses } = yield* open
    const sizes = [1e9, Infinity, Number.NaN, -1, 0, 1.5, "10"]
    yield* refuses(
      "InvalidQuery",
      sizes.flatMap((size) => [any.paginate({ perPage: size }), any.cursor({ limit: size })])
    )
    for (const large of [1e9, Number.MAX_SAFE_INTEGER]) {
      expect([yield* entries.all({ limit: large }), yield* entries.all({ offset: large })]).toEqual([[row], []])
      expect(yield* entries.paginate({ page: large, perPage: 10_000 })).toMatchObject({ items: [], total: 1 })
    }
  }),

  ...Object.entries({ "a NUL": "kept\0", "a lone high surrogate": "a\ud800", "a lone low surrogate": "\udc00a" }).map(
    ([name, text]) =>
      test(`text with ${name} is refused in data, JSON, criteria and cursors`, function* () {
        const { any, refuses, queries, writes } = yield* open
        yield* refuses("ValidationError", [{ text }, { doc: [{ text }] }, { doc: { [text]: 1 } }].flatMap(writes))
        const tests = [text, Criteria.contains(text), Criteria.oneOf(["kept", text]), Criteria.gt(text)]
        yield* refuses("InvalidQuery", [
          ...tests.flatMap((each) => queries({ text: each })),
          any.all({ orderBy: { [text]: "asc" } }),
          any.cursor({ after: text })
        ])
      })
  ),

  test("NaN, infinities and invalid dates are refused in data, JSON, criteria and options", function* () {
    const { any, row, refuses, queries, writes } = yield* open
    for (const float of [Number.NaN, Infinity, -Infinity]) {
      const date = new Date(float)
      yield* refuses("ValidationError", [
        ...[{ float }, { date }, { doc: { float } }].flatMap(writes),
        any.update(row.id, { float: Column.increment(float) })
      ])
      yield* refuses("InvalidQuery", [
        ...[{ float }, { id: float }, { date }, { float: Criteria.lt(float) }].flatMap(queries),
        any.get(float),
        any.all({ limit: float }),
        any.all({ offset: float }),
        any.paginate({ page: float })
      ])
    }
  }),

  test("JSON that is nested 10,000 deep, or circular, is ValidationError", function* () {
    const { refuses, writes } = yield* open
    const circular: Array<unknown> = []
    circular.push(circular)
    yield* refuses(
      "ValidationError",
      [{ doc: nested(10_000, 1, (inner) => [inner]) }, { doc: circular }].flatMap(writes)
    )
  }),

  test("__proto__ and other inherited names are InvalidQuery in a query", function* () {
    const { any, refuses, queries } = yield* open
    yield* refuses("InvalidQuery", [
      ...[polluting({ id: 1 }), { constructor: 1 }, { toString: "x" }].flatMap(queries),
      any.all(polluting({ limit: 0 })),
      any.all({ orderBy: polluting("asc") }),
      any.all({ select: ["__proto__"] }),
      any.all({ include: Object.fromEntries([["__proto__", self({})]]) }),
      any.aggregate({ select: polluting("count") }),
      any.aggregate({ groupBy: ["__proto__"], select: { n: "count" } }),
      any.upsert({}, { on: "__proto__" }),
      any.firstOrCreate(polluting({ text: "kept" }))
    ])
  }),

  test("a __proto__ key is dropped from data, kept as a plain key in JSON, and pollutes nothing", function* () {
    const { entries } = yield* open
    const { id } = yield* entries.create({
      ...polluting({ text: "planted" }),
      doc: polluting({ admin: true }) as never
    })
    yield* entries.update(id, polluting({ text: "planted" }))
    const { text, doc } = yield* entries.get(id)
    expect([text, JSON.stringify(doc)]).toEqual([null, '{"__proto__":{"admin":true}}'])
    expect(["admin" in (doc as object), "admin" in {}, "text" in {}]).toEqual([false, false, false])
  })
]
