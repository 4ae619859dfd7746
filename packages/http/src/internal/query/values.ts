/** Values as text in a path or a query string. Reading a serialized value gives the same value, exactly. */
import { Result } from "effect"
import { type Store, StoreValue } from "effect-repository"
import * as Base64Url from "effect/encoding/Base64Url"
import type { Field } from "./rules.ts"

interface Syntax {
  readonly expected: string
  readonly read: (text: string) => Store.Value | undefined
}

const matching =
  (pattern: RegExp, convert: (text: string) => Store.Value | undefined): Syntax["read"] =>
  (text) =>
    pattern.test(text) ? convert(text) : undefined

/** `Date.parse` would roll 30 February over into March. */
const isDay = (text: string): boolean => new Date(text).toJSON()?.slice(0, 10) === text

const instant = (text: string): number | undefined => {
  const milliseconds = StoreValue.instant(text)
  return Number.isInteger(milliseconds) && isDay(text.slice(0, 10)) ? milliseconds : undefined
}

export const syntaxes: Readonly<Record<Store.ColumnType, Syntax>> = {
  text: { expected: "text", read: (text) => text },
  uuid: { expected: "a UUID", read: (text) => text },
  integer: { expected: "a whole number", read: matching(/^-?\d{1,16}$/, Number) },
  bigint: { expected: "a whole number", read: matching(/^-?\d{1,19}$/, BigInt) },
  float: { expected: "a number", read: matching(/^-?\d+(\.\d+)?(e[+-]?\d+)?$/i, Number) },
  decimal: { expected: "a decimal number", read: matching(/^-?\d{1,65}(\.\d{1,65})?$/, String) },
  boolean: { expected: "true or false", read: matching(/^(true|false)$/, (text) => text === "true") },
  timestamp: { expected: "a time such as 2030-01-31T09:00:00Z, to the millisecond at most", read: instant },
  date: { expected: "a date such as 2030-01-31", read: (text) => (isDay(text) ? text : undefined) },
  bytes: { expected: "base64url", read: (text) => Result.getOrUndefined(Base64Url.decode(text)) },
  json: { expected: "[null], the only test of a JSON field", read: () => undefined }
}

/** Gives the model's value, or the reason why the text is not one. */
export const readValue = (field: Field, text: string): Result.Result<unknown, string> => {
  const { expected, read } = syntaxes[field.column.type]
  const value = read(text)
  return value === undefined ? Result.fail(`Expected ${expected}`) : field.operand(value)
}

export const serializeValue = ({ type }: Store.Column, value: Store.Value): string => {
  if (value instanceof Uint8Array) return Base64Url.encode(value)
  return type === "timestamp" ? new Date(value as number).toISOString() : String(value)
}

/** Commas part the items, and a backslash makes the next character literal. Empty text is the empty list. */
export const readList = (text: string): Array<string> | undefined => {
  if (text === "") return []
  const items = [""]
  for (let i = 0; i < text.length; i++) {
    if (text[i] === ",") items.push("")
    else if (text[i] === "\\" && ++i === text.length) return undefined
    else items[items.length - 1] += text[i]
  }
  return items
}

/** Not for a list of one empty item, which would read as the empty list. */
export const serializeList = (items: ReadonlyArray<string>): string =>
  items.map((item) => item.replace(/[\\,]/g, "\\$&")).join(",")
