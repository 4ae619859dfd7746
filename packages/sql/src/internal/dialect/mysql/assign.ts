/** Updates on MySQL and MariaDB that leave a value as it is when it reads the same as the new one. */
import { isPlaceholder, jsonPatterns } from "../serialize.ts"
import { hexText } from "./literal.ts"

const unless = (same: string, ref: string, value: string): string => `CASE WHEN ${same} THEN ${ref} ELSE ${value} END`

export const truncatedTime = (ref: string): string => `(${ref} - INTERVAL MICROSECOND(${ref}) % 1000 MICROSECOND)`

const toMillisecond = (time: string): string => `LEFT(CAST(CAST(${time} AS DATETIME(6)) AS CHAR), 23)`

export const assignTime = (ref: string, value: string): string =>
  unless(`${toMillisecond(ref)} = ${toMillisecond(value)}`, ref, value)

export const assignBoolean = (ref: string, value: string): string => unless(`(${ref} <> 0) = ${value}`, ref, value)

export const assignUuidText = (ref: string, value: string): string => unless(`LOWER(${ref}) = ${value}`, ref, value)

/** JSON's `null` reads as NULL does. */
export const keepJsonNull = (ref: string, value: string): string =>
  `COALESCE(${value}, CASE WHEN CAST(${ref} AS CHAR) = 'null' THEN ${ref} END)`

const { string, number } = jsonPatterns

/** `group` is how this server names the first group of a match. */
const sameJson = (a: string, b: string, group: string): string => {
  const replace = (text: string, pattern: string, by: string) =>
    `REGEXP_REPLACE(${text}, ${hexText(pattern)}, ${hexText(by)})`
  const shapeOf = (json: string) =>
    `CAST(${replace(replace(json, `(${string})|\\s`, group), `(${string})|${number}`, `${group}#`)} AS BINARY)`
  const numbersOf = (json: string) =>
    `CONCAT('[', ${replace(replace(json, `${string}|true|false`, ""), "[^-+.0-9eE]+", ",")}, ']')`
  const listOf = (json: string) => replace(numbersOf(json), "(?<=\\[),|,(?=\\])", "")
  const items = `JSON_TABLE(${listOf(a)}, '$[*]' COLUMNS (_i FOR ORDINALITY, _n DOUBLE PATH '$')) AS _numbers`
  const other = `JSON_EXTRACT(${listOf(b)}, CONCAT('$[', _i - 1, ']')) + 0e0`
  return `CASE WHEN ${shapeOf(a)} = ${shapeOf(b)} THEN (SELECT COUNT(*) FROM ${items} WHERE NOT _n <=> ${other}) = 0 END`
}

export const assignJson = (
  ref: string,
  value: string,
  { isMariaDb, isBinary }: { readonly isMariaDb: boolean; readonly isBinary: boolean }
): string => {
  const textOf = (json: string) => `CONVERT(${json} USING utf8mb4) COLLATE utf8mb4_bin`
  const choice = (given: string) => {
    const json = `COALESCE(${given}, 'null')`
    // MySQL's JSON type puts keys in an order of its own.
    const same = sameJson(textOf(ref), textOf(isBinary ? `CAST(${json} AS JSON)` : json), isMariaDb ? "\\1" : "$1")
    return unless(same, textOf(ref), textOf(given))
  }
  // A document may be large, so it is sent once.
  return isPlaceholder(value)
    ? `(SELECT ${choice("_new._value")} FROM (SELECT ${value} AS _value) AS _new)`
    : choice(value)
}
