/** Computed fields of one row. Each expected value is written out, so that two stores cannot agree on a wrong one. */
import { BigDecimal, DateTime, Effect, Option, Schema } from "effect"
import { Criteria, Expr, StoreValue } from "effect-repository"
import { type Case, fails, onExtended, pluck, same } from "./case.ts"
import { type Fixtures, person, type Sample } from "./fixtures.ts"

const decimal = BigDecimal.fromStringUnsafe
const time = (text: string): DateTime.Utc => DateTime.makeUnsafe(text)

const plain = (value: unknown): unknown =>
  BigDecimal.isBigDecimal(value)
    ? StoreValue.decimal(value)
    : DateTime.isDateTime(value)
      ? DateTime.formatIso(value).replace(":00.000Z", "")
      : value

type Data = Omit<Parameters<Fixtures["samples"]["create"]>[0], "any">

/** The values of some expressions for a row that holds `data`. */
const computed = (
  { samples }: Fixtures,
  data: Data,
  make: (row: Expr.Fields<Sample>) => ReadonlyArray<Expr.Expr<unknown>>
) =>
  Effect.gen(function* () {
    const { id } = yield* samples.create({ any: null, ...data })
    const view = samples.compute((row) => Object.fromEntries(make(row).map((each, i) => [`x${i}`, each])) as {})
    const row = yield* view.get(id)
    return Object.entries(row).flatMap(([name, value]) => (/^x\d/.test(name) ? [plain(value)] : []))
  })

const shout = Expr.define({
  result: Schema.String,
  postgres: (text, mark) => `${text} || ${mark} || ${mark}`,
  sqlite: (text, mark) => `${text} || ${mark} || ${mark}`,
  mysql: (text, mark) => `CONCAT(${text}, ${mark}, ${mark})`,
  evaluate: (text: string, mark: string) => text + mark + mark
})

