/** Updates on PostgreSQL that leave a value as it is when it reads the same as the new one. */
import { jsonPatterns } from "../serialize.ts"

const pattern = (source: string): string => `E'${source.replaceAll("\\", "\\\\")}'`

/** An untyped parameter takes the type of its first use, which this makes the column's. */
const typed = (ref: string, value: string): string => `CASE WHEN false THEN ${ref} ELSE ${value} END`

const unless = (same: string, ref: string, value: string): string => `CASE WHEN ${same} THEN ${ref} ELSE ${value} END`

export const assignTime = (ref: string, value: string): string =>
  unless(`date_trunc('milliseconds', ${typed(ref, value)}) = date_trunc('milliseconds', ${ref})`, ref, value)

export const assignUuidText = (ref: string, value: string): string =>
  unless(`${typed(ref, value)} = lower(${ref})`, ref, value)

const { string, number, tooPrecise } = jsonPatterns

const shapeOf = (json: string): string =>
  `regexp_replace(regexp_replace(${json}, ${pattern(`(${string})|\\s`)}, ${pattern("\\1")}, 'g'), ${pattern(`(${string})|${number}`)}, ${pattern("\\1#")}, 'g')`

const numbersOf = (json: string): string =>
  `ARRAY(SELECT _m[1]::float8 FROM regexp_matches(${json}, ${pattern(`${string}|(${number})`)}, 'g') AS _m)`

/** Compares text, since a `json` or `text` column may hold what `jsonb` would refuse. */
export const assignJson = (ref: string, value: string, isBinary: boolean): string => {
  const [stored, given] = [`${ref}::text`, `COALESCE((${typed(ref, value)})::text, 'null')`]
  const alike = `${shapeOf(stored)} = ${shapeOf(given)} AND ${numbersOf(stored)} = ${numbersOf(given)}`
  const same = isBinary
    ? `COALESCE(${typed(ref, value)}, 'null') = ${ref} OR CASE WHEN ${stored} ~ ${pattern(tooPrecise)} THEN ${alike} END`
    : alike
  return unless(same, ref, value)
}
