/** From what a callback gives to the fields of a model. */
import type * as Store from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { isPlain, quoted } from "../query/check.ts"
import { check, type Walk } from "./check.ts"
import { termOf } from "./constant.ts"
import { type Named, reusing } from "./reuse.ts"
import { callWithRow, computedTerms } from "./row.ts"
import { Mistake, mistake, type Term } from "./term.ts"

const maxFields = 100

const fieldOf = (name: string, index: number, term: Term): Field => {
  const { expression, valueType, sensitive } = term
  const field = valueType.field(expression.nullable, sensitive)
  const column: Store.Computed = {
    ...field.column,
    name,
    field: name,
    generated: undefined,
    items: undefined,
    expression
  }
  computedTerms.set(column, term)
  return { ...field, name, index, column, role: undefined }
}

/** The callback runs for each query, since it may read the clock or a variable. */
export function* fieldsOf(definition: Definition, compute: unknown): Walk<ReadonlyArray<Field>> {
  if (typeof compute !== "function") return mistake("`compute` needs a function of the row")
  const { row, result } = callWithRow(definition, compute as (row: object) => unknown)
  if (!isPlain(result)) return mistake("the function of `compute` must give an object of expressions")
  const entries = Object.entries(result)
  if (entries.length > maxFields) mistake(`\`compute\` can add at most ${maxFields} fields`)
  const terms: Array<Named[number]> = []
  for (const [name, value] of entries) {
    try {
      terms.push([name, termOf(yield* check(value, [{ row, definition }], 0))])
    } catch (error) {
      throw error instanceof Mistake ? new Mistake(`${quoted(name)}: ${error.reason}`) : error
    }
  }
  return reusing(compute, definition, terms, () =>
    terms.map(([name, term], i) => fieldOf(name, definition.fields.length + i, term))
  )
}