export const expressions: ReadonlyArray<Case> = [
  onExtended("decimals stay exact, and a half rounds away from zero", function* (fixtures) {
    const data = { money: decimal("12345678901234567.89"), exact: decimal("-0.125"), int: 3 }
    const values = yield* computed(fixtures, data, ({ money, exact, int }) => [
      Expr.add(money, 0.01),
      Expr.multiply(money, money),
      Expr.subtract(exact, money),
      Expr.round(exact, 2),
      Expr.divide(decimal("2"), int),
      Expr.divide(exact, money)
    ])
    same(values, [
      "12345678901234567.9",
      "152415787532388367501905199875019.0521",
      "-12345678901234568.015",
      "-0.13",
      "0.666666666666666666666666666667",
      "-0.000000000000000010125000091125"
    ])
  }),

  onExtended("integers divide to a fraction, and division by zero is null", function* (fixtures) {
    const values = yield* computed(fixtures, { int: 7, float: -2.5, big: 2n ** 62n }, ({ int, float, big }) => [
      Expr.divide(int, 2),
      Expr.divide(int, 0),
      Expr.divide(big, 0n),
      Expr.divide(big, 1000),
      Expr.add(big, int),
      Expr.round(float),
      Expr.multiply(float, 0)
    ])
    same(values, [3.5, null, null, "4611686018427387.904", 2n ** 62n + 7n, -3, 0])
  }),

  onExtended("a result that does not fit is a StoreError", function* (fixtures) {
    const data = { int: 2 ** 53 - 1, big: 2n ** 63n - 1n, float: 1e308, exact: decimal("9e34"), at: time("9999-12-31") }
    const tooLarge: ReadonlyArray<(row: Expr.Fields<Sample>) => Expr.Expr<unknown>> = [
      ({ int }) => Expr.add(int, 2),
      ({ big }) => Expr.subtract(Expr.add(big, 1), 5),
      ({ float }) => Expr.multiply(float, 10),
      ({ exact }) => Expr.add(exact, exact),
      ({ at }) => Expr.plus(at, 1, "day"),
      ({ at }) => Expr.plus(at, -9999, "year")
    ]
    for (const make of tooLarge)
      yield* fails(
        "StoreError",
        computed(fixtures, data, (row) => [make(row)])
      )
  }),

  onExtended("a test of NULL is false, and other functions of it are null", function* (fixtures) {
    const values = yield* computed(fixtures, { option: Option.some(4) }, ({ int, text, flag, option, nickname }) => [
      Expr.eq(int, 1),
      Expr.ne(int, 1),
      Expr.not(Expr.lt(int, 1)),
      Expr.or(flag, Expr.isNull(nickname)),
      Expr.add(int, 1),
      Expr.concat("a", text),
      Expr.coalesce(int, option, 0),
      Expr.when(flag, "yes", "no")
    ])
    same(values, [false, false, true, true, null, null, 4, "no"])
  }),

  onExtended("text is cased and counted by code point, and a constant stays text", function* (fixtures) {
    const values = yield* computed(fixtures, { text: "ÉMİLE Ø ΆΣ Ёж 😀" }, ({ text }) => [
      Expr.lower(text),
      Expr.fold(text),
      Expr.fold("e\u0301 Łódź"),
      Expr.length(text),
      Expr.eq(Expr.lower("A "), "a"),
      Expr.lt("\uffff", Expr.concat("😀")),
      shout("'; -- ?", "\\$1")
    ])
    same(values, ["émile ø άσ ёж 😀", "emile o ασ еж 😀", "e lodz", 15, false, true, "'; -- ?\\$1\\$1"])
  }),

  onExtended("a period starts by the zone's clock, across its changes", function* (fixtures) {
    const starts = (at: string, timeZone: string) =>
      computed(fixtures, { at: time(at) }, (row) =>
        (["hour", "day", "week", "quarter"] as const).map((unit) => Expr.startOf(row.at, unit, { timeZone }))
      )
    // The second half past two of that night.
    same(yield* starts("2024-10-27T01:30Z", "Europe/Oslo"), [
      "2024-10-27T01:00",
      "2024-10-26T22:00",
      "2024-10-20T22:00",
      "2024-09-30T22:00"
    ])
    // One day had no midnight, and the other had two.
    same((yield* starts("2018-11-04T12:00Z", "America/Sao_Paulo"))[1], "2018-11-04T03:00")
    same((yield* starts("2024-11-03T12:00Z", "America/Havana"))[1], "2024-11-03T04:00")
    same((yield* starts("2024-01-01T00:10Z", "Asia/Kathmandu"))[0], "2023-12-31T23:15")
    same((yield* starts("3024-07-15T12:00Z", "Europe/Oslo"))[1], "3024-07-14T22:00")
  }),

  onExtended("a month later is never in the month after", function* (fixtures) {
    const values = yield* computed(
      fixtures,
      { at: time("2024-01-31T10:00Z"), day: time("2024-01-29") },
      ({ at, day }) => [
        Expr.plus(at, 1, "month"),
        Expr.plus(at, -36, "hour"),
        Expr.startOf(day, "month", { timeZone: "America/Lima" }),
        Expr.daysBetween(day, at),
        Expr.daysBetween(at, day)
      ]
    )
    same(values, ["2024-02-29T10:00", "2024-01-29T22:00", "2024-01-01T00:00", 2, -2])
  }),

  onExtended("a JSON path is typed by the schema, and its keys stay text", function* (fixtures) {
    const keys = ["a.b", 'a"b', "a\\b", "", "*", "0", "é😀", "'); --"]
    const any = { ...Object.fromEntries(keys.map((key, i) => [key, i])), a: { b: "nested" }, one: "not a list" }
    const data = { any, doc: { tags: ["x", "null"], big: 2n ** 60n + 1n } }
    const values = yield* computed(fixtures, data, ({ doc, any }) => [
      Expr.add(Expr.path(doc, "big"), 1),
      Expr.path(doc, "tags", 1),
      Expr.path(doc, "tags", 2),
      Expr.path(doc, "tags"),
      Expr.path(any, "one", 0),
      ...keys.map((key) => Expr.path(any, key))
    ])
    same(values, [2n ** 60n + 2n, "null", null, ["x", "null"], null, ...keys.map((_, i) => i)])
  }),

  onExtended("a computed field filters, sorts, pages and groups", function* ({ users }) {
    yield* users.insertMany(["Zed", "Émile", "bob", "ada"].map((name, age) => person(name, { age })))
    const view = users
      .compute((user) => ({ key: Expr.fold(user.name), band: Expr.round(Expr.divide(user.age, 3)) }))
      .compute((user) => ({ young: Expr.lt(user.band, 1) }))
    const first = yield* view.cursor({ orderBy: { key: "asc" }, limit: 2 })
    const second = yield* view.cursor({ orderBy: { key: "asc" }, after: first.next })
    same(
      [...first.items, ...second.items].map(({ name }) => name),
      ["ada", "bob", "Émile", "Zed"]
    )
    same(yield* pluck(view.all({ where: { young: true, key: Criteria.startsWith("em") } }), "name"), ["Émile"])
    same(yield* view.aggregate({ groupBy: ["band"], select: { last: { max: "key" } } }), [
      { band: 0, last: "zed" },
      { band: 1, last: "bob" }
    ])
  })
]
