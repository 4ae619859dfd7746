/** `Expr.path`: follows keys through a JSON field's schema, to find the type of what lies there. */
import { Function, Schema, SchemaAST } from "effect"
import { isCleanText } from "../model/fit.ts"
import { declared } from "../model/hint.ts"
import { isAnything } from "../model/storage.ts"
import { quoted } from "../query/check.ts"
import { termOf } from "./constant.ts"
import { derived, describe, mistake, type Term, typedOfColumn } from "./term.ts"
import { baseType, present, typeOfAst, type ValueType } from "./valueType.ts"

type Key = string | number
type AST = SchemaAST.AST

const maxKeys = 32
const maxKeyLength = 1000
const maxPosition = 1_000_000

const isKey = (key: unknown): key is Key =>
  typeof key === "string"
    ? key.length <= maxKeyLength && isCleanText(key)
    : Number.isInteger(key) && (key as number) >= 0 && (key as number) <= maxPosition

/** An `Option` with no encoding of its own is stored as `{ _tag, value }`. */
const isBareOption = (ast: AST): boolean => declared(ast) === "Option" && ast.encoding === undefined

const resolved = (ast: AST): Array<AST> =>
  present(ast).flatMap((each) => (SchemaAST.isSuspend(each) ? resolved(each.thunk()) : [each]))

/** What one alternative holds under a key. A class holds what its struct does. */
const childrenOf = (ast: AST, key: Key): Array<AST> => {
  if (isAnything(ast)) return [ast]
  if (SchemaAST.isDeclaration(ast)) {
    return declared(ast) === undefined && ast.encoding !== undefined ? childrenOf(ast.encoding[0].to, key) : []
  }
  if (ast.encoding !== undefined) return []
  if (typeof key === "number") {
    return !SchemaAST.isArrays(ast) ? [] : key < ast.elements.length ? [ast.elements[key]] : [...ast.rest]
  }
  if (!SchemaAST.isObjects(ast)) return []
  const property = ast.propertySignatures.find(({ name }) => name === key)
  return property === undefined ? ast.indexSignatures.map(({ type }) => type) : [property.type]
}

const leafType = Function.memoize((ast: AST): ValueType => {
  const valueType = typeOfAst(ast)
  const { type } = valueType.column
  // Nothing holds a decimal inside JSON to a declared size.
  if (type === "decimal" && valueType.form === "plain") return baseType({ type })
  return type === "bytes" ? typeOfAst(Schema.Uint8ArrayFromBase64.ast) : valueType
})

export const path = (operand: unknown, ...given: ReadonlyArray<unknown>): Term => {
  const term = termOf(operand)
  if (term.expression.type !== "json") mistake(`Expr.path needs a JSON field, and got ${describe(term)}`)
  if (given.length === 0 || given.length > maxKeys) mistake(`Expr.path needs 1 to ${maxKeys} keys`)
  const keys: Array<Key> = []
  let found = [term.valueType.field(false, false).schema.ast]
  for (const key of given) {
    if (!isKey(key)) {
      return mistake(`a key of Expr.path is clean text of up to ${maxKeyLength} characters, or 0 to ${maxPosition}`)
    }
    found = [...new Set(found.flatMap(resolved).flatMap((ast) => childrenOf(ast, key)))]
    if (found.length === 0) mistake(`the field's schema stores nothing under ${quoted(String(key))}`)
    keys.push(key, ...(found.every(isBareOption) ? ["value"] : []))
  }
  const leaves = [...new Set(found.flatMap(resolved))]
  if (leaves.length === 0) mistake("Expr.path leads to a value that is always null")
  const valueType = leafType(
    leaves.length === 1 ? leaves[0] : Schema.Union(leaves.map((ast) => Schema.make<Schema.Top>(ast))).ast
  )
  const typed = { ...typedOfColumn(valueType.column), nullable: true }
  const copies = 3 * (1 + keys.filter((key) => key === 0).length)
  return derived({ _tag: "Path", json: term.expression, keys, ...typed }, [term], { valueType, copies, weight: 2 })
}
