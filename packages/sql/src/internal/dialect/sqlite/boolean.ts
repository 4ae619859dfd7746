/** Booleans on SQLite, which an existing table may hold as any number or as words. They are compared as 1 and 0. */
import type { Store } from "effect-repository"
import { isNumber } from "./time.ts"

/** The twin of `StoreValue.boolean`. NULL for what is no boolean. */
export const anyBoolean = (ref: string): string =>
  `CASE WHEN ${isNumber(ref)} THEN ${ref} + 0 <> 0 WHEN lower(${ref}) IN ('t', 'true', 'y', 'yes') THEN 1 ` +
  `WHEN lower(${ref}) IN ('f', 'false', 'n', 'no', '') THEN 0 END`

export const formatBoolean = (format: string, value: boolean): Store.Value =>
  format === "1/0" ? BigInt(value) : format.split("/")[value ? 0 : 1]

/** The twin of `formatBoolean`, for SQL that gives 1 or 0. A declaration with an unknown format has been refused. */
export const formatBooleanSql = (format: string, value: string): string => {
  const [yes, no] = format.split("/")
  return format === "1/0" ? value : `CASE ${value} WHEN 1 THEN '${yes}' WHEN 0 THEN '${no}' END`
}
