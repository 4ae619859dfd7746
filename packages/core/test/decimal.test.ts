import { expect, it } from "@effect/vitest"
import { BigDecimal } from "effect"
import { parseDecimal } from "../src/internal/model/decimal.ts"

const outcomeOf = (parse: typeof parseDecimal, text: string) => {
  try {
    const { value, scale } = parse(text)
    return { value, scale }
  } catch {
    return "refused"
  }
}

const textsOf = (length: number): Array<string> =>
  length === 0 ? [""] : ["", ...textsOf(length - 1).flatMap((text) => [..."07.-e "].map((last) => text + last))]

it("reads every text as BigDecimal does", () => {
  const long = [14, 15, 16, 17].flatMap((digits) => ["9".repeat(digits), `-${"9".repeat(digits - 2)}.3`])
  const texts = [...new Set(textsOf(5)), ...long]
  const outcomes = (parse: typeof parseDecimal) => texts.map((text) => [text, outcomeOf(parse, text)])
  expect(outcomes(parseDecimal)).toEqual(outcomes(BigDecimal.fromStringUnsafe))
})
