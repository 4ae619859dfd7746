/** Rows and criteria as text, without the values of sensitive fields. */
import { Formatter, Option, Predicate, Result } from "effect"
import type { Repository } from "effect-repository"
import type { Row } from "../erased.ts"

const maxLength = 120

/** The fields of criteria that are a plain object. Joined criteria are opaque. */
export const fieldsIn = (criteria: unknown): Row | undefined =>
  Predicate.isObject(criteria) && Object.getPrototypeOf(criteria) === Object.prototype ? criteria : undefined

/** `undefined` for an operator. */
export const formatValue = (
  { column, encode, secrets }: Repository.FieldDescription,
  value: unknown
): string | undefined => {
  if (secrets !== "none") return "<redacted>"
  const stored = Result.getOrUndefined(Result.orElse(encode(value), () => encode(Option.some(value))))
  if (stored === undefined) return Predicate.isObject(value) ? undefined : Formatter.format(value)
  if (stored !== null && column.type === "timestamp") return new Date(stored as number).toISOString()
  return column.type === "decimal" || column.type === "json" ? String(stored) : Formatter.format(stored)
}

/** A row, or plain criteria. */
export const show = ({ fields }: Repository.Description, values: Row): string => {
  const parts = fields
    .filter(({ name }) => name in values)
    .map((field) => {
      const text = formatValue(field, values[field.name]) ?? "<test>"
      return `${field.name}: ${text.length > maxLength ? `${text.slice(0, maxLength)}…` : text}`
    })
  return `{ ${parts.join(", ")} }`
}

/** Follows "a row" or "2 rows" in a sentence. */
export const matching = (description: Repository.Description, criteria: unknown): string => {
  const fields = fieldsIn(criteria ?? {})
  if (fields === undefined) return " matching the criteria"
  return Object.keys(fields).length === 0 ? "" : ` matching ${show(description, fields)}`
}
