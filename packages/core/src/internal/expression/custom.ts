/** The functions that `Expr.define` makes. */
import { Function, Predicate, Schema, SchemaAST } from "effect"
import { StoreError } from "../../Errors.ts"
import type * as Store from "../../Store.ts"
import { Invalid } from "../model/fit.ts"
import { nodes } from "../model/hint.ts"
import { termOf } from "./constant.ts"
import type { Custom } from "./node.ts"
import { mistake, Term, typedOfColumn } from "./term.ts"
import { typeOfAst } from "./valueType.ts"

const dialects = ["postgres", "sqlite", "mysql"] as const

let count = 0
const idOf = Function.memoize((_: Custom) => ++count)

/** A template never sees a value: it is given a mark for each operand, and is cut at the marks. */
const piecesOf = (template: (...operands: Array<string>) => string, arity: number): Array<string | number> => {
  const text: unknown = template(...Array.from({ length: arity }, (_, i) => `\0${i}\0`))
  if (typeof text !== "string") return mistake("a template of Expr.define must give a string")
  const pieces = text.split("\0").map((piece, i) => (i % 2 === 0 ? piece : Number(piece)))
  const isWhole = pieces.length % 2 === 1 && pieces.every((piece) => typeof piece === "string" || piece < arity)
  return isWhole ? pieces : mistake("a template of Expr.define must not change its operands")
}

/** By the number of operands. */
const templatesOf = Function.memoize((_: Custom): Array<Store.Custom["templates"]> => [])

const evaluatorOf =
  (evaluate: (...operands: never) => unknown, operands: ReadonlyArray<Term>, encode: (value: unknown) => unknown) =>
  (values: ReadonlyArray<Store.Value>): Store.Value => {
    const valid = (value: unknown, what: string) => {
      if (value instanceof Invalid) throw new StoreError({ message: `${what} of Expr.define does not fit its schema` })
      return value
    }
    const decoded = operands.map(({ valueType }, i) =>
      valid(valueType.field(true, false).decodeOperand(values[i]), "An operand")
    )
    return valid(encode(evaluate(...(decoded as never)) ?? null), "The result") as Store.Value
  }

const resultOf = Function.memoize((ast: SchemaAST.AST) => {
  const valueType = typeOfAst(ast)
  const nullable = nodes(SchemaAST.toType(ast)).some(SchemaAST.isNull) || valueType.column.nullable
  return { valueType, result: valueType.field(nullable, false).column }
})

export const custom = (definition: Custom, given: ReadonlyArray<unknown>): Term => {
  if (!Predicate.isObject(definition) || !Schema.isSchema(definition.result)) {
    return mistake("Expr.define needs a schema as its `result`")
  }
  const operands = given.map(termOf)
  const { valueType, result } = resultOf(definition.result.ast)
  const templates = (templatesOf(definition)[operands.length] ??= Object.fromEntries(
    dialects.map((name) => [name, definition[name] && piecesOf(definition[name], operands.length)])
  ))
  const sizes = Object.values(templates).map((pieces = []) =>
    pieces.reduce((size: number, piece) => size + (typeof piece === "number" ? operands[piece].cost.size : 1), 0)
  )
  const { evaluate } = definition
  const expression: Store.Custom = {
    _tag: "Custom",
    ...typedOfColumn(result),
    operands: operands.map((operand) => operand.expression),
    result,
    templates,
    id: idOf(definition),
    evaluate: evaluate && evaluatorOf(evaluate, operands, valueType.field(true, false).operand)
  }
  const size = Math.max(
    ...sizes,
    operands.reduce((sum, { cost }) => sum + cost.size, 1)
  )
  const depth = Math.max(0, ...operands.map(({ cost }) => cost.depth))
  return new Term(
    expression,
    valueType,
    operands.some(({ sensitive }) => sensitive),
    { size, depth }
  )
}
