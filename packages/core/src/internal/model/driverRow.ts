/** Reads rows as SQL drivers give them: keyed by column name, with each driver's own form of values. */
import { BigDecimal, Effect } from "effect"
import type { StoreError } from "../../Errors.ts"
import type { Column, ColumnType, Row, Value } from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"
import { type Decoded, decodeRows, unreadable } from "./decode.ts"
import type { Definition } from "./definition.ts"

const instant = (raw: unknown, column: Column): number => {
  if (column.zeroDate && String(raw).startsWith("0000-00-00")) return StoreValue.instant("0001-01-01")
  if (raw instanceof Date) return raw.getTime()
  // The PostgreSQL driver gives milliseconds as a number, so only a declared format can mean anything else.
  return StoreValue.time(typeof raw === "string" ? raw : Number(raw), { format: column.format ?? "unixMillis" })
}

const readers: Partial<Record<ColumnType, (raw: unknown, column: Column) => Value>> = {
  text: (raw) => (typeof raw === "object" ? JSON.stringify(raw) : String(raw)),
  integer: Number,
  float: Number,
  bigint: (raw) => BigInt(raw as string),
  decimal: (raw, { scale }) => StoreValue.decimal(BigDecimal.fromStringUnsafe(String(raw)), scale),
  boolean: (raw) => StoreValue.boolean(String(raw instanceof Uint8Array ? raw[0] : raw)) ?? String(raw),
  timestamp: instant,
  date: (raw, column) => new Date(instant(raw, column)).toISOString().slice(0, 10),
  json: (raw) => (typeof raw === "string" ? raw : JSON.stringify(raw))
}

export const decodeDriverRows = (
  definition: Definition,
  rows: ReadonlyArray<Readonly<Record<string, unknown>>>
): Effect.Effect<Array<Decoded>, StoreError> =>
  Effect.suspend(() => {
    const stored: Array<Row> = []
    for (const row of rows) {
      const values: Row = []
      for (const column of definition.table.columns) {
        const { name, field, type } = column
        // A client that transforms result names gives the field's name instead.
        const raw = Object.hasOwn(row, name) ? row[name] : row[field]
        if (raw === undefined) return Effect.fail(unreadable(definition, `the column "${name}" was not selected`))
        try {
          values.push(raw === null ? null : (readers[type]?.(raw, column) ?? (raw as Value)))
        } catch {
          return Effect.fail(unreadable(definition, `${field}: Expected a value of the type ${type}`))
        }
      }
      stored.push(values)
    }
    return decodeRows(definition, stored)
  })
