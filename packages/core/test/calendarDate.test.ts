import { expect, it } from "@effect/vitest"
import { Option, Schema } from "effect"
import { Model } from "effect/schema"
import { isCalendarDate, parseCalendarDate } from "../src/internal/model/calendarDate.ts"

const two = (n: number) => String(n).padStart(2, "0")

it("reads a date as Model.Date does, or leaves it to the schema", () => {
  const texts = ["2024-1-150", "2024-01-1x", "20x4-01-01", "2024/01/01", "2024-01-01T10:00:00Z", ""]
  for (const year of ["0000", "0099", "0100", "1900", "1969", "2000", "2023", "9999"]) {
    for (let month = 0; month <= 13; month++) {
      for (let day = 0; day <= 32; day++) texts.push(`${year}-${two(month)}-${two(day)}`)
    }
  }
  const read = texts.filter((text) => parseCalendarDate(text) !== undefined)
  expect(read).toHaveLength(6 * 365)
  expect(read.map(parseCalendarDate)).toEqual(
    read.map((text) => Option.getOrUndefined(Schema.decodeUnknownOption(Model.Date)(text)))
  )
})

it("does not pass over a check of the user's", () => {
  const never = Schema.makeFilter(() => false)
  const schemas = [
    Model.Date,
    Schema.NullOr(Model.Date),
    Model.Date.check(never),
    Schema.NullOr(Model.Date).check(never),
    Schema.NullOr(Model.Date.check(never)),
    Schema.OptionFromNullOr(Model.Date)
  ]
  expect(schemas.map(({ ast }) => isCalendarDate(ast))).toEqual([true, true, false, false, false, false])
})
