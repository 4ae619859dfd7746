/** Tests and choices, whose operands may be of any type as long as it is the same one. */
import type * as Store from "../../Store.ts"
import { Invalid } from "../model/fit.ts"
import { constant, encodedLike, expecting, termOf } from "./constant.ts"
import { aligned, isNumeric, widened } from "./numbers.ts"
import { call, describe, isNullable, mistake, Term } from "./term.ts"
import { isTime, toTimestamp } from "./time.ts"
import { baseType, type ValueType } from "./valueType.ts"

const test = { type: "boolean", nullable: false } as const

/** Two schemas may store different values alike, as cents and as tenths of a cent would be. */
const isSameType = ({ expression: { type }, valueType: a }: Term, { expression, valueType: b }: Term): boolean =>
  type === expression.type &&
  a.form === b.form &&
  (a.form === "plain" || type === "json" || b.alternatives.every((ast) => a.alternatives.includes(ast)))

/** Brings operands to one type. A constant takes the type of the expressions beside it. */
const unified = (name: string, operands: ReadonlyArray<unknown>, exact: boolean): ReadonlyArray<Term> => {
  const lead = operands.find((each) => each instanceof Term) ?? termOf(operands.find((each) => each !== null) ?? null)
  const differs = (other: unknown) => mistake(`Expr.${name} cannot mix ${describe(lead)} with ${describe(other)}`)
  if (isNumeric(lead)) return aligned(widened(name, operands, exact && operands.some(isFraction)))
  if (isTime(lead)) return operands.map((operand) => toTimestamp(name, operand))
  const isPlain = lead.valueType.form === "plain"
  const terms = operands.map((operand) => {
    if (operand === null) return constant(lead.expression, null, lead.valueType)
    if (operand instanceof Term || (isPlain && lead.expression.type !== "uuid")) return termOf(operand)
    const encoded = operand === undefined ? differs(operand) : encodedLike(lead, operand)
    if (!(encoded instanceof Invalid)) return encoded
    return isPlain ? termOf(operand) : mistake(`a constant of Expr.${name} is wrong: ${encoded.reason}`)
  })
  const other = terms.find((term) => !isSameType(lead, term))
  if (other === undefined) return aligned(terms)
  const isText = (term: Term) => term.valueType.form === "plain" && ["text", "uuid"].includes(term.expression.type)
  return terms.every(isText) ? terms.map((term) => call("cast", [term], { type: "text" })) : differs(other)
}

const isFraction = (operand: unknown): boolean => typeof operand === "number" && !Number.isSafeInteger(operand)

export const comparison =
  (name: string, fn: Store.Comparison | "<>") =>
  (a: unknown, b: unknown): Term => {
    if (a === null || b === null) mistake(`Expr.${name} with null is always false; use Expr.isNull`)
    const terms = unified(name, [a, b], true)
    const { type } = terms[0].expression
    if (type === "json" || (fn !== "=" && fn !== "<>" && (type === "boolean" || type === "bytes"))) {
      mistake(`Expr.${name} cannot compare ${type}`)
    }
    return call(fn, terms, test)
  }

export const isNull = (value: unknown): Term => call("isNull", [termOf(value)], test)

export const logic =
  (fn: "and" | "or") =>
  (...tests: ReadonlyArray<unknown>): Term =>
    tests.length === 0
      ? termOf(fn === "and")
      : call(
          fn,
          tests.map((each) => expecting(fn, "boolean", each)),
          test
        )

export const not = (value: unknown): Term => call("not", [expecting("not", "boolean", value)], test)

/** The type that holds each of the values. */
const common = (terms: ReadonlyArray<Term>, nullable: boolean): readonly [Store.Typed, { valueType: ValueType }] => {
  const { type, scale } = terms[0].expression
  const precision = type === "decimal" ? Math.max(...terms.map(({ expression }) => expression.precision!)) : undefined
  const typed = { type, nullable, precision, scale }
  const { valueType } =
    terms.find(({ expression }) => expression._tag !== "Constant" || !expression.nullable) ?? terms[0]
  return [typed, { valueType: valueType.form === "plain" ? baseType(typed, valueType.isDate) : valueType }]
}

export const coalesce = (...operands: ReadonlyArray<unknown>): Term => {
  if (operands.length === 0) mistake("Expr.coalesce needs a value")
  const terms = unified("coalesce", operands, false)
  return terms.length === 1 ? terms[0] : call("coalesce", terms, ...common(terms, terms.every(isNullable)))
}

export const when = (condition: unknown, then: unknown, otherwise: unknown): Term => {
  const terms = unified("when", [then, otherwise], false)
  return call("when", [expecting("when", "boolean", condition), ...terms], ...common(terms, terms.some(isNullable)))
}
