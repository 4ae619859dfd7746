/** Constants in MySQL's statements, where a parameter will not do. */
import type { Store } from "effect-repository"
import * as Hex from "effect/encoding/Hex"
import type { Column } from "../schema.ts"
import { isoText } from "../serialize.ts"

/** Reads the same whatever the connection's character set, and whatever a backslash means. */
export const hexText = (value: string): string => `_utf8mb4 X'${Hex.encode(value)}'`

export const withoutZone = (iso: string): string => iso.slice(0, -1).replace("T", " ")

/** What a backslash means depends on `sql_mode`, and `SHOW CREATE TABLE` gives an emoji back as a question mark. */
const text = (value: string): string =>
  /[\\\u{10000}-\u{10ffff}]/u.test(value)
    ? `CONVERT(X'${Hex.encode(value)}' USING utf8mb4)`
    : `'${value.replaceAll("'", "''")}'`

/** Long text and bytes take a default only as an expression, so those are in parentheses. */
export const literal = ({ type }: Column, value: Store.Value): string => {
  if (value instanceof Uint8Array) return `(X'${Hex.encode(value)}')`
  if (type === "text" || type === "json") return `(${text(value as string)})`
  if (type === "timestamp") return text(withoutZone(isoText(value as number)))
  return type === "uuid" || type === "date" ? text(value as string) : String(value)
}
