/** From what a callback gives to the fields of a model. */
import { Function } from "effect"
import type * as Store from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { isPlain } from "../query/check.ts"
import { check } from "./check.ts"
import { termOf } from "./constant.ts"
import { expand, type Walk } from "./expand.ts"
import { areSame, lastRuns } from "./reuse.ts"
import { callWith, computedTerms, rowOf } from "./row.ts"
import { mistake, named, type Term } from "./term.ts"

const maxFields = 100

/** A column has a getter, which makes it slow to copy. */
const templateOf = Function.memoize(({ column }: Field) => ({
  ...column,
  generated: undefined,
  items: undefined,
  expression: undefined
}))

const fieldOf = (name: string, index: number, term: Term): Field => {
  const { expression, valueType, sensitive } = term
  const field = valueType.field(expression.nullable, sensitive)
  const column: Store.Computed = { ...templateOf(field), name, field: name, expression }
  computedTerms.set(column, term)
  return { ...field, name, index, column, role: undefined }
}

/** The callback runs for each query, since it may read the clock or a variable. */
export function* fieldsOf(definition: Definition, compute: unknown): Walk<ReadonlyArray<Field>> {
  if (typeof compute !== "function") return mistake("`compute` needs a function of the row")
  const known = lastRuns.get(compute)
  const last = known?.definition === definition ? known : undefined
  const row = last?.row ?? rowOf(definition)
  const result = callWith(row, compute)
  if (!isPlain(result)) return mistake("the function of `compute` must give an object of expressions")
  if (Object.keys(result).length > maxFields) mistake(`\`compute\` can add at most ${maxFields} fields`)
  const trees = yield* expand(result, row, definition)
  if (last !== undefined && areSame(last.trees, trees)) return last.fields
  const fields = trees.map(([name, tree], i) => {
    try {
      return fieldOf(name, definition.fields.length + i, termOf(check(tree)))
    } catch (error) {
      throw named(name, error)
    }
  })
  lastRuns.set(compute, { definition, row, trees, fields })
  return fields
}
