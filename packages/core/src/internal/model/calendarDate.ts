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

const date = /^\d{4}-\d\d-\d\d$/

/** Unset for anything unusual, which the schema then reads or refuses. */
export const parseCalendarDate = (text: unknown): DateTime.Utc | undefined => {
  const millis = typeof text === "string" && date.test(text) ? Date.parse(text) : NaN
  return Number.isNaN(millis) ? undefined : DateTime.makeUnsafe(millis)
}
