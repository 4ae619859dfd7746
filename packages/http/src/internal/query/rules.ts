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
  readonly pageSize: number
  readonly listLength: number
  readonly nesting: number
  readonly parameters: number
}

/** The words of a filter that are not fields. */
export const joins: ReadonlyArray<string> = ["and", "or", "not"]

export const mistake = ({ name }: Repository.Description, message: string): never => {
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
  mistake(description, `\`${option}\` names "${name}", which the model lacks`)

export const limitOf = (
  description: Repository.Description,
  name: string,
  value: number,
  max: number = Number.MAX_SAFE_INTEGER
): number =>
  Number.isInteger(value) && value >= 1 && value <= max
    ? value
    : mistake(description, `\`limits.${name}\` must be a whole number from 1 to ${max}`)

const obstacle = (option: "filter" | "sort", { name, column }: Field): string | undefined => {
  if (column.sensitive) return "it is sensitive, and the results would give its values away"
  if (option === "sort") return column.type === "json" ? "it holds JSON" : undefined
  return joins.includes(name) ? "a filter reserves that word" : undefined
}

const listed = (description: Repository.Description, options: Options<Plain>, option: "filter" | "sort") => {
  const names = options[option] ?? []
  const fields =
    names === "all"
      ? description.fields.filter((field) => obstacle(option, field) === undefined)
      : names.map((name) => fieldNamed(description, option, name))
  for (const field of fields) {
    const reason = obstacle(option, field)
    if (reason !== undefined) mistake(description, `\`${option}\` cannot list "${field.name}": ${reason}`)
  }
  return new Map(fields.map((field) => [field.name, field]))
}

export const rulesOf = (description: Repository.Description, options: Options<Plain>): Rules => {
  const { include = {}, defaultOrder = [], limits = {} } = options
  for (const name of [defaultOrder].flat().flatMap(Object.keys)) {
    const reason = obstacle("sort", fieldNamed(description, "defaultOrder", name))
    if (reason !== undefined) mistake(description, `\`defaultOrder\` cannot use "${name}": ${reason}`)
  }
  return {
    filter: listed(description, options, "filter"),
    sort: listed(description, options, "sort"),
    include,
    defaultOrder,
    // The upper bounds keep every request that passes within the limits of a repository's own criteria.
    pageSize: limitOf(description, "pageSize", limits.pageSize ?? 100, 10_000),
    listLength: limitOf(description, "listLength", limits.listLength ?? 1000, 1_000_000),
    nesting: limitOf(description, "nesting", limits.nesting ?? 16, 30),
    parameters: limitOf(description, "parameters", limits.parameters ?? 200, 2000)
  }
}
