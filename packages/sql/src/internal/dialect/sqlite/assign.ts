/** Updates of an existing SQLite table, which leave a value as it is when it reads the same as the new one. */
import type { Store } from "effect-repository"
import { isPlaceholder } from "../serialize.ts"
import { formatBooleanSql } from "./boolean.ts"
import { decimalText } from "./decimal.ts"
import { formatTimeSql } from "./time.ts"

const leaves = (json: string): string =>
  `SELECT fullkey, replace(type, 'integer', 'real'), iif(type = 'integer', atom + 0.0, atom) FROM json_tree(${json})`

/** Numbers are equal if they are the same double, as they are once parsed. */
const sameJson = (a: string, b: string): string =>
  `CASE WHEN json_valid(${a}) THEN NOT EXISTS (${leaves(a)} EXCEPT ${leaves(b)}) AND NOT EXISTS (${leaves(b)} EXCEPT ${leaves(a)}) END`

const withoutZeros = (text: string): string => `iif(instr(${text}, '.'), rtrim(rtrim(${text}, '0'), '.'), ${text})`

// The new value gets a name, so that it is bound once however often it is used.
const given = '"_new"."_value"'
const named = (value: string, from = ""): string => `FROM (SELECT ${value} AS "_value" ${from}) AS "_new"`

const readsSame = (column: Store.Column, ref: string, hasTextAffinity: boolean): string | undefined => {
  switch (column.type) {
    case "json":
      return sameJson(`CAST(${ref} AS TEXT)`, `COALESCE(${given}, 'null')`)
    case "uuid":
      return `lower(${ref}) = ${given}`
    case "decimal":
      return `${withoutZeros(decimalText(column, ref))} = ${withoutZeros(`CAST(${given} AS TEXT)`)}`
    case "text":
      return hasTextAffinity ? undefined : `CAST(${ref} AS TEXT) = ${given} COLLATE BINARY`
    default:
      return undefined
  }
}

export const assignUnlessSame = (
  column: Store.Column,
  ref: string,
  value: string,
  hasTextAffinity: boolean
): string => {
  const same = readsSame(column, ref, hasTextAffinity)
  return same === undefined ? value : `(SELECT iif(${same}, ${ref}, ${given}) ${named(value)})`
}

/** For a time, a date or a boolean. `normalized` gives the form in which one is compared, from any format. */
export const assignFormatted = (
  { type, format }: Store.Column,
  ref: string,
  value: string,
  normalized: (ref: string) => string
): string => {
  const formatted =
    format === undefined ? given : (type === "boolean" ? formatBooleanSql : formatTimeSql)(format, given)
  const from = isPlaceholder(value) ? named(value) : named(normalized(given), named(value))
  return `(SELECT iif(${normalized(ref)} = ${given}, ${ref}, ${formatted}) ${from})`
}
