/** Constants in PostgreSQL's DDL, which takes no parameters. */
import type { Store } from "effect-repository"
import * as Hex from "effect/encoding/Hex"
import type { Column } from "../schema.ts"
import { isoText } from "../serialize.ts"

/** With `E`, a backslash means the same under every setting. */
export const text = (value: string): string => {
  const quoted = `'${value.replaceAll("'", "''")}'`
  return value.includes("\\") ? `E${quoted.replaceAll("\\", "\\\\")}` : quoted
}

export const literal = ({ type }: Column, value: Store.Value): string => {
  if (value instanceof Uint8Array) return text(`\\x${Hex.encode(value)}`)
  if (type === "timestamp") return text(isoText(value as number))
  return typeof value === "string" ? text(value) : String(value)
}
