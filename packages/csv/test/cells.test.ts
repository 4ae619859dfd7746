import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { describe, expect, it } from "@effect/vitest"
import { BigDecimal, DateTime, Effect, Schema } from "effect"
import { Column } from "effect-repository"
import type { ImportOptions } from "effect-repository/csv"
import { Model } from "effect/schema"
import { fileOf, invalidCsv, rejectedRows, rowsOf } from "./fixtures.ts"

const money = Column.decimal(20, 2)
const instant = Schema.DateTimeUtc

const shown = (value: unknown): unknown => {
  if (BigDecimal.isBigDecimal(value)) return BigDecimal.format(value)
  return DateTime.isDateTime(value) ? DateTime.formatIso(value).replace("T00:00:00.000Z", "") : value
}

/** Reads one column. The header alone holds the delimiter's clue, since the second column stays empty. */
const column = (schema: Schema.Top, cells: ReadonlyArray<string>, options: ImportOptions = {}, delimiter = ",") => {
  const content =
    ["value", ...cells.map((cell) => `"${cell.replaceAll('"', '""')}"`)].join(`${delimiter}\n`) + delimiter
  return Effect.map(rowsOf({ value: schema }, content, options), (rows) => rows.map(({ value }) => shown(value)))
}

describe("a cell that reads in one way", () => {
  const cases: ReadonlyArray<readonly [Schema.Top, string, unknown]> = [
    [Schema.Int, " +007 ", 7],
    [Schema.Int, "12.0", 12],
    [Schema.Int, "1e+05", 100_000],
    [Schema.Int, "1,234,567", 1_234_567],
    [Schema.Int, "12,34,567", 1_234_567],
    [Schema.Int, "1\u202F234", 1234],
    [Schema.Int, "１２", 12],
    [Schema.BigInt, "9007199254740993", 9_007_199_254_740_993n],
    [Schema.Number, "0,125", 0.125],
    [Schema.Number, ".5", 0.5],
    [Schema.Number, "−1.234E-05", -0.00001234],
    [money, "12345678901234567.89", "12345678901234567.89"],
    [money, "1.234,50 €", "1234.5"],
    [money, "($1,234.50)", "-1234.5"],
    [money, "1’234.50-", "-1234.5"],
    [Schema.Boolean, "TRUE", true],
    [Schema.Boolean, " Yes", true],
    [Schema.Boolean, "0", false],
    [Schema.Boolean, "FALSCH", false],
    [Schema.Literals(["draft", "sent"]), "Sent ", "sent"],
    [Schema.Array(Schema.String), '["a"]', ["a"]],
    [Schema.Uint8Array, "AP8=", Uint8Array.of(0, 255)],
    [instant, "2025-03-04", "2025-03-04"],
    [instant, "2024-02-29 10:30:00", "2024-02-29T10:30:00.000Z"],
    [instant, "2025-12-31T23:58:57.654Z", "2025-12-31T23:58:57.654Z"],
    [instant, "1969-07-20 20:17:40.012", "1969-07-20T20:17:40.012Z"],
    [instant, "1000-01-02T03:04:05Z", "1000-01-02T03:04:05.000Z"],
    [instant, "2025-03-04 10:30:09", "2025-03-04T10:30:09.000Z"],
    [instant, "2025-03-04T10:30:00.123456+05:30", "2025-03-04T05:00:00.123Z"],
    [instant, "2025-03-04 10:30:00-08", "2025-03-04T18:30:00.000Z"],
    [instant, "0099-01-01T00:00:00.000Z", "0099-01-01"],
    [instant, "2025/3/4", "2025-03-04"],
    [instant, "20250304", "2025-03-04"],
    [instant, "04/04/2025", "2025-04-04"],
    [instant, "31.03.2025 14:05", "2025-03-31T14:05:00.000Z"],
    [instant, "3/31/2025 12:05 AM", "2025-03-31T00:05:00.000Z"],
    [instant, "March 4th, 2025, 1:00 pm", "2025-03-04T13:00:00.000Z"],
    [instant, "04-MAR-2025", "2025-03-04"],
    [instant, "4. März 2025", "2025-03-04"],
    [instant, "1er août 2025", "2025-08-01"],
    [instant, "Tue, 04 Mar 2025 10:30:00 GMT", "2025-03-04T10:30:00.000Z"],
    [Model.Date, "4 Mar 2025 00:00", "2025-03-04"]
  ]
  it.effect.each(cases.map(([schema, cell, expected]) => ({ schema, cell, expected })))("is read: $cell", (each) =>
    Effect.gen(function* () {
      expect(yield* column(each.schema, [each.cell])).toEqual([each.expected])
    })
  )
})

