/** From a store's filter to the `filter[...]` parameters that mean the same. */
import type { Store } from "effect-repository"
import { serializeList, serializeValue } from "./values.ts"

export type Parameters = ReadonlyArray<readonly [name: string, text: string]>

const comparisons = { "=": "", "<": "[lt]", "<=": "[lte]", ">": "[gt]", ">=": "[gte]" }
const searches = { start: "startsWith", end: "endsWith", anywhere: "contains" }

/** A test of one field, or its opposite, as one parameter. */
const testOf = (filter: Store.Filter, negated = false): Parameters[number] | undefined => {
  if (filter._tag === "Not") return negated ? undefined : testOf(filter.filter, true)
  if (!("column" in filter)) return undefined
  const { column } = filter
  const at = `[${column.field}]`
  switch (filter._tag) {
    case "IsNull":
      return [`${at}[null]`, String(!negated)]
    case "In": {
      const items = filter.values.map((value) => serializeValue(column, value))
      if (items.length === 1) return [negated ? `${at}[ne]` : at, items[0]]
      return [`${at}[${negated ? "notIn" : "in"}]`, serializeList(items)]
    }
    case "Compare":
      if (negated && filter.operator !== "=") return undefined
      return [at + (negated ? "[ne]" : comparisons[filter.operator]), serializeValue(column, filter.value)]
    case "Match":
      return negated ? undefined : [`${at}[${filter.ignoreCase ? "i" : ""}${searches[filter.position]}]`, filter.text]
  }
}

/** The filter holds no `Exists` and no empty `Or`, and only the whole of it may be an empty `And`. */
export const serializeFilter = (filter: Store.Filter, prefix = "filter"): Parameters => {
  const test = testOf(filter)
  if (test !== undefined) return [[prefix + test[0], test[1]]]
  if (filter._tag === "Not") return serializeFilter(filter.filter, `${prefix}[not]`)
  if (filter._tag === "Or") return filter.filters.flatMap((part, i) => serializeFilter(part, `${prefix}[or][${i}]`))
  if (filter._tag !== "And") throw new TypeError(`A query string cannot hold ${filter._tag}`)
  const taken = new Set<string>()
  return filter.filters.flatMap((part, i) => {
    // Two parts under one name would merge, so the second gets a branch of its own.
    const name = testOf(part)?.[0] ?? part._tag
    const free = name !== "And" && !taken.has(name)
    taken.add(name)
    return serializeFilter(part, free ? prefix : `${prefix}[and][${i}]`)
  })
}

const escaped = (text: string): string => encodeURIComponent(text).replaceAll("'", "%27").replaceAll("%2C", ",")

export const serializeQuery = (parameters: Parameters): string =>
  parameters.map(([name, text]) => `${escaped(name)}=${escaped(text)}`).join("&")
