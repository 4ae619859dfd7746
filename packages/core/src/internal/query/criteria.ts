/** Compiles criteria into a store filter, checking each field and value against the model. */
import { InvalidQuery } from "../../Errors.ts"
import type { Filter } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { Invalid, isCleanText, uncleanText } from "../model/fit.ts"
import { tenantFields } from "../tenant.ts"
import { comparable, fieldNamed, isPlain, operandOf, refuse } from "./check.ts"
import * as F from "./filter.ts"
import type { Tuple } from "./keys.ts"
import { Term } from "./term.ts"

const maxDepth = 64
const maxTerms = 10_000
const maxListLength = 1_000_000
const maxSearchLength = 1000
/** Together with `maxTerms`, it stays below the 32,766 parameters of a statement on SQLite. */
const maxKeyValues = 20_000

/** How much of the limits a criterion has used, counting the criteria of its relations. */
export interface Budget {
  readonly depth: number
  readonly used: { terms: number; keyValues?: number }
}

/** A subquery costs a database far more depth than a bracket does. */
export const deeper = ({ depth, used }: Budget): Budget => ({ depth: depth + 8, used })

interface Compilation {
  readonly definition: Definition
  readonly used: Budget["used"]
  readonly subqueries: Array<Subquery>
}

/** A `has`, whose `filters` are empty until the other repository's scope has run. */
export interface Subquery {
  readonly relation: unknown
  readonly budget: Budget
  readonly filters: Array<Filter>
}

/** Unlike `F.always`, this survives simplification, so that a bulk write can tell it from empty criteria. */
const everyRow: Filter = { _tag: "And", filters: [] }

const spend = ({ definition, used }: Compilation, depth: number): void => {
  if (depth > maxDepth) refuse(definition, `criteria may nest at most ${maxDepth} deep`)
  if (++used.terms > maxTerms) refuse(definition, `criteria may hold at most ${maxTerms} terms; use oneOf for a list`)
}

/** A list counts as one, since a store takes it at any length. */
const valuesIn = (filter: Filter): number =>
  "filters" in filter ? filter.filters.reduce((sum, each) => sum + valuesIn(each), 0) : 1

/** The rows that hold one of the keys of a relation that the store cannot follow itself. */
export const listKeys = (
  definition: Definition,
  fields: ReadonlyArray<Field>,
  tuples: ReadonlyArray<Tuple>,
  used: Budget["used"]
): Filter => {
  const filter = F.among(
    fields.map(({ column }) => column),
    tuples
  )
  used.keyValues = (used.keyValues ?? 0) + valuesIn(filter)
  if (used.keyValues <= maxKeyValues) return filter
  const names = fields.map(({ name }) => `"${name}"`).join(" and ")
  return refuse(
    definition,
    `a relation lists ${tuples.length} keys of ${names}, and a query's composite keys may take at most ` +
      `${maxKeyValues} values; narrow the relation's \`where\`, or join on one field`
  )
}

/** A column may hold microseconds, which a caller's time cannot say. */
const toMillisecond = (filter: Filter): Filter =>
  (filter._tag === "Compare" || filter._tag === "In") && filter.column.type === "timestamp"
    ? { ...filter, toMillisecond: true }
    : filter

const oneOf = (definition: Definition, field: Field, list: unknown): Filter => {
  const inputs: ReadonlyArray<unknown> | undefined = Array.isArray(list)
    ? list
    : list instanceof Set
      ? [...list]
      : undefined
  if (inputs === undefined || inputs.length > maxListLength) {
    return refuse(definition, `"${field.name}": oneOf takes an array or a Set of at most ${maxListLength} values`)
  }
  const all = Array.from(inputs, (input) => operandOf(definition, field, input))
  const values = all.filter((value) => value !== null)
  const listed = toMillisecond({ _tag: "In", column: comparable(definition, field).column, values })
  return values.length < all.length ? F.or([listed, F.isNull(field.column)]) : listed
}

