/** Which changes of type a migration can make, and which of them every stored value survives. */
import type { Store } from "effect-repository"
import { changesType, type Column, numericRange } from "../dialect/schema.ts"

const numbers: ReadonlyArray<Store.ColumnType> = ["boolean", "integer", "bigint", "float", "decimal"]

/** The types that every database writes as the same text. */
const sameAsText: ReadonlyArray<Store.ColumnType> = ["integer", "bigint", "decimal", "uuid", "date", "json"]

const oneWay = (from: Store.ColumnType, to: Store.ColumnType): boolean =>
  (numbers.includes(from) && numbers.includes(to)) ||
  (from === "text" && sameAsText.includes(to)) ||
  (from === "date" && to === "timestamp")

/** It holds in both directions or in neither, so that a conversion can be rolled back. */
export const canConvert = ({ type: from }: Column, { type: to }: Column): boolean =>
  from === to || oneWay(from, to) || oneWay(to, from)

/** Whether a value of `from` may have no exact equal in the type of `to`. */
export const mayNotConvert = (from: Column, to: Column): boolean => {
  if (!changesType(from, to) || to.type === "text" || to.type === "timestamp") return false
  if (!numbers.includes(from.type) || from.type === "float") return true
  if (to.type === "float") return from.type === "bigint" || from.type === "decimal"
  const [held, room] = [numericRange(from), numericRange(to)]
  return held.scale > room.scale || held.min < room.min || held.max > room.max
}

export const mayBeTooLong = (from: Column, to: Column): boolean =>
  to.maxLength !== undefined && to.maxLength < (from.maxLength ?? Infinity)

export const typeName = ({ type, precision, scale, maxLength }: Column): string =>
  precision !== undefined ? `decimal(${precision}, ${scale})` : maxLength !== undefined ? `text(${maxLength})` : type
