/** Conversions in SQLite's migrations. A decimal is text there, so its digits are worked on as text. */
import type { Conditions } from "../../migration.ts"
import { type Column, numericRange } from "../../schema.ts"
import { anyBoolean } from "../boolean.ts"
import { anyTime, indexedTime } from "../time.ts"

const asText = (ref: string): string => `CAST(${ref} AS TEXT)`
const wholePart = (ref: string): string => `substr(${ref}, 1, instr(${ref} || '.', '.') - 1)`
const fraction = (ref: string): string => `rtrim(substr(${ref}, instr(${ref} || '.', '.') + 1), '0')`
const shortest = (ref: string): string => `${wholePart(ref)} || rtrim('.' || ${fraction(ref)}, '.')`

/** A table that we did not make may hold a time in any format. */
const asTime = (column: Column, ref: string): string =>
  indexedTime(anyTime({ ...column, field: column.name, sensitive: false }, ref))

export const converted = (from: Column, to: Column, stored: string): string => {
  const ref = from.type === "boolean" ? `(${anyBoolean(stored)})` : stored
  switch (to.type) {
    case "decimal":
      return to.scale
        ? `${wholePart(ref)} || '.' || substr(${fraction(ref)} || '${"0".repeat(to.scale)}', 1, ${to.scale})`
        : shortest(ref)
    case "float":
      return `CAST(${ref} AS REAL)`
    case "integer":
    case "bigint":
    case "boolean":
      return `CAST(${ref} AS INTEGER)`
    case "timestamp":
      return asTime(from, ref)
    case "date":
      return from.type === "timestamp" ? `substr(${asTime(from, ref)}, 1, 10)` : ref
    default:
      return asText(ref)
  }
}

const notPlainDigits = (ref: string): string => {
  const digits = `substr(${ref}, 1 + (${ref} GLOB '-*'))`
  const wrong = ["*[^0-9.]*", "*.*.*", "*.", "0[0-9]*"].map((pattern) => `${digits} GLOB '${pattern}'`)
  return [`${digits} NOT GLOB '[0-9]*'`, ...wrong].join(" OR ")
}

const outOfRange = (from: Column, to: Column, ref: string): string => {
  const { min, max, scale } = numericRange(to)
  if (to.type === "float" && from.type === "decimal") {
    return `${shortest(ref)} <> ${shortest(asText(`CAST(${ref} AS REAL)`))}`
  }
  if (to.type === "decimal") {
    const digits = max === 0n ? 0 : String(max).length
    const changesAsText = from.type === "float" ? ` OR CAST(${asText(ref)} AS REAL) <> ${ref}` : ""
    return `${notPlainDigits(ref)} OR length(${fraction(ref)}) > ${scale} OR length(ltrim(${wholePart(ref)}, '-0')) > ${digits}${changesAsText}`
  }
  // A cast stops at the largest integer, and ignores what is not a digit.
  const whole = `CAST(${ref} AS INTEGER)`
  const differs =
    from.type === "text" || from.type === "decimal"
      ? `${asText(whole)} <> ${from.type === "text" ? ref : shortest(ref)}`
      : `${whole} <> ${ref}`
  return `${differs} OR ${whole} NOT BETWEEN ${min} AND ${max}`
}

const uuidPattern = [8, 4, 4, 4, 12].map((count) => "[0-9a-f]".repeat(count)).join("-")

export const conditions: Conditions = {
  inexact: (from, to, ref) => {
    if (from.type === "timestamp") return `substr(${asTime(from, ref)}, 11) IS NOT 'T00:00:00.000Z'`
    if (from.type === "boolean") return outOfRange(from, to, `(${anyBoolean(ref)})`)
    if (to.type === "uuid") return `${ref} NOT GLOB '${uuidPattern}'`
    if (to.type === "date") return `date(${ref}, '+0 days') IS NOT ${ref} OR ${ref} < '0001'`
    return to.type === "json" ? `NOT json_valid(${ref})` : outOfRange(from, to, ref)
  },
  length: (_, ref) => `length(${ref})`
}
