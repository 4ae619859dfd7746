/** The secrets of a field, at any depth: whether it has any, what remains without them, and errors that omit them. */
import { Predicate, Redacted, Schema, type SchemaAST } from "effect"
import type { Column } from "../../Store.ts"
import { conceal } from "../secrets/conceal.ts"
import { holdsSecret as astHoldsSecret, keysWhere } from "../secrets/find.ts"
import { remainder } from "../secrets/remove.ts"
import { type Invalid, invalid } from "./fit.ts"

/** A field's schemas, with the sensitive fields of nested models marked. */
export interface Marked {
  readonly select: SchemaAST.AST
  readonly json: SchemaAST.AST
}

const schemas = new WeakMap<Column, Marked>()
const answers = new WeakMap<Column, boolean>()

/** Records a field's schemas. They are searched on first use, since a recursive one may name a later class. */
export const watchForSecrets = (column: Column, marked: Marked): void => void schemas.set(column, marked)

/** Whether the column is sensitive, or holds a secret at any depth. */
export const holdsSecret = (column: Column): boolean => {
  const marked = schemas.get(column)
  if (column.sensitive || marked === undefined) return column.sensitive
  if (!answers.has(column)) answers.set(column, astHoldsSecret(marked.select) || astHoldsSecret(marked.json))
  return answers.get(column)!
}

/** One of the field's schemas, rewritten to leave the secrets out. `undefined` if nothing remains. */
export const withoutSecrets = (column: Column, variant: keyof Marked): Schema.Top | undefined => {
  const marked = schemas.get(column)
  if (column.sensitive || marked === undefined || remainder(marked.select) === undefined) return undefined
  // A JSON variant that has lost the marks would let the secrets through.
  const ast = remainder(holdsSecret(column) && !astHoldsSecret(marked.json) ? marked.select : marked[variant])
  return ast && Schema.make<Schema.Top>(ast)
}

const isSecret = (ast: SchemaAST.AST): boolean => remainder(ast) === undefined

/** The keys that hold a secret inside the column's values, or `"all"` if a whole value may be one. */
const secretKeys = (column: Column): "all" | ReadonlySet<PropertyKey> => {
  const select = schemas.get(column)?.select
  return (!column.sensitive && select && !isSecret(select) && keysWhere(select, isSecret)) || "all"
}

/** The problems of a field's value, without its secrets. */
export const concealField = (column: Column, problem: Invalid, value: unknown): Invalid => {
  if (!holdsSecret(column)) return problem
  const keys = secretKeys(column)
  const isCompound = Predicate.isObjectOrArray(Redacted.isRedacted(value) ? Redacted.value(value) : value)
  return keys === "all" && isCompound ? invalid("Invalid value") : conceal(problem, value, keys)
}

/** The problems of a whole row or of a write's data, without the secrets of any column, nor the values of `others`. */
export const concealRow = (
  columns: ReadonlyArray<Column>,
  problem: Invalid,
  row: object,
  others: ReadonlyArray<PropertyKey> = []
): Invalid => {
  const keys = columns.filter(holdsSecret).flatMap((column) => {
    const inside = secretKeys(column)
    return inside === "all" ? [column.field] : [...inside]
  })
  return conceal(problem, row, new Set([...keys, ...others]))
}
