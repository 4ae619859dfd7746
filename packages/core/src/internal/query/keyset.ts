/** Positions in a sorted result: the filter for the rows beyond one, and its form as an opaque cursor. */
import { BigDecimal, Option, Result } from "effect"
import * as Base64Url from "effect/encoding/Base64Url"
import * as Hex from "effect/encoding/Hex"
import type { Column, ColumnType, Filter, Sort, Value } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import { fit, Invalid } from "../model/fit.ts"
import { refuse } from "./check.ts"
import * as F from "./filter.ts"

export interface Position {
  /** One for each sort column. */
  readonly values: ReadonlyArray<Value>
  /** Whether the row at the position is itself wanted. */
  readonly inclusive: boolean
}

const nullsLast = ({ descending, nulls }: Sort): boolean => (nulls === undefined ? !descending : nulls === "last")

const strictlyBeyond = (sort: Sort, value: Value): Filter => {
  const { column, descending } = sort
  if (value === null) return nullsLast(sort) ? F.never : F.not(F.isNull(column))
  const nulls = column.nullable && nullsLast(sort) ? F.isNull(column) : F.never
  return F.or([F.compare(column, descending ? "<" : ">", value), nulls])
}

export const reversed = ({ column, descending, nulls }: Sort): Sort =>
  nulls === undefined
    ? { column, descending: !descending }
    : { column, descending: !descending, nulls: nulls === "last" ? "first" : "last" }

export const beyond = (order: ReadonlyArray<Sort>, { values, inclusive }: Position): Filter => {
  const exact = order.reduceRight(
    (rest, sort, i) => F.or([strictlyBeyond(sort, values[i]), F.and([F.equals(sort.column, values[i]), rest])]),
    inclusive ? F.always : F.never
  )
  const { column, descending } = order[0]
  if (exact._tag !== "Or" || values[0] === null || (column.nullable && nullsLast(order[0]))) return exact
  // Implied by the rest, but it lets an index start at the position.
  return F.and([F.compare(column, descending ? "<=" : ">=", values[0]), exact])
}

/*
 * Cursor format 1: eight hex digits of checksum, then base64url of the JSON `[1, inclusive, ...values]`, with bigints
 * as decimal text and bytes as hex. The checksum is 32-bit FNV-1a over the table, the sort and that base64url text.
 * Cursors live in links and clients, so this must stay readable.
 */
const format = 1
const maxLength = 1 << 20

const checksum = (definition: Definition, order: ReadonlyArray<Sort>, payload: string): string => {
  const sort = order
    .map(({ column, descending, nulls }) => `${descending ? "-" : "+"}${column.name}${nulls ? "?" : ""}`)
    .join("")
  const text = `${definition.table.name}|${sort}|${payload}`
  let hash = 0x811c9dc5
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193)
  return (hash >>> 0).toString(16).padStart(8, "0")
}

export const writeCursor = (definition: Definition, order: ReadonlyArray<Sort>, position: Position): string => {
  const values = position.values.map((value) =>
    typeof value === "bigint" ? String(value) : value instanceof Uint8Array ? Hex.encode(value) : value
  )
  const payload = Base64Url.encode(JSON.stringify([format, position.inclusive, ...values]))
  return checksum(definition, order, payload) + payload
}

const jsonTypes: Partial<Record<ColumnType, string>> = {
  integer: "number",
  float: "number",
  timestamp: "number",
  boolean: "boolean"
}

/** The checksum is no secret, so each value is checked like any other input. */
const readValue = (column: Column, given: unknown): Value | undefined => {
  if (given === null) return column.nullable ? null : undefined
  if (typeof given !== (jsonTypes[column.type] ?? "string")) return undefined
  const text = given as string
  let input: unknown = given
  if (column.type === "bytes") input = Result.getOrUndefined(Hex.decode(text))
  if (column.type === "bigint") input = /^-?\d{1,20}$/.test(text) ? BigInt(text) : undefined
  if (column.type === "decimal")
    input = text.length > 100 ? undefined : Option.getOrUndefined(BigDecimal.fromString(text))
  const value = input === undefined ? undefined : fit(column, input, true)
  return value instanceof Invalid ? undefined : value
}

const readPayload = (payload: string): unknown =>
  Result.getOrUndefined(Result.flatMap(Base64Url.decodeString(payload), (json) => Result.try(() => JSON.parse(json))))

export const readCursor = (definition: Definition, order: ReadonlyArray<Sort>, cursor: unknown): Position => {
  if (typeof cursor === "string" && cursor.length <= maxLength) {
    const payload = cursor.slice(8)
    const parts = cursor.slice(0, 8) === checksum(definition, order, payload) ? readPayload(payload) : undefined
    if (Array.isArray(parts) && parts[0] === format && parts.length === order.length + 2) {
      const values = order.map(({ column }, i) => readValue(column, parts[i + 2]))
      if (values.every((value) => value !== undefined)) return { values, inclusive: parts[1] === true }
    }
  }
  return refuse(definition, "the cursor is damaged, or belongs to another sort; start again from the first page")
}
