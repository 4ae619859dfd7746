/** From a query string to its parameters, under their canonical names. */
import { Result } from "effect"
import { allowed, refuse, type Rules } from "./rules.ts"

const parameterNames = ["filter", "sort", "include", "fields", "page", "perPage", "after", "before", "trashed"] as const

export type Parameter = (typeof parameterNames)[number]

/** The names that Laravel and JSON:API use. */
export const aliases: ReadonlyMap<string, Parameter> = new Map([
  ["per_page", "perPage"],
  ["page[size]", "perPage"],
  ["page[number]", "page"],
  ["page[after]", "after"],
  ["page[before]", "before"]
])

export interface Given {
  /** As the request wrote it, for errors. */
  readonly name: string
  /** A list comes from `name[]=a&name[]=b` or `name[0]=a&name[1]=b`. */
  readonly value: string | ReadonlyArray<string>
}

/** A form sends these even when they were left blank. */
const blankMeansAbsent: ReadonlyArray<string> = ["page", "perPage", "trashed"]

const takesList = /^(sort|include|fields|filter\[.*)$/s

/** `URLSearchParams` would put U+FFFD for a broken escape, and the filter would silently mean something else. */
const decode = (text: string): string | undefined => {
  const decoded = Result.getOrUndefined(Result.try(() => decodeURIComponent(text.replaceAll("+", " "))))
  return decoded?.isWellFormed() && !decoded.includes("\0") ? decoded : undefined
}

const badEscape = "Expected percent-encoded UTF-8 without NUL"

export const isFilter = (name: string): boolean => name === "filter" || name.startsWith("filter[")

const stemOf = (name: string): string => name.split("[", 1)[0]

/** Whether a name is ours on some endpoint, even if it is malformed or not allowed on this one. */
const isReserved = (name: string): boolean =>
  parameterNames.includes(stemOf(name) as Parameter) || aliases.has(stemOf(name))

const isIgnored = ({ ignored }: Rules, name: string): boolean =>
  !isReserved(name) && (ignored === "all" || ignored.has(name) || ignored.has(stemOf(name)))

/** `[]` has no position of its own, so such items keep their order. */
const listItemOf = (rules: Rules, name: string): { list: string; position: number } | undefined => {
  const match = /\[(\d*)\]$/.exec(name)
  if (match === null || rules.filter.has(match[1])) return undefined
  const list = name.slice(0, match.index)
  return takesList.test(list) ? { list, position: Number(match[1]) } : undefined
}

/** A list counts as one parameter. */
export const parametersOf = (rules: Rules, query: string, known: ReadonlyArray<Parameter>): Map<string, Given> => {
  const parameters = new Map<string, Given>()
  const lists = new Map<string, Array<readonly [position: number, text: string]>>()
  for (const [pair] of query.matchAll(/[^&]+/g)) {
    const [encoded] = pair.split("=", 1)
    const decoded = decode(encoded)
    if (isIgnored(rules, decoded ?? encoded)) continue
    const name = decoded ?? refuse(encoded, badEscape)
    const item = listItemOf(rules, name)
    const key = item?.list ?? aliases.get(name) ?? name
    if (!known.includes(isFilter(key) ? "filter" : (key as Parameter))) {
      refuse(name, `Not a parameter here; ${allowed(known)}`)
    }
    const text = decode(pair.slice(encoded.length + 1)) ?? refuse(name, badEscape)
    if (text === "" && blankMeansAbsent.includes(key)) continue
    if (item === undefined || !lists.has(key)) {
      if (parameters.size === rules.parameters) refuse(name, `Expected at most ${rules.parameters} parameters`)
      if (parameters.has(key)) refuse(name, "Given more than once")
      parameters.set(key, { name, value: text })
    }
    if (item === undefined) continue
    if (!lists.has(key)) lists.set(key, [])
    const length = lists.get(key)!.push([item.position, text])
    if (isFilter(key) && length > rules.listLength) refuse(name, `Expected at most ${rules.listLength} values`)
  }
  for (const [key, items] of lists) {
    const value = items.toSorted(([a], [b]) => a - b).map(([, text]) => text)
    parameters.set(key, { name: parameters.get(key)!.name, value })
  }
  return parameters
}
