/** Counts, sums, averages and extremes. */
import { BigDecimal, DateTime, Option } from "effect"
import { StoreValue } from "effect-repository"
import { type Case, fails, same, test } from "./case.ts"
import { person } from "./fixtures.ts"

const decimal = BigDecimal.fromStringUnsafe
const text = (value: BigDecimal.BigDecimal | null) => StoreValue.decimal(value!)

export const aggregates: ReadonlyArray<Case> = [
  test("measures pass over NULLs and the trash", function* ({ users }) {
    const select = {
      rows: "count",
      ages: { count: "age" },
      sum: { sum: "age" },
      avg: { avg: "age" },
      min: { min: "name" },
      max: { max: "age" }
    } as const
    same(yield* users.aggregate({ select }), { rows: 0, ages: 0, sum: 0, avg: null, min: null, max: null })
    yield* users.createMany([person("a", { age: 1 }), person("B", { age: 2 }), person("c"), person("A", { age: 90 })])
    yield* users.deleteWhere({ name: "A" })
    same(yield* users.aggregate({ select }), { rows: 3, ages: 2, sum: 3, avg: 1.5, min: "B", max: 2 })
    same(yield* users.aggregate({ select: { sum: select.sum }, where: { name: "a" } }), { sum: 1 })
  }),

  test("decimals and bigints stay exact", function* ({ samples }) {
    const big = 2n ** 63n - 1n
    yield* samples.createMany([
      { money: decimal("12345678901234567.89"), big, float: 0.5, at: DateTime.makeUnsafe(5), option: Option.some(4) },
      { money: decimal("12345678901234567.88"), big, float: 0.25, at: DateTime.makeUnsafe(7) },
      { money: decimal("-0.1"), big: -1n }
    ])
    const result = yield* samples.aggregate({
      select: {
        sum: { sum: "money" },
        avg: { avg: "money" },
        min: { min: "money" },
        max: { max: "money" },
        bigSum: { sum: "big" },
        floatAvg: { avg: "float" },
        latest: { max: "at" },
        option: { min: "option" }
      }
    })
    same([result.sum, result.avg, result.min, result.max].map(text), [
      "24691357802469135.67",
      "8230452600823045.223333333333333333333333333333",
      "-0.1",
      "12345678901234567.89"
    ])
    same(
      [result.bigSum, result.floatAvg, DateTime.toEpochMillis(result.latest!), result.option],
      [2n * big - 1n, 0.375, 7, 4]
    )
  }),

  test("a sum of decimals has its column's scale", function* ({ samples }) {
    yield* samples.createMany([{ money: decimal("4") }, { money: decimal("6") }])
    const { sum } = yield* samples.aggregate({ select: { sum: { sum: "money" } } })
    same([sum.value, sum.scale], [1000n, 2])
  }),

  test("groups are ordered and cut", function* ({ users }) {
    const cities = [
      ["x", 1],
      ["x", 9],
      ["X", 7],
      ["x ", 7],
      [null, 2],
      ["y", null]
    ] as const
    yield* users.createMany(cities.map(([city, age], i) => person(`p${i}`, { city, age })))
    const grouped = { groupBy: ["city"], select: { n: "count", sum: { sum: "age" }, avg: { avg: "age" } } } as const
    same(yield* users.aggregate({ ...grouped, limit: 2 }), [
      { city: "X", n: 1, sum: 7, avg: 7 },
      { city: "x", n: 2, sum: 10, avg: 5 }
    ])
    const orders = [
      [{ n: "desc" }, ["x", "X", "x "]],
      [{ sum: "desc" }, ["x", "X", "x "]],
      [{ sum: "asc" }, ["y", null, "X"]],
      [{ avg: "desc" }, ["y", "X", "x "]],
      [{ city: "desc" }, [null, "y", "x "]]
    ] as const
    for (const [orderBy, expected] of orders) {
      same(
        (yield* users.aggregate({ ...grouped, orderBy, limit: 3 })).map(({ city }) => city),
        expected
      )
    }
    same(
      (yield* users.aggregate({ ...grouped, offset: 4 })).map(({ city }) => city),
      [null]
    )
    same(yield* users.aggregate({ ...grouped, where: { city: "nowhere" } }), [])
  }),

  test("a measure that makes no sense is InvalidQuery", function* ({ samples }) {
    const selects = [{}, { a: "sum" }, { a: { sum: "text" } }, { a: { max: "flag" } }, { a: { min: "nope" } }]
    for (const select of selects) yield* fails("InvalidQuery", samples.aggregate({ select } as never))
    yield* fails("InvalidQuery", samples.aggregate({ select: { n: "count" }, groupBy: ["doc"] }))
    yield* fails(
      "InvalidQuery",
      samples.aggregate({ select: { n: "count" }, groupBy: ["int"], orderBy: { text: "asc" } as never })
    )
  })
]
