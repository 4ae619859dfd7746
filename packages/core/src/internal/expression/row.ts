/** The row that a callback gets, and the term for each of its fields. */
import { Function, Option } from "effect"
import type * as Store from "../../Store.ts"
import { type Attachment, attachment } from "../attachment.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { holdsSecret } from "../model/secrets.ts"
import { constant } from "./constant.ts"
import { Expression, within } from "./node.ts"
import { call, Term, typedOfColumn } from "./term.ts"
import { typeOfField } from "./valueType.ts"

export const rowOf = (definition: Definition): object => {
  const row: Record<string, Expression> = {}
  for (const field of definition.fields) row[field.name] = new Expression({ _tag: "Field", field, row })
  return row
}

/** Calls the user's function with a row, which the subqueries that it makes then belong to. */
export const callWith = (row: object, callback: unknown): unknown =>
  within(row, () => (callback as (row: object) => unknown)(row))

/** What each computed column was made from, so that a later expression can build on it. */
export const computedTerms: Attachment<Store.Column, Term> = attachment()

/** The stored form of what the schema reads NULL as, if that is a value. */
const defaultOf = (field: Field): Store.Value => {
  const value = field.column.nullable ? field.decode(null) : null
  const isNothing = value === null || value === undefined || (Option.isOption(value) && Option.isNone(value))
  const stored = isNothing || value instanceof Invalid ? null : field.encode(value)
  return stored instanceof Invalid ? null : stored
}

const storedTerm = Function.memoize((field: Field): Term => {
  const { column } = field
  const valueType = typeOfField(field)
  const typed = typedOfColumn(column)
  // PostgreSQL asks a time whether it has a zone.
  const cost = { depth: 0, size: column.type === "timestamp" ? 3 : 1 }
  const term = new Term({ _tag: "Read", column, ...typed }, valueType, holdsSecret(column), cost)
  const fallback = defaultOf(field)
  return fallback === null
    ? term
    : call("coalesce", [term, constant(typed, fallback, valueType)], { ...typed, nullable: false }, { valueType })
})

export const fieldTerm = (field: Field): Term => computedTerms.get(field.column) ?? storedTerm(field)
