/** Writes queries as text, so that two get the same text only when they mean the same. Cache keys are made from it. */
import { Predicate } from "effect"
import { type Aggregate, type Column, type Filter, isComputed, type Select, type Value } from "../../Store.ts"
import { identity } from "../../StoreValue.ts"
import { isTable } from "./parts.ts"

const serialize = (value: Value): string => JSON.stringify(String(identity(value)))

let functions = 0
const functionIds = new WeakMap<object, string>()
const thisProcess = Math.random()

/** Two closures may have the same source, so a function is equal only to itself. */
const idOf = (value: object): string => {
  if (!functionIds.has(value)) functionIds.set(value, `${thisProcess}:${++functions}`)
  return functionIds.get(value)!
}

const replacer = (key: string, value: unknown): unknown => {
  // It does not bear on the rows, and the keys of format 1 lack it.
  if (key === "holdsSecret") return undefined
  if (typeof value === "bigint" || value instanceof Uint8Array) return [serialize(value)]
  if (Predicate.isFunction(value)) return idOf(value)
  return isTable(value) ? value.name : value
}

/** For any part of a query. */
export const signatureOfPart = (part: unknown): string => JSON.stringify(part, replacer)

const nameOf = (column: Column): string => signatureOfPart(isComputed(column) ? column : column.name)

export const signatureOf = (filter: Filter): string => {
  switch (filter._tag) {
    case "And":
    case "Or":
      return `${filter._tag}(${filter.filters.map(signatureOf).join()})`
    case "Not":
      return `Not(${signatureOf(filter.filter)})`
    case "IsNull":
      return `IsNull(${nameOf(filter.column)})`
    case "Compare":
      return `${nameOf(filter.column)}${filter.anyItem ? "@" : filter.operator}${serialize(filter.value)}`
    case "In":
      return `In(${nameOf(filter.column)},${filter.values.map(serialize).join()})`
    case "Match":
      return `Match(${nameOf(filter.column)},${filter.position},${filter.ignoreCase},${serialize(filter.text)})`
    case "Exists": {
      const on = [filter, ...(filter.alsoOn ?? [])].map(({ outer, inner }) => `${nameOf(outer)},${nameOf(inner)}`)
      return `Exists(${serialize(filter.table.name)},${on.join()},${signatureOf(filter.where)})`
    }
  }
}

export const querySignature = ({ table, where, ...rest }: Select | Aggregate): string =>
  signatureOfPart([table.name, signatureOf(where), rest])
