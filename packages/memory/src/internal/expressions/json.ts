/** Values inside JSON, in memory. */
import { Predicate } from "effect"
import { type Store, StoreValue } from "effect-repository"
import { limit, roundDecimal } from "./numbers.ts"

const step = (value: unknown, key: string | number): unknown => {
  const holds = typeof key === "number" ? Array.isArray(value) : Predicate.isObject(value)
  return holds && Object.hasOwn(value as object, key) ? (value as Record<string, unknown>)[key] : null
}

export const valueAt = (json: string, path: Store.Path): Store.Value => {
  const value: unknown = path.keys.reduce(step, JSON.parse(json))
  if (value === null) return null
  switch (path.type) {
    case "json":
      return JSON.stringify(value)
    case "bigint":
      return BigInt(value as string)
    case "decimal":
      return limit(roundDecimal(value as string, path))
    case "boolean":
      return Boolean(value)
    case "timestamp":
      return typeof value === "string" ? StoreValue.instant(value) : (value as number)
    default:
      return value as Store.Value
  }
}
