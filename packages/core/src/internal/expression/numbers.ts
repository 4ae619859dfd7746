/** Arithmetic: which type a result has, how many digits it can reach, and where it has to be checked. */
import { BigDecimal } from "effect"
import type * as Store from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"
import { constant, decimalConstant, termOf } from "./constant.ts"
import { call, describe, mistake, type Result, Term } from "./term.ts"
import { maxScale } from "./valueType.ts"

/** The most digits before the point. With 30 after it, that is MySQL's widest decimal. */
export const maxWhole = 35

export const isNumeric = ({ expression: { type }, valueType }: Term): boolean =>
  valueType.form === "plain" && (type === "integer" || type === "bigint" || type === "float" || type === "decimal")

export const scaleOf = ({ expression }: Term): number => expression.scale ?? 0

const wholeOf = (term: Term): number => (term.expression.precision ?? 19) - scaleOf(term)

export const decimal = (whole: number, scale: number): Result => ({ type: "decimal", precision: whole + scale, scale })

const limited = (term: Term): Term =>
  wholeOf(term) > maxWhole ? call("limit", [term], decimal(maxWhole, scaleOf(term)), { copies: 2 }) : term

export const toDecimal = (term: Term, scale: number = scaleOf(term)): Term => {
  const { expression } = term
  if (expression.type === "decimal" && expression.scale === scale) return term
  if (expression._tag !== "Constant" || term.sensitive) return call("cast", [term], decimal(wholeOf(term), scale))
  if (expression.value === null) return constant({ ...decimal(1, scale), nullable: true }, null)
  const text = StoreValue.decimal(BigDecimal.fromStringUnsafe(String(expression.value)), scale)
  const whole = text.replace("-", "").split(".")[0].length
  return constant({ ...decimal(whole, scale), nullable: false }, text)
}

export const toType = (term: Term, type: "integer" | "bigint" | "float"): Term => {
  const { expression } = term
  if (expression.type === type) return term
  if (expression._tag !== "Constant") return call("cast", [term], { type })
  const { value } = expression
  return constant({ type, nullable: false }, type === "bigint" && value !== null ? BigInt(value as number) : value)
}

const floatConstant = ({ expression }: Term): number | undefined =>
  expression._tag === "Constant" && expression.type === "float" ? (expression.value as number) : undefined

/** Brings numbers to the widest of their types, or with `exact` a bigint to a decimal. Scales are left as they are. */
export const widened = (name: string, operands: ReadonlyArray<unknown>, exact = false): Array<Term> => {
  const terms = operands.map((operand) =>
    operand === null ? constant({ type: "integer", nullable: true }, null) : termOf(operand)
  )
  const wrong = terms.find((term) => !isNumeric(term))
  if (wrong !== undefined) mistake(`Expr.${name} needs numbers, and got ${describe(wrong)}`)
  const has = (type: Store.ColumnType) => terms.some(({ expression }) => expression.type === type)
  if (!has("decimal") && !has("bigint")) return has("float") ? terms.map((term) => toType(term, "float")) : terms
  if (!has("decimal") && !exact) {
    if (has("float")) mistake(`Expr.${name} cannot mix a bigint with a fraction; make one of them a BigDecimal`)
    return terms.map((term) => toType(term, "bigint"))
  }
  return terms.map((term) => {
    const value = floatConstant(term)
    if (value !== undefined) return decimalConstant(BigDecimal.fromStringUnsafe(String(value)))
    return term.expression.type === "float"
      ? mistake(`Expr.${name} cannot mix an exact number with a floating-point one; use Schema.Int or Column.decimal`)
      : limited(toDecimal(term))
  })
}

/** Gives decimals one scale. */
export const aligned = (terms: ReadonlyArray<Term>): ReadonlyArray<Term> => {
  if (terms[0].expression.type !== "decimal") return terms
  const scale = Math.max(...terms.map(scaleOf))
  return terms.map((term) => toDecimal(term, scale))
}

/** The unchecked form of each checked sum. A chain of additions is checked once, at its end. */
const unchecked = new WeakMap<Store.Expression, Term>()

const withoutLimit = (term: Term): Term => {
  const sum = unchecked.get(term.expression)
  return sum === undefined
    ? term
    : new Term(sum.expression, sum.valueType, sum.sensitive, { ...sum.cost, depth: term.cost.depth })
}

export const addition =
  (fn: "add" | "subtract") =>
  (a: unknown, b: unknown): Term => {
    const terms = widened(fn, [a, b])
    const { type } = terms[0].expression
    if (type !== "decimal") return call(fn, terms, { type })
    const operands = aligned(terms.map(withoutLimit))
    // The size limit allows too few operands for a chain to gain more than four digits.
    const whole = Math.min(Math.max(...operands.map(wholeOf)) + 1, maxWhole + 4)
    const sum = call(fn, operands, decimal(whole, scaleOf(operands[0])))
    const result = limited(sum)
    if (result !== sum) unchecked.set(result.expression, sum)
    return result
  }

export const multiply = (a: unknown, b: unknown): Term => {
  const [x, y] = widened("multiply", [a, b])
  const { type } = x.expression
  if (type !== "decimal") return call("multiply", [x, y], { type })
  const places = scaleOf(x) + scaleOf(y)
  const result = decimal(wholeOf(x) + wholeOf(y), Math.min(places, maxScale))
  // MySQL multiplies two long fractions in parts.
  const copies = places > 20 && scaleOf(x) > 0 && scaleOf(y) > 0 ? 3 : 1
  return limited(call("multiply", [x, y], result, { copies, weight: 2 }))
}

export const divide = (a: unknown, b: unknown): Term => {
  const [x, y] = widened("divide", [a, b], true)
  if (x.expression.type !== "decimal") {
    return call("divide", [toType(x, "float"), toType(y, "float")], { type: "float", nullable: true })
  }
  const result = { ...decimal(wholeOf(x) + scaleOf(y), maxScale), nullable: true }
  return limited(call("divide", [x, y], result, { weight: 4 }))
}

export const round = (value: unknown, places: unknown = 0): Term => {
  if (typeof places !== "number" || !Number.isInteger(places) || places < 0 || places > maxScale) {
    return mistake(`Expr.round needs a whole number of places from 0 to ${maxScale}`)
  }
  const [term] = widened("round", [value])
  const { type } = term.expression
  if (type === "float") return call("round", [term, termOf(places)], { type }, { copies: 4 })
  if (type !== "decimal") return call("cast", [term], { type })
  return places >= scaleOf(term)
    ? call("cast", [term], decimal(wholeOf(term), scaleOf(term)))
    : limited(call("round", [term], decimal(wholeOf(term) + 1, places)))
}
