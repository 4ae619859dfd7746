/** The constant with which a migration fills a column. */
import { BigDecimal, Option, Result } from "effect"
import { type Store, StoreValue } from "effect-repository"
import * as Hex from "effect/encoding/Hex"
import { type Column, numericRange } from "../dialect/schema.ts"
import { isoText } from "../dialect/serialize.ts"
import type { Fill } from "./operation.ts"

const exactNumber = (column: Column, text: string): Store.Value | undefined => {
  if (!/^-?\d{1,65}(\.\d{1,65})?$/.test(text)) return undefined
  const { min, max, scale } = numericRange(column)
  const number = BigDecimal.normalize(BigDecimal.fromStringUnsafe(text))
  const whole = BigInt(text.split(".")[0])
  if (number.scale > scale || whole < min || whole > max) return undefined
  if (column.type === "decimal") return StoreValue.decimal(number, column.scale)
  return column.type === "bigint" ? whole : Number(whole)
}

const isDate = (text: string): boolean =>
  /^(?!0000)\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text) === true

const parseJson = Option.liftThrowable(JSON.parse)

/** As a store holds it, or `undefined` if the column cannot hold it exactly. */
export const storedFill = (column: Column, fill: Fill): Store.Value | undefined => {
  const text = String(fill)
  if (!text.isWellFormed() || text.includes("\0")) return undefined
  switch (column.type) {
    case "text":
      return Array.from(text).length <= (column.maxLength ?? Infinity) ? text : undefined
    case "uuid":
      return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text) ? text.toLowerCase() : undefined
    case "float":
      return /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text)) ? Number(text) + 0 : undefined
    case "boolean":
      return text === "true" ? true : text === "false" ? false : undefined
    case "timestamp":
      return isDate(text.slice(0, 10)) && Number.isFinite(StoreValue.instant(text))
        ? StoreValue.instant(text)
        : undefined
    case "date":
      return isDate(text) ? text : undefined
    case "bytes":
      return Result.getOrUndefined(Hex.decode(text))
    case "json":
      return Option.isSome(parseJson(text)) ? text : undefined
    default:
      return exactNumber(column, text)
  }
}

/** The reverse of `storedFill`. */
export const fillFrom = ({ type }: Column, value: Store.Value): Fill => {
  if (value instanceof Uint8Array) return Hex.encode(value)
  if (type === "timestamp") return isoText(value as number)
  return typeof value === "number" || typeof value === "boolean" ? value : String(value)
}