describe("a cell that does not fit its field", () => {
  const cases: ReadonlyArray<readonly [Schema.Top, string, string]> = [
    [Schema.Int, "1.5", "whole number"],
    [Schema.Int, "0x10", "a number"],
    [Schema.Int, "9007199254740993", "15 digits"],
    [Schema.Int, " ", "empty"],
    [Schema.Int, "n/a", "nullValues"],
    [Schema.BigInt, "1.23457E+11", "rounded"],
    [Schema.Number, "50%", "a number"],
    [Schema.Number, "1,23,4", "a number"],
    [Schema.Number, "-5-", "a number"],
    [Schema.Number, "1e999", "finite"],
    [money, "0.125", "2 after it"],
    [Schema.Boolean, "2", "true or false"],
    [Schema.Uint8Array, "00ff", "bytes"],
    [Schema.Array(Schema.String), "a, b", "JSON"],
    [instant, "2025-02-29 00:00:00", "calendar"],
    [instant, "2025-04-31T00:00:00Z", "calendar"],
    [instant, "13/13/2025", "calendar"],
    [instant, "2025-03-04 24:30", "a date"],
    [instant, "2025-03-04 10:30 EST", "a date"],
    [instant, "45720", "format the column as dates"],
    [Model.Date, "2025-03-04 10:30", "no time of day"]
  ]
  it.effect.each(cases.map(([schema, cell, reason]) => ({ schema, cell, reason })))("is rejected: $cell", (each) =>
    Effect.gen(function* () {
      const { rejected } = yield* rejectedRows(column(each.schema, [each.cell]))
      expect(rejected).toMatchObject([
        { line: 2, column: "value", value: each.cell, reason: expect.stringContaining(each.reason) }
      ])
    })
  )
})

describe("1.234 and 1,234", () => {
  it.effect("follow a later cell of the column, in a later chunk", () =>
    Effect.gen(function* () {
      expect(yield* column(Schema.Number, ["1.234", "2,5"], { chunkSize: 1 }, ";")).toEqual([1234, 2.5])
      expect(yield* column(Schema.Number, ["1,234", "2,5"], { chunkSize: 1 }, ",")).toEqual([1.234, 2.5])
      expect(yield* column(Schema.Number, ["1,234", "2.5"], { chunkSize: 1 }, "\t")).toEqual([1234, 2.5])
      expect(yield* column(Schema.Number, ["1.234", "1.000,5"], { chunkSize: 1 }, ",")).toEqual([1234, 1000.5])
    })
  )

  it.effect("follow the other columns when their own shows nothing", () =>
    Effect.gen(function* () {
      const fields = { a: Schema.Number, b: Schema.Number }
      expect(yield* rowsOf(fields, "a;b\n1.234;0,5")).toEqual([{ a: 1234, b: 0.5 }])
      expect(yield* rowsOf(fields, "a;b\n1.234;0.5")).toEqual([{ a: 1.234, b: 0.5 }])
    })
  )

  it.effect("follow the delimiter and the field's type where the two agree", () =>
    Effect.gen(function* () {
      expect(yield* column(Schema.Number, ["1.234"])).toEqual([1.234])
      expect(yield* column(Schema.Int, ["1,000"])).toEqual([1000])
      expect(yield* column(money, ["1,234"])).toEqual(["1234"])
      expect(yield* column(Schema.Int, ["1.234", "2.000"], {}, ";")).toEqual([1234, 2000])
    })
  )

  it.effect.each([
    [["1,234"], ","],
    [["1.234"], ";"],
    [["1,234"], ";"],
    [["1.234"], "\t"],
    [["1.234", "1,5"], ","],
    [["1,234", "1.5", "1,5"], "|"]
  ] as const)("otherwise need `decimal`: %j", ([cells, delimiter]) =>
    Effect.gen(function* () {
      const error = yield* invalidCsv(column(Schema.Number, cells, { onError: "skip" }, delimiter))
      expect(error).toMatchObject({ kind: "Ambiguous", option: "decimal", line: 2 })
    })
  )

  it.effect("are not read as 1 or 1000 on a guess where the field has no room for three decimals", () =>
    Effect.gen(function* () {
      for (const [schema, delimiter] of [
        [Schema.Int, ","],
        [Schema.Int, ";"],
        [money, ","]
      ] as const) {
        const { rejected } = yield* rejectedRows(column(schema, ["1.000"], {}, delimiter))
        expect(rejected[0].reason).toContain("`decimal`")
      }
    })
  )

  it.effect("obey `decimal`, which rejects the other spelling", () =>
    Effect.gen(function* () {
      expect(yield* column(Schema.Number, ["1.234", "1,234", "1.5"], { decimal: ",", onError: "skip" })).toEqual([
        1234, 1.234
      ])
    })
  )
})

