/**
 * What a stored value holds beyond what JavaScript does: the microseconds of a time, or the digits and escapes of JSON.
 * They are kept beside the object that was read, so that it still finds its row, and is stored again as it was.
 */
import { Option, Predicate, Redacted } from "effect"
import type { ColumnType, Value } from "../../Store.ts"

const originals = new WeakMap<object, Value>()

const holderOf = (value: unknown): object | undefined => {
  if (value instanceof Date) return value
  if (Option.isOption(value)) return holderOf(Option.getOrUndefined(value))
  if (Redacted.isRedacted(value)) return holderOf(Redacted.value(value))
  return Predicate.isObjectOrArray(value) ? value : undefined
}

/** Long numbers, needless zeros and escapes, line breaks, and numeric keys, which JavaScript puts in order. */
const changedByParsing = /[\d.]{16}|\.\d*0[,\]}\s]|\\[u/]|\n|"\d+":/

/** Notes that `decoded` was read from `stored`, and gives it back. */
export const keepOriginal = <A>(decoded: A, stored: Value): A => {
  const differs =
    typeof stored === "string" ? changedByParsing.test(stored) : stored !== null && !Number.isInteger(stored)
  const holder = differs ? holderOf(decoded) : undefined
  if (holder !== undefined) originals.set(holder, stored)
  return decoded
}

/** The stored value that `input` was read from, if that still reads as `encoded`. Otherwise `encoded`. */
export const originalOf = (type: ColumnType, input: unknown, encoded: Value): Value => {
  const holder = holderOf(input)
  const original = holder && originals.get(holder)
  if (typeof original === "number") return type === "timestamp" && Math.floor(original) === encoded ? original : encoded
  return typeof original === "string" && JSON.stringify(JSON.parse(original)) === encoded ? original : encoded
}
