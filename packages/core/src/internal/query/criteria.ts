/** Compiles criteria into a store filter, checking each field and value against the model. */
import { Effect } from "effect"
import type { Filter } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { isCleanText, uncleanText } from "../model/fit.ts"
import { relatedFilter } from "../relation/has.ts"
import type { View } from "../view.ts"
import { checked, comparable, fieldNamed, isPlain, operandOf, refuse } from "./check.ts"
import * as F from "./filter.ts"
import { Term } from "./term.ts"

const maxDepth = 64
const maxTerms = 10_000
const maxListLength = 1_000_000
const maxSearchLength = 1000

/** How much of the limits a criterion has used, counting the criteria of its relations. */
export interface Budget {
  readonly depth: number
  readonly used: { terms: number }
}

interface Compilation {
  readonly definition: Definition
  readonly used: Budget["used"]
  /** Empty nodes that stand for `has`, to be filled in once the other repository's scope has run. */
  readonly holes: Array<{ readonly relation: unknown; readonly depth: number; readonly filters: Array<Filter> }>
}

/** Unlike `F.always`, this survives simplification, so that a bulk write can tell it from empty criteria. */
const everyRow: Filter = { _tag: "And", filters: [] }

const spend = ({ definition, used }: Compilation, depth: number): void => {
  if (depth > maxDepth) refuse(definition, `criteria may nest at most ${maxDepth} deep`)
  if (++used.terms > maxTerms) refuse(definition, `criteria may hold at most ${maxTerms} terms; use oneOf for a list`)
}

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
  const listed: Filter = { _tag: "In", column: comparable(definition, field).column, values }
  return values.length < all.length ? F.or([listed, F.isNull(field.column)]) : listed
}

const test = (state: Compilation, field: Field, input: unknown, depth: number): Filter => {
  const { definition } = state
  const { column, name } = field
  spend(state, depth)
  if (!(input instanceof Term)) return F.equals(column, operandOf(definition, field, input))
  const { node } = input
  switch (node._tag) {
    case "Compare": {
      const value = operandOf(definition, field, node.value)
      if (value === null) refuse(definition, `"${name}": nothing is greater or less than null`)
      return F.compare(column, node.operator, value)
    }
    case "OneOf":
      return oneOf(definition, field, node.values)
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
    case "Has": {
      const filters: Array<Filter> = []
      // A subquery costs a database far more depth than a bracket does.
      state.holes.push({ relation: node.relation, depth: depth + 8, filters })
      return { _tag: "And", filters }
    }
    default:
      return refuse(definition, "an operator needs a field, as in { age: Criteria.gte(18) }")
  }
}

/** Gives `F.always` itself for criteria that are empty, however they are spelled. */
export const filterOf = (view: View, criteria: unknown, budget?: Budget): Effect.Effect<Filter, unknown> =>
  checked(() => {
    const state: Compilation = { definition: view.definition, used: budget?.used ?? { terms: 0 }, holes: [] }
    const filter = criterion(state, criteria, budget?.depth ?? 0)
    if (state.holes.length === 0) return Effect.succeed(filter)
    const fill = Effect.forEach(state.holes, ({ relation, depth, filters }) =>
      Effect.map(relatedFilter(view, relation, { depth, used: state.used }), (related) => filters.push(related))
    )
    return Effect.as(fill, filter)
  })