it.effect("a column keeps to one currency and one decimal separator", () =>
  Effect.gen(function* () {
    const { rejected } = yield* rejectedRows(column(money, ["$1.50", "€2.50", "3,50"]))
    expect(rejected.map(({ line }) => line)).toEqual([3, 4])
  })
)

describe("03/04/2025", () => {
  it.effect("follows a later cell of the column, in a later chunk", () =>
    Effect.gen(function* () {
      expect(yield* column(instant, ["03/04/2025", "13/04/2025"], { chunkSize: 1 })).toEqual([
        "2025-04-03",
        "2025-04-13"
      ])
      expect(yield* column(instant, ["03/04/2025", "04/13/2025"], { chunkSize: 1 })).toEqual([
        "2025-03-04",
        "2025-04-13"
      ])
    })
  )

  it.effect.each([
    [["03/04/2025"]],
    [["03.04.2025", "2025-04-13", "13 Apr 2025"]],
    [["03/04/2025", "31/04/2025"]],
    [["13/04/2025", "03/04/2025", "04/13/2025"]]
  ])("needs `dateOrder` when the column shows no order, or both: %j", ([cells]) =>
    Effect.gen(function* () {
      const error = yield* invalidCsv(column(instant, cells, { onError: "skip", chunkSize: 1 }))
      expect(error).toMatchObject({ kind: "Ambiguous", option: "dateOrder" })
    })
  )

  it.effect("obeys `dateOrder`, which rejects the other order", () =>
    Effect.gen(function* () {
      expect(yield* column(instant, ["03/04/2025", "13/04/2025"], { dateOrder: "mdy", onError: "skip" })).toEqual([
        "2025-03-04"
      ])
    })
  )

  it.effect("is settled however far down in a file, and within the look-ahead in a stream", () =>
    Effect.gen(function* () {
      const content = `day,filler\n03/04/2025,\n${`,${"x".repeat(100_000)}\n`.repeat(100)}13/04/2025,`
      const fields = { day: Schema.NullOr(instant) }
      expect(shown((yield* rowsOf(fields, { path: yield* fileOf(content) }))[0].day)).toBe("2025-04-03")
      expect((yield* invalidCsv(rowsOf(fields, content))).option).toBe("dateOrder")
    }).pipe(Effect.provide(NodeFileSystem.layer))
  )
})

it.effect("a year of two digits needs `firstYear` and `dateOrder`", () =>
  Effect.gen(function* () {
    expect((yield* invalidCsv(column(instant, ["31/12/49"], { dateOrder: "dmy" }))).option).toBe("firstYear")
    expect((yield* invalidCsv(column(instant, ["31/12/49"], { firstYear: 1950 }))).option).toBe("dateOrder")
    const options = { firstYear: 1950, dateOrder: "dmy" } as const
    expect(yield* column(instant, ["31/12/49", "1-Feb-50"], options)).toEqual(["2049-12-31", "1950-02-01"])
    expect(yield* column(instant, ["25/03/4"], { ...options, dateOrder: "ymd" })).toEqual(["2025-03-04"])
  })
)

it.effect("`timeZone` places times that name no zone, and rejects those that its clocks skip or repeat", () =>
  Effect.gen(function* () {
    const cells = ["2025-07-01 12:00:00", "2025-03-30 02:30", "2025-10-26 02:30", "2025-07-01 12:00Z"]
    const read = yield* column(instant, cells, { timeZone: "Europe/Oslo", onError: "skip" })
    expect(read).toEqual(["2025-07-01T10:00:00.000Z", "2025-07-01T12:00:00.000Z"])
  })
)
