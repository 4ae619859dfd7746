/** Plain values as bound constants. */
import { BigDecimal, DateTime } from "effect"
import type * as Store from "../../Store.ts"
import { fit, Invalid } from "../model/fit.ts"
import { describe, mistake, Term, typedOf, typedOfColumn } from "./term.ts"
import { baseType, type ValueType } from "./valueType.ts"

const leaf = { depth: 0, size: 1 }

export const constant = (typed: Store.Typed, value: Store.Value, valueType: ValueType = baseType(typed)): Term =>
  new Term({ _tag: "Constant", ...typedOf(typed), nullable: value === null, value }, valueType, false, leaf)

const valid = (value: Store.Value | Invalid): Store.Value =>
  value instanceof Invalid ? mistake(`a constant is wrong: ${value.reason}`) : value

const fitted = (type: Store.ColumnType, value: unknown, isDate = false): Term => {
  const valueType = baseType({ type }, isDate)
  return constant({ type, nullable: false }, valid(fit(valueType.column, value, true)), valueType)
}

export const decimalConstant = (value: BigDecimal.BigDecimal): Term => {
  const text = valid(fit(baseType({ type: "decimal" }).column, value, true)) as string
  const [whole, fraction = ""] = text.replace("-", "").split(".")
  const scale = fraction.length
  return constant({ type: "decimal", nullable: false, precision: whole.length + scale, scale }, text)
}

/** A constant whose type follows from its value. */
export const termOf = (operand: unknown): Term => {
  if (operand instanceof Term) return operand
  if (operand === null) return constant({ type: "text", nullable: true }, null)
  if (typeof operand === "string") return fitted("text", operand)
  if (typeof operand === "number") return fitted(Number.isSafeInteger(operand) ? "integer" : "float", operand)
  if (typeof operand === "bigint") return fitted("bigint", operand)
  if (typeof operand === "boolean") return fitted("boolean", operand)
  if (operand instanceof Date) return fitted("timestamp", operand.getTime(), true)
  if (operand instanceof Uint8Array) return fitted("bytes", new Uint8Array(operand))
  if (DateTime.isDateTime(operand)) return fitted("timestamp", DateTime.toEpochMillis(operand))
  if (BigDecimal.isBigDecimal(operand)) return decimalConstant(operand)
  return mistake(`${describe(operand)} is neither an expression nor a text, number, boolean, time or bytes`)
}

/** A constant as the schema of another operand would store it. */
export const encodedLike = ({ valueType, sensitive }: Term, operand: unknown): Term | Invalid => {
  const value = valueType.field(true, sensitive).operand(operand)
  return value instanceof Invalid ? value : constant(typedOfColumn(valueType.column), value, valueType)
}

/** An operand that has to be of one type. NULL is of every type. */
export const expecting = (name: string, type: Store.ColumnType, operand: unknown): Term => {
  if (operand === null) return constant({ type, nullable: true }, null)
  const term = termOf(operand)
  const actual = term.expression.type === "uuid" ? "text" : term.expression.type
  return actual === type && term.valueType.form === "plain"
    ? term
    : mistake(`Expr.${name} needs ${type}, and got ${describe(term)}`)
}
