/** From a query string to the parts of a query. */
import { Effect } from "effect"
import { BadRequest } from "../../HttpError.ts"
import { criteriaOf } from "./filter.ts"
import { type Given, isFilter, type Parameter, parametersOf } from "./parameters.ts"
import { allowed, type Plain, refuse, type Rules } from "./rules.ts"

export interface Request {
  readonly where: unknown
  readonly orderBy: unknown
  readonly include: Plain
  /** Empty when the request wants them all. */
  readonly fields: ReadonlyArray<string>
  readonly page: number
  readonly perPage: number
  /** Set when pages go by cursor. Empty text means the first page. */
  readonly cursor: { readonly parameter: "after" | "before"; readonly text: string } | undefined
  readonly trashed: "with" | "only" | undefined
}

export const defaultPerPage = (rules: Rules): number => Math.min(15, rules.pageSize)

export const queryOf = (url: string): string =>
  /^([/?]|https?:\/\/)/.test(url) ? (/\?([^#]*)/.exec(url)?.[1] ?? "") : url

const wholeNumber = (given: Given | undefined, max: number): number | undefined => {
  if (given === undefined) return undefined
  const valid = /^[1-9]\d*$/.test(given.value as string) && Number(given.value) <= max
  return valid ? Number(given.value) : refuse(given.name, `Expected a whole number from 1 to ${max}`)
}

const namesIn = (given: Given | undefined): Array<string> => [
  ...new Set([given?.value ?? []].flat().flatMap((text) => (text === "" ? [] : text.split(","))))
]

const unlisted = (parameter: Parameter, name: string, what: string, names: Iterable<string>): never =>
  refuse(parameter, `${JSON.stringify(name.slice(0, 64))} is not ${what}; ${allowed(names)}`)

const orderOf = (rules: Rules, given: Given | undefined): unknown => {
  const order = namesIn(given).map((item) => {
    const name = item.replace(/^-/, "")
    if (!rules.sort.has(name)) unlisted("sort", name, "a field to sort by", rules.sort.keys())
    return { [name]: name === item ? "asc" : "desc" }
  })
  return order.length > 0 ? order : rules.defaultOrder
}

const includeOf = ({ include }: Rules, given: Given | undefined): Plain =>
  Object.fromEntries(
    namesIn(given).map((name) =>
      Object.hasOwn(include, name)
        ? [name, include[name]]
        : unlisted("include", name, "a relation", Object.keys(include))
    )
  )

const fieldsOf = ({ fields }: Rules, given: Given | undefined): Array<string> =>
  namesIn(given).map((name) => (fields.has(name) ? name : unlisted("fields", name, "a field to select", fields)))

const requestOf = (rules: Rules, parameters: Map<string, Given>): Request => {
  const [paging, clash] = (["page", "after", "before"] as const).filter((name) => parameters.has(name))
  if (clash !== undefined) refuse(parameters.get(clash)!.name, `Cannot be given with ${paging}`)
  const trashed = parameters.get("trashed")?.value
  if (trashed !== undefined && trashed !== "with" && trashed !== "only") {
    return refuse("trashed", "Expected with or only")
  }
  const filters = [...parameters].filter(([name]) => isFilter(name))
  const byCursor = paging === "after" || paging === "before"
  return {
    where: criteriaOf(rules, filters),
    orderBy: orderOf(rules, parameters.get("sort")),
    include: includeOf(rules, parameters.get("include")),
    fields: fieldsOf(rules, parameters.get("fields")),
    page: wholeNumber(parameters.get("page"), Number.MAX_SAFE_INTEGER) ?? 1,
    perPage: wholeNumber(parameters.get("perPage"), rules.pageSize) ?? defaultPerPage(rules),
    cursor: byCursor ? { parameter: paging, text: parameters.get(paging)!.value as string } : undefined,
    trashed
  }
}

export const parse = (
  rules: Rules,
  query: string,
  known: ReadonlyArray<Parameter>
): Effect.Effect<Request, BadRequest> =>
  Effect.suspend(() => {
    try {
      return Effect.succeed(requestOf(rules, parametersOf(rules, query, known)))
    } catch (error) {
      return error instanceof BadRequest ? Effect.fail(error) : Effect.die(error)
    }
  })
