/** A checked expression, and what every function needs in order to build one. */
import type * as Store from "../../Store.ts"
import { quoted } from "../query/check.ts"
import { baseType, type ValueType } from "./valueType.ts"

/** Thrown for a wrong expression. The compiler adds the names of the table and the field. */
export class Mistake {
  readonly reason: string
  constructor(reason: string) {
    this.reason = reason
  }
}

export const mistake = (reason: string): never => {
  throw new Mistake(reason)
}

/** Adds the name of the computed field to a mistake. */
export const named = (name: string, error: unknown): unknown =>
  error instanceof Mistake ? new Mistake(`${quoted(name)}: ${error.reason}`) : error

export const maxDepth = 32
export const maxSize = 5000

export const tooDeep = (): never => mistake(`the expression is nested more than ${maxDepth} deep`)
export const tooLarge = (): never => mistake(`the expression is too large: its size is over ${maxSize}`)

export interface Cost {
  /** How many functions deep it is. */
  readonly depth: number
  /** Its parts, each counted as often as the wordiest SQL dialect writes it. */
  readonly size: number
}

export class Term {
  readonly expression: Store.Expression
  readonly valueType: ValueType
  readonly sensitive: boolean
  readonly cost: Cost

  constructor(expression: Store.Expression, valueType: ValueType, sensitive: boolean, cost: Cost) {
    if (cost.size > maxSize) tooLarge()
    this.expression = expression
    this.valueType = valueType
    this.sensitive = sensitive
    this.cost = cost
  }
}

export interface Options {
  readonly valueType?: ValueType | undefined
  /** How often SQL may have to repeat each operand. */
  readonly copies?: number | undefined
  /** The size of the function itself. */
  readonly weight?: number | undefined
}

/** A term that is made of others. */
export const derived = (
  expression: Store.Expression,
  operands: ReadonlyArray<Term>,
  { valueType = baseType(expression), copies = 1, weight = 1 }: Options = {}
): Term =>
  new Term(
    expression,
    valueType,
    operands.some(({ sensitive }) => sensitive),
    {
      depth: Math.max(0, ...operands.map(({ cost }) => cost.depth)),
      size: operands.reduce((size, { cost }) => size + copies * cost.size, weight)
    }
  )

export type Result = Omit<Store.Typed, "nullable"> & { readonly nullable?: boolean | undefined }

export const isNullable = ({ expression }: Term): boolean => expression.nullable

/** Unless `result` says otherwise, it is nullable if an operand is. */
export const call = (fn: Store.Call["fn"], operands: ReadonlyArray<Term>, result: Result, options?: Options): Term => {
  const { type, precision, scale, nullable = operands.some(isNullable) } = result
  const expressions = operands.map(({ expression }) => expression)
  return derived({ _tag: "Call", fn, operands: expressions, type, nullable, precision, scale }, operands, options)
}

export const typedOf = ({ type, nullable, precision, scale }: Store.Typed): Store.Typed => ({
  type,
  nullable,
  precision,
  scale
})

/** A decimal column with no declared size holds what MySQL's widest one does. */
export const typedOfColumn = ({ type, nullable, precision = 65, scale = 30 }: Store.Column): Store.Typed =>
  type === "decimal" ? { type, nullable, precision, scale } : { type, nullable }

/** For messages. It never shows a value, which may be a secret. */
export const describe = (operand: unknown): string => {
  if (!(operand instanceof Term)) return operand === null || operand === undefined ? String(operand) : typeof operand
  const { type } = operand.expression
  return operand.valueType.form === "plain" || type === "json" ? type : `a value that its schema encodes as ${type}`
}
