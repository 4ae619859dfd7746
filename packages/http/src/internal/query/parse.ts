/** From a query string to the parts of a query. */
import { Effect, Result } from "effect"
import { BadRequest } from "../../HttpError.ts"
import { criteriaOf } from "./filter.ts"
import { allowed, type Plain, refuse, type Rules } from "./rules.ts"

export type Parameter = "filter" | "sort" | "include" | "page" | "perPage" | "after" | "before" | "trashed"

export interface Request {
  readonly where: unknown
  readonly orderBy: unknown
  readonly include: Plain
  readonly page: number
  readonly perPage: number
  /** Set when pages go by cursor. Empty text means the first page. */
  readonly cursor: { readonly parameter: "after" | "before"; readonly text: string } | undefined
  readonly trashed: "with" | "only" | undefined
}

export const defaultPerPage = (rules: Rules): number => Math.min(15, rules.pageSize)

export const queryOf = (url: string): string =>
  /^([/?]|https?:\/\/)/.test(url) ? (/\?([^#]*)/.exec(url)?.[1] ?? "") : url

/** `URLSearchParams` would put U+FFFD for a broken escape, and the filter would silently mean something else. */
const unescaped = (parameter: string, text: string): string => {
  const decoded = Result.getOrUndefined(Result.try(() => decodeURIComponent(text.replaceAll("+", " "))))
  return decoded === undefined || decoded.includes("\0") || !decoded.isWellFormed()
    ? refuse(parameter, "Expected percent-encoded UTF-8 without NUL")
    : decoded
}

const isFilter = (name: string): boolean => name === "filter" || name.startsWith("filter[")

const parametersOf = (rules: Rules, query: string, known: ReadonlyArray<Parameter>): Map<string, string> => {
  const parameters = new Map<string, string>()
  for (const [pair] of query.matchAll(/[^&]+/g)) {
    const [spelled] = pair.split("=", 1)
    const name = unescaped(spelled, spelled)
    if (parameters.size === rules.parameters) refuse(name, `Expected at most ${rules.parameters} parameters`)
    if (!known.includes(isFilter(name) ? "filter" : (name as Parameter))) {
      refuse(name, `Not a parameter here; ${allowed(known)}`)
    }
    if (parameters.has(name)) refuse(name, "Given more than once")
    parameters.set(name, unescaped(name, pair.slice(spelled.length + 1)))
  }
  return parameters
}

const wholeNumber = (name: string, text: string | undefined, max: number): number | undefined => {
  if (text === undefined) return undefined
  const valid = /^[1-9]\d*$/.test(text) && Number(text) <= max
  return valid ? Number(text) : refuse(name, `Expected a whole number from 1 to ${max}`)
}

const namesIn = (text: string | undefined): Array<string> => (text ? [...new Set(text.split(","))] : [])

const orderOf = (rules: Rules, text: string | undefined): unknown => {
  const order = namesIn(text).map((item) => {
    const name = item.replace(/^-/, "")
    if (!rules.sort.has(name)) {
      refuse("sort", `${JSON.stringify(name.slice(0, 64))} is not a field to sort by; ${allowed(rules.sort.keys())}`)
    }
    return { [name]: name === item ? "asc" : "desc" }
  })
  return order.length > 0 ? order : rules.defaultOrder
}

const includeOf = ({ include }: Rules, text: string | undefined): Plain =>
  Object.fromEntries(
    namesIn(text).map((name) =>
      Object.hasOwn(include, name)
        ? [name, include[name]]
        : refuse("include", `${JSON.stringify(name.slice(0, 64))} is not a relation; ${allowed(Object.keys(include))}`)
    )
  )

const requestOf = (rules: Rules, parameters: Map<string, string>): Request => {
  const [paging, clash] = (["page", "after", "before"] as const).filter((name) => parameters.has(name))
  if (clash !== undefined) refuse(clash, `Cannot be given with ${paging}`)
  const trashed = parameters.get("trashed")
  if (trashed !== undefined && trashed !== "with" && trashed !== "only") {
    return refuse("trashed", "Expected with or only")
  }
  const filters = [...parameters].filter(([name]) => isFilter(name))
  return {
    where: criteriaOf(rules, filters),
    orderBy: orderOf(rules, parameters.get("sort")),
    include: includeOf(rules, parameters.get("include")),
    page: wholeNumber("page", parameters.get("page"), Number.MAX_SAFE_INTEGER) ?? 1,
    perPage: wholeNumber("perPage", parameters.get("perPage"), rules.pageSize) ?? defaultPerPage(rules),
    cursor:
      paging === undefined || paging === "page" ? undefined : { parameter: paging, text: parameters.get(paging)! },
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
