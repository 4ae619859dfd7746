/** What a query string may ask of a repository, checked once when it is declared. */
import type { Query, Repository } from "effect-repository"
import { BadRequest } from "../../HttpError.ts"
import type { Options } from "../../QueryString.ts"

export type Field = Repository.FieldDescription
export type Plain = Readonly<Record<string, unknown>>

export interface Rules {
  readonly filter: ReadonlyMap<string, Field>
  readonly sort: ReadonlyMap<string, Field>
  readonly include: Query.Include<Plain>
  readonly defaultOrder: Query.OrderBy<Plain>
  /** The fields that a response holds. */
  readonly fields: ReadonlySet<string>
  /** Parameters to ignore. */
  readonly ignored: ReadonlySet<string> | "all"
  readonly pageSize: number
  readonly listLength: number
  readonly nesting: number
  readonly parameters: number
}

/** The words of a filter that are not fields. */
export const logicalOperators: ReadonlyArray<string> = ["and", "or", "not"]

export const invalidOption = ({ name }: Repository.Description, message: string): never => {
  throw new TypeError(`HTTP access to "${name}": ${message}`)
}

/** Names come from requests, so they are cut short. */
export const badRequest = (name: string, reason: string): BadRequest => {
  const parameter = name.slice(0, 200).toWellFormed()
  return new BadRequest({ parameter, message: `${parameter}: ${reason}` })
}

/** Throws, which keeps the parsers plain functions. `parse` turns it into a failure. */
export const refuse = (parameter: string, reason: string): never => {
  throw badRequest(parameter, reason)
}

export const allowed = (names: Iterable<string>): string => `allowed: ${[...names].join(", ") || "none"}`

export const fieldNamed = (description: Repository.Description, option: string, name: string): Field =>
  description.fields.find((field) => field.name === name) ??
  invalidOption(description, `\`${option}\` names "${name}", which the model lacks`)

export const limitOf = (
  description: Repository.Description,
  name: string,
  value: number,
  max: number = Number.MAX_SAFE_INTEGER
): number =>
  Number.isInteger(value) && value >= 1 && value <= max
    ? value
    : invalidOption(description, `\`limits.${name}\` must be a whole number from 1 to ${max}`)

const whyUnusable = (option: "filter" | "sort", { name, column, secrets }: Field): string | undefined => {
  // A JSON field can only be tested for NULL, which says no more than a response does.
  const revealing = secrets === "all" || (secrets === "some" && column.type !== "json")
  if (revealing) return "it is sensitive, and the results would give its values away"
  if (option === "sort") return column.type === "json" ? "it holds JSON" : undefined
  return logicalOperators.includes(name) ? "a filter reserves that word" : undefined
}

const listed = (description: Repository.Description, options: Options<Plain>, option: "filter" | "sort") => {
  const names = options[option] ?? []
  const fields =
    names === "all"
      ? description.fields.filter((field) => whyUnusable(option, field) === undefined)
      : names.map((name) => fieldNamed(description, option, name))
  for (const field of fields) {
    const reason = whyUnusable(option, field)
    if (reason !== undefined) invalidOption(description, `\`${option}\` cannot list "${field.name}": ${reason}`)
  }
  return new Map(fields.map((field) => [field.name, field]))
}

export const rulesOf = (description: Repository.Description, options: Options<Plain>): Rules => {
  const { include = {}, defaultOrder = [], ignoreParameters = [], limits = {} } = options
  if (ignoreParameters !== "all" && !Array.isArray(ignoreParameters)) {
    invalidOption(description, '`ignoreParameters` must be a list of names, or "all"')
  }
  for (const name of [defaultOrder].flat().flatMap(Object.keys)) {
    const reason = whyUnusable("sort", fieldNamed(description, "defaultOrder", name))
    if (reason !== undefined) invalidOption(description, `\`defaultOrder\` cannot use "${name}": ${reason}`)
  }
  return {
    filter: listed(description, options, "filter"),
    sort: listed(description, options, "sort"),
    include,
    defaultOrder,
    fields: new Set(description.fields.filter(({ secrets }) => secrets !== "all").map(({ name }) => name)),
    ignored: ignoreParameters === "all" ? "all" : new Set(ignoreParameters),
    // The upper bounds keep every request that passes within the limits of a repository's own criteria.
    pageSize: limitOf(description, "pageSize", limits.pageSize ?? 100, 10_000),
    listLength: limitOf(description, "listLength", limits.listLength ?? 1000, 1_000_000),
    nesting: limitOf(description, "nesting", limits.nesting ?? 16, 30),
    parameters: limitOf(description, "parameters", limits.parameters ?? 200, 2000)
  }
}
