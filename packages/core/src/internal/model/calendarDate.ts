/** Reads a stored date as `Model.Date` does, several times as fast. */
import { DateTime, SchemaAST } from "effect"
import { Model } from "effect/schema"

/** Whether the schema is `Model.Date`, perhaps with `null`, and nothing more. */
export const isCalendarDate = (ast: SchemaAST.AST): boolean =>
  ast === Model.Date.ast ||
  (SchemaAST.isUnion(ast) &&
    (ast.encoding ?? ast.checks ?? ast.encodingChecks) === undefined &&
    ast.types.filter((member) => !SchemaAST.isNull(member)).length === 1 &&
    ast.types.includes(Model.Date.ast))

/** NaN unless all are digits. */
const numberAt = (text: string, from: number, to: number): number => {
  let number = 0
  for (let i = from; i < to; i++) {
    const digit = text.charCodeAt(i) - 48
    number = digit >= 0 && digit <= 9 ? number * 10 + digit : NaN
  }
  return number
}

const monthLengths = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]

/** Unset for anything unusual, such as a leap day or a year before 100, which the schema then reads or refuses. */
export const parseCalendarDate = (text: unknown): DateTime.Utc | undefined => {
  if (typeof text !== "string" || text.length !== 10 || text[4] !== "-" || text[7] !== "-") return undefined
  const year = numberAt(text, 0, 4)
  const month = numberAt(text, 5, 7) - 1
  const day = numberAt(text, 8, 10)
  const isUsual = year >= 100 && day >= 1 && day <= monthLengths[month]
  return isUsual ? DateTime.fromEpochSeconds(Date.UTC(year, month, day) / 1000) : undefined
}
