/** From `filter[...]` parameters to criteria. */
import { Result } from "effect"
import { Criteria } from "effect-repository"
import type { Given } from "./parameters.ts"
import { allowed, type Field, logicalOperators, refuse, type Rules } from "./rules.ts"
import { readList, readValue } from "./values.ts"

const maxSearchLength = 1000

/** Ways to read the text of one parameter. Each refuses text that it cannot read. */
interface Operand {
  readonly value: () => unknown
  readonly list: () => Array<unknown>
  readonly pair: () => [unknown, unknown]
  readonly flag: () => boolean
  readonly search: () => string
}

const ignoreCase = { ignoreCase: true }

const operators: Readonly<Record<string, (operand: Operand) => unknown>> = {
  eq: ({ value }) => value(),
  ne: ({ value }) => Criteria.not(value()),
  gt: ({ value }) => Criteria.gt(value()),
  gte: ({ value }) => Criteria.gte(value()),
  lt: ({ value }) => Criteria.lt(value()),
  lte: ({ value }) => Criteria.lte(value()),
  between: ({ pair }) => Criteria.between(...pair()),
  in: ({ list }) => Criteria.oneOf(list()),
  notIn: ({ list }) => Criteria.not(Criteria.oneOf(list())),
  null: ({ flag }) => (flag() ? null : Criteria.not(null)),
  contains: ({ search }) => Criteria.contains(search()),
  startsWith: ({ search }) => Criteria.startsWith(search()),
  endsWith: ({ search }) => Criteria.endsWith(search()),
  icontains: ({ search }) => Criteria.contains(search(), ignoreCase),
  istartsWith: ({ search }) => Criteria.startsWith(search(), ignoreCase),
  iendsWith: ({ search }) => Criteria.endsWith(search(), ignoreCase)
}

export const operatorNames: ReadonlyArray<string> = Object.keys(operators)

const listOperators: ReadonlyArray<string> = ["in", "notIn", "between"]

const operandOf = (rules: Rules, field: Field, { name: parameter, value }: Given): Operand => {
  // Only `list` and `pair` are ever asked of a list.
  const text = value as string
  const read = (item: string) => Result.getOrElse(readValue(field, item), (reason) => refuse(parameter, reason))
  const list = () => {
    const items =
      (typeof value === "string" ? readList(value) : value) ??
      refuse(parameter, "Expected a character after the last backslash")
    if (items.length > rules.listLength) refuse(parameter, `Expected at most ${rules.listLength} values`)
    if (field.column.type === "json") read("")
    return items.map(read)
  }
  return {
    value: () => read(text),
    list,
    pair: () => {
      const values = list()
      return values.length === 2 ? [values[0], values[1]] : refuse(parameter, "Expected two values, as in 1,9")
    },
    flag: () => text === "true" || (text !== "false" && refuse(parameter, "Expected true or false")),
    search: () => {
      if (field.column.type !== "text") refuse(parameter, "Only text can be searched")
      if (text.length > maxSearchLength) refuse(parameter, `Expected at most ${maxSearchLength} characters`)
      return text
    }
  }
}

/** Everything in a group must hold. Its branches are kept by the number that the request gave them. */
interface Group {
  readonly tests: Array<unknown>
  readonly and: Map<string, Group>
  readonly or: Map<string, Group>
  readonly not: Map<string, Group>
}

const emptyGroup = (): Group => ({ tests: [], and: new Map(), or: new Map(), not: new Map() })

const add = (rules: Rules, root: Group, key: string, given: Given): void => {
  const parameter = given.name
  const isList = typeof given.value !== "string"
  const path = key.slice("filter[".length, -1).split("][")
  if (!key.startsWith("filter[") || !key.endsWith("]")) {
    refuse(parameter, "Expected filter[field] or filter[field][operator]")
  }
  let group = root
  for (let depth = 1; logicalOperators.includes(path[0]); depth++) {
    if (depth > rules.nesting) refuse(parameter, `Expected and, or and not nested at most ${rules.nesting} deep`)
    const logical = path.shift() as "and" | "or" | "not"
    const branch = logical === "not" ? "0" : (path.shift() ?? "")
    if (!/^(0|[1-9]\d*)$/.test(branch)) refuse(parameter, `Expected a number after [${logical}], as in [${logical}][0]`)
    if (!group[logical].has(branch)) group[logical].set(branch, emptyGroup())
    group = group[logical].get(branch)!
  }
  const [name, operator = isList ? "in" : "eq", ...rest] = path
  const field = rules.filter.get(name) ?? refuse(parameter, `Not a field to filter by; ${allowed(rules.filter.keys())}`)
  if (rest.length > 0 || !Object.hasOwn(operators, operator)) {
    refuse(parameter, `Not an operator; ${allowed(operatorNames)}`)
  }
  if (isList && !listOperators.includes(operator)) refuse(parameter, `Only ${listOperators.join(", ")} take a list`)
  group.tests.push({ [name]: operators[operator](operandOf(rules, field, given)) })
}

const criteriaIn = ({ tests, and, or, not }: Group): unknown => {
  const parts = [
    ...tests,
    ...Array.from(and.values(), criteriaIn),
    ...(or.size > 0 ? [Criteria.or(...Array.from(or.values(), criteriaIn))] : []),
    ...Array.from(not.values(), (group) => Criteria.not(criteriaIn(group)))
  ]
  return parts.length === 1 ? parts[0] : Criteria.and(...parts)
}

/** `undefined` when there are no such parameters. */
export const criteriaOf = (rules: Rules, parameters: ReadonlyArray<readonly [string, Given]>): unknown => {
  if (parameters.length === 0) return undefined
  const root = emptyGroup()
  for (const [key, given] of parameters) add(rules, root, key, given)
  return criteriaIn(root)
}