const includes = (definition: Definition, { column, name, operand }: Field, item: unknown): Filter => {
  if (column.items === undefined) refuse(definition, `"${name}" is not a list, so it cannot include a value`)
  const list = item === undefined ? undefined : operand([item])
  if (list instanceof Invalid) return refuse(definition, `"${name}": ${list.reason}`)
  if (typeof list !== "string" || /^\[(\[|\{|null)/.test(list)) {
    return refuse(definition, `"${name}": includes takes text, a number or a boolean`)
  }
  return { _tag: "Compare", column, operator: "=", value: list.slice(1, -1), anyItem: true }
}

const test = (state: Compilation, field: Field, input: unknown, depth: number): Filter => {
  const { definition } = state
  const { column, name } = field
  spend(state, depth)
  if (!(input instanceof Term)) return toMillisecond(F.equals(column, operandOf(definition, field, input)))
  const { node } = input
  switch (node._tag) {
    case "Compare": {
      const value = operandOf(definition, field, node.value)
      if (value === null) refuse(definition, `"${name}": nothing is greater or less than null`)
      return toMillisecond(F.compare(column, node.operator, value))
    }
    case "OneOf":
      return oneOf(definition, field, node.values)
    case "Includes":
      return includes(definition, field, node.value)
    case "Search": {
      const { text, position, ignoreCase } = node
      if (column.type !== "text") refuse(definition, `"${name}" is not text, so it cannot be searched`)
      if (typeof text !== "string" || text.length > maxSearchLength) {
        return refuse(definition, `"${name}": a search takes text of at most ${maxSearchLength} characters`)
      }
      if (!isCleanText(text)) refuse(definition, `"${name}": ${uncleanText.reason}`)
      return { _tag: "Match", column, position, text, ignoreCase }
    }
    case "And":
      return F.and(node.parts.map((part) => test(state, field, part, depth + 1)))
    case "Or":
      return F.or(node.parts.map((part) => test(state, field, part, depth + 1)))
    case "Not":
      return F.not(test(state, field, node.part, depth + 1))
    default:
      return refuse(definition, `"${name}": Criteria.all and Criteria.has apply to a row, not to a field`)
  }
}

const criterion = (state: Compilation, input: unknown, depth: number): Filter => {
  const { definition } = state
  if (isPlain(input)) {
    return F.and(Object.keys(input).map((name) => test(state, fieldNamed(definition, name), input[name], depth)))
  }
  if (!(input instanceof Term)) {
    return refuse(definition, "criteria must be a plain object of fields, or be made by Criteria")
  }
  spend(state, depth)
  const { node } = input
  switch (node._tag) {
    case "All":
      return everyRow
    case "And":
      return F.and(node.parts.map((part) => criterion(state, part, depth + 1)))
    case "Or":
      return F.or(node.parts.map((part) => criterion(state, part, depth + 1)))
    case "Not":
      return F.not(criterion(state, node.part, depth + 1))
    case "Among": {
      const fields = node.fields.map((name) => fieldNamed(definition, name))
      const tuples = node.tuples.map((tuple) => tuple.map((value, i) => operandOf(definition, fields[i], value)))
      return listKeys(definition, fields, tuples, state.used)
    }
    case "Has": {
      const filters: Array<Filter> = []
      state.subqueries.push({ relation: node.relation, budget: deeper({ depth, used: state.used }), filters })
      return { _tag: "And", filters }
    }
    default:
      return refuse(definition, "an operator needs a field, as in { age: Criteria.gte(18) }")
  }
}

/** Gives `F.always` itself for criteria that are empty, however they are written. */
export const compileCriteria = (
  definition: Definition,
  criteria: unknown,
  budget: Budget | undefined
): { readonly filter: Filter; readonly subqueries: ReadonlyArray<Subquery> } => {
  const state: Compilation = { definition, used: budget?.used ?? { terms: 0 }, subqueries: [] }
  return { filter: criterion(state, criteria, budget?.depth ?? 0), subqueries: state.subqueries }
}

/** The caller did not write these criteria, so a refusal says where they came from. */
export const compileScope: typeof compileCriteria = (definition, criteria, budget) => {
  try {
    return compileCriteria(definition, criteria, budget)
  } catch (error) {
    if (!(error instanceof InvalidQuery)) throw error
    const source = tenantFields.has(definition.options.scope!) ? ", which got this value from Tenant.provide" : ""
    return refuse(definition, `${error.reason} (in the scope${source})`)
  }
}
