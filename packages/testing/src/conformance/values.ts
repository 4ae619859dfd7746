/** Every type of value, stored, compared and sorted. */
import { BigDecimal, DateTime, Effect, Equal, Option, Redacted, Schema } from "effect"
import { Criteria } from "effect-repository"
import { TestClock } from "effect/testing"
import { type Case, fails, needing, range, same, test } from "./case.ts"

const decimal = BigDecimal.fromStringUnsafe
const instants = [
  "0001-01-01T00:00:00.000Z",
  "1969-12-31T23:59:59.999Z",
  "2024-03-10T07:30:00.001Z",
  "9999-12-31T23:59:59.999Z"
]

/** Each field's values, in ascending order. */
const ascending: Readonly<Record<string, ReadonlyArray<unknown>>> = {
  text: ["", " ", '"\\{a,b}', "'; --", "NULL", "Z", "a", "a\t", "a ", "é", "\uFFFD", "😀"],
  int: [-Number.MAX_SAFE_INTEGER, -1, 0, 2 ** 31, Number.MAX_SAFE_INTEGER],
  float: [-Number.MAX_VALUE, -0.1, 0, 5e-324, 0.1 + 0.2, 2, 1e21, Number.MAX_VALUE],
  big: [-(2n ** 63n), 0n, 9007199254740992n, 9007199254740993n, 2n ** 63n - 1n],
  money: [
    "-12345678901234567.89",
    "-10",
    "-9.5",
    "0",
    "0.01",
    "9.5",
    "10",
    "12345678901234567.88",
    "12345678901234567.89"
  ].map(decimal),
  exact: ["-1e34", "-1e-30", "0", "1e-30", "1.5", "100", "1e34"].map(decimal),
  flag: [false, true],
  at: instants.map((text) => DateTime.makeUnsafe(Date.parse(text))),
  date: instants.map((text) => new Date(text)),
  day: ["1066-10-14", "2024-02-29", "9999-12-31"].map((text) => DateTime.makeUnsafe(text)),
  bytes: [[], [0], [0, 1], [92, 34], [255]].map((bytes) => new Uint8Array(bytes))
}

const positionIn = (sorted: ReadonlyArray<unknown>, value: unknown): number | null =>
  value === null ? null : sorted.findIndex((each) => Equal.equals(each, value))

const ordered = Object.entries(ascending).map(([field, sorted]) =>
  test(`the field "${field}" keeps its values exactly, and compares and sorts them`, function* ({ samples }) {
    const positions = (query: object) =>
      Effect.map(samples.all({ orderBy: { [field]: "asc" }, ...query }), (rows) =>
        rows.map((row) => positionIn(sorted, row[field as "text"]))
      )
    const all = range(sorted.length)
    yield* samples.createMany([null, ...sorted.toReversed()].map((value) => ({ [field]: value })))
    same(yield* positions({}), [...all, null])
    same(yield* positions({ orderBy: { [field]: "desc" } }), [null, ...all.toReversed()])
    for (const [i, value] of sorted.entries()) {
      same(yield* positions({ where: { [field]: value } }), [i])
      same(yield* positions({ where: { [field]: Criteria.gt(value) } }), all.slice(i + 1))
      same(yield* positions({ where: { [field]: Criteria.lte(value) } }), all.slice(0, i + 1))
    }
    same(yield* positions({ where: { [field]: Criteria.oneOf(sorted.slice(1)) } }), all.slice(1))
    const long = range(17_000).map((i) => sorted[1 + (i % (sorted.length - 1))])
    same(yield* positions({ where: { [field]: Criteria.oneOf(long) } }), all.slice(1))

    const row = yield* samples.create({ [field]: sorted.at(-1) })
    for (const [i, value] of sorted.entries()) {
      same(positionIn(sorted, (yield* samples.update(row, { [field]: value }))[field as "text"]), i)
    }
  })
)

