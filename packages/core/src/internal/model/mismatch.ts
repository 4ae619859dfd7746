/** Refuses a `Column` function that was given a field of the wrong type. */
import type { ColumnType } from "../../Store.ts"
import type { Hint } from "./hint.ts"

const times = /YYYY-MM-DD[ T]HH:mm:ss(\.SSS|\.SSSSSS|\[\.SSSSSS\])?(Z| ?\+00:00)?|unixSeconds|unixMillis|julianDay/
  .source

const formats: Partial<Record<ColumnType, RegExp>> = {
  timestamp: new RegExp(`^(${times})$`),
  date: new RegExp(`^(${times}|YYYY-MM-DD)$`),
  boolean: /^(1\/0|t\/f|true\/false|y\/n|yes\/no)$/i,
  json: /^text$/
}

export const checkHint = (field: string, type: ColumnType, { format, unsigned, zeroDate }: Hint): void => {
  const refuse = (what: string): never => {
    throw new TypeError(`${what} does not suit "${field}", whose type is ${type}`)
  }
  if (format !== undefined && !formats[type]?.test(format)) refuse(`Column.storedAs with ${JSON.stringify(format)}`)
  if (unsigned && type !== "bigint") refuse("Column.unsigned")
  if (zeroDate && type !== "timestamp" && type !== "date") refuse("Column.allowZeroDate")
}
