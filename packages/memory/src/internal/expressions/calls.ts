/** The functions of a `Store.Call`, in memory. */
import { type Store, StoreValue } from "effect-repository"
import { arithmetic, cast, divide, limit, roundDecimal, roundFloat } from "./numbers.ts"
import { daysBetween } from "./time.ts"

export type Evaluate<Rows> = (rows: Rows) => Store.Value

const accepts = {
  "=": (order: number) => order === 0,
  "<>": (order: number) => order !== 0,
  "<": (order: number) => order < 0,
  "<=": (order: number) => order <= 0,
  ">": (order: number) => order > 0,
  ">=": (order: number) => order >= 0
}

/** Gives NULL if an operand is. */
export const strict =
  <Rows>(operands: ReadonlyArray<Evaluate<Rows>>, apply: (...values: Array<never>) => Store.Value): Evaluate<Rows> =>
  (rows) => {
    const values = operands.map((operand) => operand(rows))
    return values.includes(null) ? null : apply(...(values as Array<never>))
  }

const converted = (value: Store.Value, from: Store.Typed, to: Store.Typed): Store.Value => {
  if (to.type === "text") return value
  return from.type === "date" ? Date.parse(value as string) : cast(value, to)
}

export const callOf = <Rows>(call: Store.Call, operands: ReadonlyArray<Evaluate<Rows>>): Evaluate<Rows> => {
  const { fn } = call
  const [first, second, third] = operands
  switch (fn) {
    case "add":
    case "subtract":
    case "multiply":
      return strict(operands, (a, b) => arithmetic(fn, a, b, call))
    case "divide":
      return strict(operands, (a, b) => divide(a, b, call))
    case "round":
      return strict(operands, call.type === "float" ? roundFloat : (value) => roundDecimal(value, call))
    case "cast":
      return strict(operands, (value) => converted(value, call.operands[0], call))
    case "limit":
      return strict(operands, limit)
    case "isNull":
      return (rows) => first(rows) === null
    case "and":
      return (rows) => operands.every((operand) => operand(rows) === true)
    case "or":
      return (rows) => operands.some((operand) => operand(rows) === true)
    case "not":
      return (rows) => first(rows) !== true
    case "coalesce":
      return (rows) => operands.reduce((value: Store.Value, operand) => value ?? operand(rows), null)
    case "when":
      return (rows) => (first(rows) === true ? second : third)(rows)
    case "concat":
      return strict(operands, (...parts) => parts.join(""))
    case "length":
      return strict(operands, (text: string) => Array.from(text).length)
    case "daysBetween":
      return strict(operands, daysBetween)
    default: {
      const order = StoreValue.order(call.operands[0].type)
      const test = strict(operands, (a, b) => accepts[fn](order(a, b)))
      return (rows) => test(rows) === true
    }
  }
}