export const values: ReadonlyArray<Case> = [
  ...ordered,

  needing("sensitiveFields")("JSON, options, brands and secrets come back as they went in", function* ({ samples }) {
    const data = {
      doc: { tags: ["é", '"'], big: 2n ** 70n },
      any: JSON.parse('{"__proto__":[1e300,null,{"b":"\\\\"}]}') as Schema.Json,
      list: [3, 1],
      option: Option.some(5),
      nickname: Option.some("Ada"),
      optional: "here",
      code: Schema.String.pipe(Schema.brand("Code")).make("c1"),
      bit: Option.some(true)
    }
    const created = yield* samples.createMany([
      { ...data, secret: Redacted.make("hush") },
      { ...data, any: "text" }
    ])
    const [row, other] = [yield* samples.get(created[0].id), yield* samples.get(created[1].id)]
    for (const [field, value] of Object.entries(data)) same(row[field as "doc"], value)
    same([Redacted.value(row.secret!), other.any], ["hush", "text"])
    same(yield* samples.count({ option: 5, nickname: Option.some("Ada"), bit: true }), 2)
    const cleared = yield* samples.update(row, { option: Option.none(), any: null })
    same([cleared.option, yield* samples.count({ option: Option.none(), any: null })], [Option.none(), 1])
  }),

  needing("clock")("fields that are left out get NULL, None or the model's default", function* ({ samples }) {
    const [row, updated] = yield* Effect.gen(function* () {
      const created = yield* samples.create({})
      yield* samples.update(created, { status: "done" })
      yield* TestClock.setTime(5000)
      return [created, yield* samples.update(created, { int: 1 })]
    }).pipe(Effect.provide(TestClock.layer()))
    same(
      [row.text, row.option, row.nickname, "optional" in row, row.status],
      [null, Option.none(), Option.none(), false, "new"]
    )
    same(
      [updated.status, DateTime.toEpochMillis(row.touched), DateTime.toEpochMillis(updated.touched)],
      ["done", 0, 5000]
    )
    same((yield* samples.get(row.id.toUpperCase())).id, row.id)
  }),

  test("a value that some store could not hold exactly is refused by all", function* ({ samples }) {
    const deep = range(5000).reduce<unknown>((inner) => [inner], 1)
    const bad = [
      { text: "a\0b" },
      { text: "\uD800" },
      { int: 2 ** 53 },
      { float: Number.NaN },
      { float: Infinity },
      { big: 2n ** 63n },
      { exact: decimal("1e400") },
      { at: DateTime.makeUnsafe(3e14) },
      { date: new Date(Number.NaN) },
      { any: { key: "\0" } },
      { any: deep },
      { id: "not a uuid" }
    ]
    for (const data of bad) {
      same((yield* fails("ValidationError", samples.create(data as never))).issues[0].field, Object.keys(data)[0])
      yield* fails("InvalidQuery", samples.count(data as never))
    }
    yield* fails("ValidationError", samples.create({ money: decimal("0.001") }))
    yield* fails("ValidationError", samples.create({ money: decimal("1e17") }))
    same(yield* samples.count({ money: Criteria.gt(decimal("0.001")) }), 0)
  }),

  test("changing what went in, or what came out, does not change what is stored", function* ({ samples }) {
    const data = { bytes: new Uint8Array([1]), date: new Date(0), list: [1] }
    const row = yield* samples.create(data)
    for (const { bytes, date, list } of [data, row]) {
      bytes![0] = 9
      date!.setTime(9)
      ;(list as Array<number>).push(9)
    }
    const { bytes, date, list } = yield* samples.get(row.id)
    same([bytes, date, list], [new Uint8Array([1]), new Date(0), [1]])
  }),

  test("JSON, options and brands can be stored, changed and cleared", function* ({ samples }) {
    const data = {
      doc: { tags: ["é", '"'], big: 2n ** 70n },
      any: JSON.parse('{"__proto__":[1e300,null,{"b":"\\\\"}]}') as Schema.Json,
      option: Option.some(5),
      nickname: Option.some("Ada"),
      optional: "here",
      bit: Option.some(true)
    }
    const blank = yield* samples.create({})
    same(
      [blank.option, blank.nickname, "optional" in blank, blank.status],
      [Option.none(), Option.none(), false, "new"]
    )
    yield* samples.update(blank, { ...data, status: "done" })
    const row = yield* samples.update(blank, { int: 1 })
    for (const [field, value] of Object.entries({ ...data, status: "done" })) same(row[field as "doc"], value)
    same(yield* samples.count({ option: 5, nickname: Option.some("Ada"), bit: true }), 1)
    const cleared = yield* samples.update(row, { option: Option.none(), nickname: Option.none(), any: null })
    same([cleared.option, cleared.nickname, cleared.any], [Option.none(), Option.none(), null])
  })
]
