/** Constants in SQLite's DDL, which takes no parameters. */
import type { Store } from "effect-repository"
import { Hex } from "effect/encoding"
import type { Column } from "../schema.ts"
import { isoText } from "../serialize.ts"
import { formatBoolean } from "./boolean.ts"
import { formatTime } from "./time.ts"

export const text = (value: string): string => `'${value.replaceAll("'", "''")}'`

const stored = ({ type, format }: Column, value: Store.Value): Store.Value => {
  if (typeof value === "boolean") return format === undefined ? Number(value) : formatBoolean(format, value)
  if (format !== undefined && format !== "text")
    return formatTime(format, typeof value === "string" ? Date.parse(value) : (value as number))
  return type === "timestamp" ? isoText(Math.floor(value as number)) : value
}

export const literal = (column: Column, given: Store.Value): string => {
  const value = stored(column, given)
  if (value instanceof Uint8Array) return `X'${Hex.encode(value)}'`
  return typeof value === "string" ? text(value) : String(value)
}
