/** How an entry writes stored values in JSON, with nothing lost. It is a stored format. */
import { Equal, Result, type Schema } from "effect"
import { type Store, StoreValue } from "effect-repository"
import * as Base64 from "effect/encoding/Base64"

const formatTime = (time: number): string => {
  const millis = Math.floor(time)
  const micros = Math.min(999, Math.round((time - millis) * 1000))
  const text = new Date(millis).toISOString()
  return micros === 0 ? `"${text}"` : `"${text.slice(0, -1)}${String(micros).padStart(3, "0")}Z"`
}

// The rows of one write mostly share their times, and formatting one is slow.
let lastTime = { time: 0, json: formatTime(0) }

/** Text that needs no escapes. The test is quicker than `JSON.stringify`. */
const isPlain = /^[ !#-[\]-\ud7ff]*$/

/** The JSON text of a value. */
export const toJson = ({ type }: Store.Column, value: Store.Value): string => {
  if (typeof value === "string")
    return type === "json" ? value : isPlain.test(value) ? `"${value}"` : JSON.stringify(value)
  if (typeof value === "bigint") return `"${value}"`
  if (typeof value === "object" && value !== null) return `"${Base64.encode(value)}"`
  // Another program may have stored infinity, which JSON lacks.
  if (typeof value === "number" && !Number.isFinite(value)) return `"${value}"`
  if (typeof value !== "number" || type !== "timestamp") return String(value)
  if (lastTime.time !== value) lastTime = { time: value, json: formatTime(value) }
  return lastTime.json
}

/** `undefined` for a value that was recorded before the column had this type. */
export const fromJson = ({ type }: Store.Column, json: Schema.Json): Store.Value | undefined => {
  if (json === null) return null
  if (type === "json") return JSON.stringify(json)
  if (type === "boolean") return typeof json === "boolean" ? json : undefined
  if (type === "integer" || type === "float") return typeof json === "number" ? json : undefined
  if (type === "bigint") return /^-?\d+$/.test(String(json)) ? BigInt(String(json)) : undefined
  if (typeof json !== "string") return undefined
  if (type === "bytes") return Result.getOrUndefined(Base64.decode(json))
  if (type !== "timestamp") return json
  const time = StoreValue.instant(json)
  return Number.isNaN(time) ? undefined : time
}

/** The order of a JSON object's keys is no change, since not every database keeps it. */
export const isSame = ({ type }: Store.Column, a: Store.Value, b: Store.Value): boolean =>
  a === b ||
  (type === "json" && a !== null && b !== null
    ? Equal.equals(JSON.parse(a as string), JSON.parse(b as string))
    : StoreValue.identity(a) === StoreValue.identity(b))
