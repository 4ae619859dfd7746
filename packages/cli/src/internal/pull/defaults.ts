/** A column's constant default, as code for a value of its field. */
import { BigDecimal, Option, Result } from "effect"
import { type Store, StoreValue } from "effect-repository"
import type { Column } from "../catalog/catalog.ts"
import { call, type Code, literal } from "../generate/source.ts"

const decimalOf = ({ precision = 65, scale = 30 }: Column, text: string): Code | undefined => {
  const [, whole, fraction = ""] = /^-?0*(\d*)(?:\.(\d*?)0*)?$/.exec(text) ?? []
  const fits = whole !== undefined && whole.length <= precision - scale && fraction.length <= scale
  const value = fits ? Option.getOrUndefined(BigDecimal.fromString(text)) : undefined
  return value && call("BigDecimal.fromStringUnsafe", literal(StoreValue.decimal(value)))
}

const timeOf = ({ zeroDate }: Column, text: string): Code | undefined => {
  const time = new Date(StoreValue.instant(zeroDate ? text.replace("0000-00-00", "0001-01-01") : text))
  return time.getUTCFullYear() > 0 ? call("DateTime.makeUnsafe", literal(time.toISOString())) : undefined
}

const jsonOf = ({ items }: Column, text: string): Code | undefined => {
  if (items !== undefined) return text === "{}" ? "[]" : undefined
  const json = Result.getOrUndefined(Result.try(() => JSON.stringify(JSON.parse(text))))
  if (json === undefined || json === "null" || json.includes("\\u")) return undefined
  return json === "{}" || json === "[]" ? json : call("JSON.parse", literal(json))
}

/** `undefined` unless the field is sure to accept the value: a default that it refuses would stop the model from loading. */
export const defaultOf = (column: Column, type: Store.ColumnType): Code | undefined => {
  const { constant: text, length = Infinity, choices = column.checked } = column
  if (text === undefined) return undefined
  const isWhole = /^-?\d{1,15}$/.test(text)
  switch (type) {
    case "text":
      return choices?.includes(text) === false || Array.from(text).length > length || text.includes("\0")
        ? undefined
        : literal(text)
    case "uuid":
      return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(text) ? literal(text) : undefined
    case "integer":
      return isWhole ? String(Number(text)) : undefined
    case "bigint":
      return isWhole ? `${BigInt(text)}n` : undefined
    case "float":
      return /^-?\d{1,15}(\.\d+)?$/.test(text) ? String(Number(text)) : undefined
    case "boolean":
      return StoreValue.boolean(text)?.toString()
    case "decimal":
      return decimalOf(column, text)
    case "timestamp":
    case "date":
      return timeOf(column, text)
    case "json":
      return jsonOf(column, text)
    case "bytes":
      return undefined
  }
}
