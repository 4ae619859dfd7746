/** Conversions in MySQL's migrations. `MODIFY` converts the values; these say where it would round. */
import type { Conditions } from "../../migration.ts"
import { type Column, numericRange } from "../../schema.ts"
import { indexedLength } from "../schema.ts"

/** A decimal with no sizes is stored with 30 places. */
export const withoutTrailingZeros = (ref: string): string =>
  `IF(${ref} LIKE '%.%', TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ${ref})), ${ref})`

const asDecimal = (ref: string): string => `CAST(${ref} AS DECIMAL(65, 30))`

// `$` also matches before a final line break.
const differsFrom = (pattern: string, ref: string): string =>
  `${ref} NOT REGEXP '(?-i)^${pattern}$' OR ${ref} REGEXP '[[:space:]]'`

const outOfRange = (from: Column, to: Column, ref: string): string => {
  if (to.type === "float" && from.type === "decimal") return `${asDecimal(`${ref} + 0e0`)} <> ${ref}`
  const { min, max, scale } = numericRange(to)
  const number = from.type === "float" || from.type === "text" ? asDecimal(ref) : ref
  const lost = from.type === "float" ? `${number} <> ${ref} OR ` : ""
  return `${lost}${number} <> TRUNCATE(${number}, ${scale}) OR TRUNCATE(${number}, 0) NOT BETWEEN ${min} AND ${max}`
}

export const conditions: Conditions = {
  inexact: (from, to, ref) => {
    if (from.type === "timestamp") return `${ref} <> DATE(${ref})`
    if (from.type !== "text") return outOfRange(from, to, ref)
    if (to.type === "json") return `NOT JSON_VALID(${ref})`
    if (to.type === "uuid") return differsFrom("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", ref)
    if (to.type === "date") {
      return `${differsFrom("(?!0000)[0-9]{4}(-(?!00)[0-9]{2}){2}", ref)} OR DAYNAME(${ref}) IS NULL`
    }
    const pattern = to.type === "decimal" ? "-?(0|[1-9][0-9]{0,34})([.][0-9]{1,30})?" : "(0|-?[1-9][0-9]{0,18})"
    return `${differsFrom(pattern, ref)} OR ${outOfRange(from, to, ref)}`
  },
  length: ({ type, scale }, ref) =>
    `CHAR_LENGTH(${type === "decimal" && scale === undefined ? withoutTrailingZeros(ref) : ref})`,
  capacity: indexedLength
}
