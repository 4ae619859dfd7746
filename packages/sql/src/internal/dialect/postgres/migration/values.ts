/** Conversions in PostgreSQL's migrations. */
import { Predicate } from "effect"
import type { Store } from "effect-repository"
import type { Conditions } from "../../migration.ts"
import { type Column, numericRange } from "../../schema.ts"

// A double's own cast to numeric keeps only 15 digits.
const asNumeric = ({ type }: Column, ref: string): string =>
  type === "boolean" ? `${ref}::int::numeric` : type === "float" ? `${ref}::text::numeric` : `${ref}::numeric`

const asText = ({ type, scale }: Column, ref: string): string => {
  if (type === "date") return `to_char(${ref}, 'YYYY-MM-DD')`
  if (type === "json") return `to_jsonb(${ref})::text`
  return type === "decimal" && scale === undefined ? `trim_scale(${ref})::text` : `${ref}::text`
}

const epoch = (ref: string): string => `extract(epoch FROM ${ref})::numeric`

/** The value in the type of `to`, whatever the session's time zone. */
export const converted = (from: Column, to: Column, ref: string): string => {
  switch (to.type) {
    case "text":
      return asText(from, ref)
    case "timestamp":
      return `${ref}::timestamp AT TIME ZONE 'UTC'`
    case "date":
      return from.type === "text" ? `${ref}::text::date` : `DATE '1970-01-01' + (${epoch(ref)} / 86400)::int`
    case "uuid":
      return `${ref}::text::uuid`
    case "json":
      return `${ref}::text::jsonb`
    case "boolean":
      return `${ref} <> 0`
    default:
      return asNumeric(from, ref)
  }
}

const patterns: Partial<Record<Store.ColumnType, string>> = {
  uuid: "^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$",
  date: "^[0-9]{4}-[0-9]{2}-[0-9]{2}$",
  decimal: "^-?(0|[1-9][0-9]*)([.][0-9]+)?$",
  json: ""
}

const outOfRange = (from: Column, to: Column, ref: string): string => {
  const number = asNumeric(from, ref)
  if (to.type === "float" && from.type === "decimal") return `${number}::float8::text::numeric <> ${number}`
  const { min, max, scale } = numericRange(to)
  return `${number} <> round(${number}, ${scale}) OR trunc(${number}) NOT BETWEEN ${min} AND ${max}`
}

export const conditions: Conditions = {
  inexact: (from, to, ref) => {
    if (from.type === "timestamp") return `${epoch(ref)} % 86400 <> 0`
    if (from.type !== "text") return outOfRange(from, to, ref)
    const isNumber = ["integer", "bigint", "decimal"].includes(to.type)
    const pattern = patterns[to.type] ?? "^(0|-?[1-9][0-9]*)$"
    const test = isNumber ? outOfRange(from, to, ref) : `${converted(from, to, ref)} IS NULL`
    return `CASE WHEN ${ref}::text ~ '${pattern}' THEN ${test} ELSE true END`
  },
  length: (column, ref) => `char_length(${asText(column, ref)})`,
  // Class 22 is "data exception".
  isBadValue: ({ reason: { cause } }) => Predicate.hasProperty(cause, "code") && String(cause.code).startsWith("22")
}
