/** Constants in SQLite's DDL, which takes no parameters. */
import type { Store } from "effect-repository"
import * as Hex from "effect/encoding/Hex"
import type { Column } from "../schema.ts"
import { serializeStored } from "./values.ts"

export const text = (value: string): string => `'${value.replaceAll("'", "''")}'`

export const literal = (column: Column, given: Store.Value): string => {
  const value = serializeStored(column, given)
  if (value instanceof Uint8Array) return `X'${Hex.encode(value)}'`
  return typeof value === "string" ? text(value) : String(value)
}
