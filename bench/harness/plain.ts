/** Each library has its own types for decimals and times, and some keep the columns' names. This removes both. */
import { BigDecimal, DateTime, String } from "effect"

const isTime = /(At|Date|^month)$/
const isDecimal = /^(price|revenue)$/

export const plain = (value: unknown, key = ""): any => {
  if (value === null || value === undefined) return value
  if (BigDecimal.isBigDecimal(value)) return Number(BigDecimal.format(value))
  if (DateTime.isDateTime(value)) return DateTime.formatIso(value)
  if (isTime.test(key)) return new Date(value as string).toISOString()
  if (isDecimal.test(key)) return Number(value)
  if (Array.isArray(value)) return Array.from(value, (item) => plain(item))
  if (typeof value !== "object") return value
  const fields = Object.entries(value).map(([name, inner]) => [String.snakeToCamel(name), inner] as const)
  return Object.fromEntries(fields.map(([name, inner]) => [name, plain(inner, name)]))
}
