/** How stored values are formatted, ordered and compared. Stores share these rules, so that they agree. */
import { BigDecimal, Order } from "effect"
import * as Hex from "effect/encoding/Hex"
import type { Measure } from "./store/Query.ts"
import { parseDecimal } from "./internal/model/decimal.ts"
import type { Column, ColumnType, Value } from "./store/Table.ts"

/** Plain digits with at least `scale` decimals and no other trailing zeros: one form for each number. */
export const decimal = (value: BigDecimal.BigDecimal, scale = 0): string => {
  const exact = value.scale === scale ? value : BigDecimal.normalize(value)
  const places = Math.max(scale, exact.scale)
  const units = places === exact.scale ? exact.value : exact.value * 10n ** BigInt(places - exact.scale)
  const digits = (units < 0n ? -units : units).toString().padStart(places + 1, "0")
  const sign = units < 0n ? "-" : ""
  return places === 0 ? sign + digits : `${sign}${digits.slice(0, -places)}.${digits.slice(-places)}`
}

// Go follows the offset with the zone's name, and sometimes with a reading of the monotonic clock.
const timeText = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d)?)(\.\d+)?)? ?(?:Z|UTC|([+-]\d\d)(?::?(\d\d)(?: .*)?)?)?$/

/** Reads a time as databases write it. With no zone it is UTC. Gives NaN for other text. */
export const instant = (text: string): number => {
  const parts = timeText.exec(text)
  if (parts === null) return Number.NaN
  const [, day, time = "00:00", fraction = "0", hours = "+00", minutes = "00"] = parts
  const digits = fraction.slice(1, 7).padEnd(6, "0")
  const whole = Date.parse(`${day}T${time}${hours}:${minutes}`) + Number(digits.slice(0, 3))
  const exact = whole + Number(digits.slice(3)) / 1000
  // Centuries from 1970, a double would round the microseconds up to the next millisecond.
  return exact < whole + 1 ? exact : whole
}

/**
 * Reads a time that may also be a number, as in SQLite. Unless the column has a `format`, the number's size tells
 * milliseconds from Julian days and from seconds.
 */
export const time = (stored: string | number, { format }: Pick<Column, "format">): number => {
  if (typeof stored === "string" && !/^-?\d+(\.\d+)?$/.test(stored)) return instant(stored)
  const n = Number(stored)
  const declared = format === "unixMillis" || format === "unixSeconds" || format === "julianDay"
  if (declared ? format === "unixMillis" : Math.abs(n) >= 1e11) return Math.round(n)
  const isJulian = declared ? format === "julianDay" : n >= 1_721_425.5 && n <= 5_373_484.5
  return Math.round(isJulian ? (n - 2_440_587.5) * 86_400_000 : n * 1000)
}

/** Reads a boolean as databases write it: as a number, or as a word such as `t` or `no`. Other text gives `undefined`. */
export const boolean = (stored: string): boolean | undefined => {
  if (/^(0|f|false|n|no|)$/i.test(stored)) return false
  if (/^(1|t|true|y|yes)$/i.test(stored)) return true
  return /^-?\d+(\.\d+)?$/.test(stored) ? Number(stored) !== 0 : undefined
}

/** The sum of two values of a numeric column. NULL stays NULL. */
export const add = (column: Column, value: Value, amount: Value): Value => {
  if (value === null) return null
  if (column.type !== "decimal") return (value as number) + (amount as number)
  return decimal(BigDecimal.sum(parseDecimal(value as string), parseDecimal(amount as string)), column.scale)
}

/** Orders the values of a type: text by code point, bytes by byte, and NULL last. */
export const order = (type: ColumnType): ((a: Value, b: Value) => number) => {
  const compare = orders[type] ?? natural
  return (a, b) => (a === b ? 0 : a === null ? 1 : b === null ? -1 : compare(a as never, b as never))
}

/** A measure of one group, given a value for each of its rows. To count rows, give any value but NULL. */
export const measure = (given: Measure, all: ReadonlyArray<Value>): Value => {
  const { fn, column } = given
  const values = all.filter((value) => value !== null)
  if (fn === "count") return given.distinct ? new Set(values.map(identity)).size : values.length
  if (values.length === 0) return null
  if (fn !== "sum") {
    const compare = order(column.type)
    return values.reduce((best, value) => (compare(value, best) < 0 === (fn === "min") ? value : best))
  }
  if (column.type === "float") return (values as Array<number>).reduce((sum, value) => sum + value)
  return decimal(BigDecimal.sumAll(values.map((value) => parseDecimal(String(value)))), column.scale)
}

/** A `Map` key that two values of one column share exactly when they are equal. */
export const identity = (value: Value): unknown =>
  typeof value === "object" && value !== null ? Hex.encode(value) : value

/** The same for the values of several columns. */
export const identityOfAll = (values: ReadonlyArray<Value>): unknown =>
  values.length === 1
    ? identity(values[0])
    : JSON.stringify(values.map((value) => (value === null ? null : String(identity(value)))))

/** The characters that match one character when case is ignored. */
export const spellings = (character: string): ReadonlyArray<string> => {
  const upper = character.toUpperCase()
  const all = new Set([character, character.toLowerCase(), upper, upper.toLowerCase()])
  // Sigma alone has two lower-case forms.
  if (upper === "Σ") all.add("ς")
  return [...all].filter((variant) => Array.from(variant).length === 1)
}

const natural = (a: number, b: number): number => (a < b ? -1 : a > b ? 1 : 0)

// UTF-16 puts surrogates below U+E000..U+FFFF, although the code points that they encode are above.
const rank = (unit: number): number => (unit < 0xd800 ? unit : unit < 0xe000 ? unit + 0x2000 : unit - 0x800)

const orders: Partial<Record<ColumnType, (a: never, b: never) => number>> = {
  text: (a: string, b: string) => {
    const length = Math.min(a.length, b.length)
    for (let i = 0; i < length; i++) {
      if (a.charCodeAt(i) !== b.charCodeAt(i)) return rank(a.charCodeAt(i)) - rank(b.charCodeAt(i))
    }
    return a.length - b.length
  },
  decimal: (a: string, b: string) =>
    natural(Number(a), Number(b)) || BigDecimal.Order(parseDecimal(a), parseDecimal(b)),
  bytes: Order.mapInput(Order.String, (bytes: Uint8Array) => Hex.encode(bytes))
}
