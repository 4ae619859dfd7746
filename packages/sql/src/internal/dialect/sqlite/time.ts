/** Times and dates on SQLite, where each framework has its own way to hold them. They are compared as ISO 8601 text. */
import type { Store } from "effect-repository"
import { isoText } from "../serialize.ts"

const iso = "'%Y-%m-%dT%H:%M:%fZ'"
const dayMillis = 86_400_000
const julianEpoch = 2_440_587.5

/** `Table.create` indexes times by this expression. */
export const indexedTime = (ref: string): string => `strftime(${iso}, ${ref})`

export const isNumber = (ref: string): string => `CAST(${ref} AS NUMERIC) = ${ref}`

const isNumeric = (format: string | undefined): boolean => format !== undefined && !format.startsWith("YYYY")

const secondsOf = ({ format }: Store.Column, ref: string): string => {
  const [fromMillis, fromDays] = [`${ref} / 1000.0`, `(${ref} - ${julianEpoch}) * 86400`]
  if (isNumeric(format)) return format === "unixMillis" ? fromMillis : format === "julianDay" ? fromDays : ref
  const isDays = `${ref} + 0 BETWEEN 1721425.5 AND 5373484.5`
  return `CASE WHEN abs(${ref}) >= 1e11 THEN ${fromMillis} WHEN ${isDays} THEN ${fromDays} ELSE ${ref} END`
}

/** SQLite would round a longer fraction, and knows no zone but `Z` and `+02:00`. */
const simplified = (ref: string): string => {
  const zone = `ltrim(substr(${ref}, 20), '.0123456789 ')`
  const offset = `substr(${zone}, 1, 3) || ':' || substr(ltrim(substr(${zone}, 4), ':') || '00', 1, 2)`
  const clock = `substr(${ref}, 1, min(23, length(${ref}) - length(${zone})))`
  return `${clock} || CASE WHEN ${zone} IN ('', 'Z', 'UTC') THEN '' ELSE ${offset} END`
}

/** The twin of `StoreValue.time`, to the millisecond. NULL for what is no time. */
export const anyTime = (column: Store.Column, ref: string): string => {
  const text = `CASE WHEN length(${ref}) > 19 AND substr(${ref}, 17, 1) = ':' THEN ${simplified(ref)} ELSE ${ref} END`
  const number = `strftime(${iso}, ${secondsOf(column, ref)}, 'unixepoch')`
  const time = `CASE WHEN substr(${ref}, 5, 1) = '-' THEN ${indexedTime(text)} WHEN ${isNumber(ref)} THEN ${number} END`
  return column.type === "date" ? `substr(${time}, 1, 10)` : time
}

const partsOf = (format: string) => {
  const [, separator, fraction = "", zone] = /^YYYY-MM-DD(?:(.)HH:mm:ss(\[?\.S+\]?)?(.*))?$/.exec(format)!
  return { separator, zone, digits: fraction.replace(/[^S]/g, "").length, optional: fraction.startsWith("[") }
}

/** A time as the format holds it. */
export const formatTime = (format: string, ms: number): Store.Value => {
  if (format === "julianDay") return Math.floor(ms) / dayMillis + julianEpoch
  if (isNumeric(format)) return BigInt(Math.floor(format === "unixSeconds" ? ms / 1000 : ms))
  const { separator, zone, digits, optional } = partsOf(format)
  const text = isoText(ms)
  if (separator === undefined) return text.slice(0, 10)
  const fraction = text.slice(20, -1).padEnd(6, "0").slice(0, digits)
  const shown = digits === 0 || (optional && Number(fraction) === 0) ? "" : `.${fraction}`
  return text.slice(0, 10) + separator + text.slice(11, 19) + shown + zone
}

/** The twin of `formatTime`, for SQL that gives ISO text. */
export const formatTimeSql = (format: string, time: string): string => {
  if (format === "julianDay") return `julianday(${time})`
  const fraction = `substr(strftime('%f', ${time}), 4)`
  if (isNumeric(format)) return `unixepoch(${time})${format === "unixMillis" ? ` * 1000 + ${fraction}` : ""}`
  const { separator, zone, digits, optional } = partsOf(format)
  if (separator === undefined) return `date(${time})`
  const shown = digits === 0 ? "''" : `'.' || ${fraction}${digits === 6 ? " || '000'" : ""}`
  const clock = `strftime('%Y-%m-%d${separator}%H:%M:%S', ${time})`
  return `${clock} || ${optional ? `replace(${shown}, '.000000', '')` : shown} || '${zone}'`
}

const [earliest, latest] = [Date.parse("0001-01-01"), Date.parse("9999-12-31")]

/**
 * A test of the bare column that every time from `low` to `high` passes, so that an index can serve. Two days on each
 * side cover every offset. Without a numeric format, all numbers pass.
 */
export const nearTimes = (
  { format }: Store.Column,
  ref: string,
  [low, high]: readonly [number, number],
  bind: (value: Store.Value) => string
): string => {
  const bounds = [low - 2 * dayMillis, high + 2 * dayMillis].map((ms) => Math.min(Math.max(ms, earliest), latest))
  const [from, to] = bounds.map((ms) => formatTime("YYYY-MM-DD", ms))
  const numbers = isNumeric(format)
    ? [low, high].map(
        (ms, i) => Number.isFinite(ms) && bind(formatTime(format!, i === 0 ? bounds[0] : bounds[1] + dayMillis))
      )
    : []
  const text = `${ref} BETWEEN ${bind(from)} AND ${bind(`${to}~`)}`
  return `(${text} OR ${ref} BETWEEN ${numbers[0] || "-9e999"} AND ${numbers[1] || "9e999"})`
}
