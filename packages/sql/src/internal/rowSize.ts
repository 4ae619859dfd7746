/** Refuses a row that the driver could store but never read again. */
import { type Store, ValidationError } from "effect-repository"
import type { SessionDialect, Write } from "./dialect/session.ts"

type Values = ReadonlyArray<Store.Value | undefined>

const encoder = new TextEncoder()

/** The room for a number or a time, and for each value's header. */
const overhead = 32

const lengthOf = (value: Values[number]): number =>
  typeof value === "string" ? value.length : typeof value === "object" && value !== null ? value.byteLength : 0

/** The characters of a row's texts, and the bytes of its binary values. */
export const lengthOfValues = (row: Values): number => {
  let length = 0
  for (let i = 0; i < row.length; i++) length += lengthOf(row[i])
  return length
}

const bytesOf = (value: Values[number]): number =>
  overhead + lengthOf(typeof value === "string" ? encoder.encode(value) : value)

const valuesOf = (assignment: Store.Assignment): Values =>
  assignment._tag === "ByKey"
    ? assignment.cases.map(({ value }) => value)
    : assignment._tag === "Set"
      ? [assignment.value]
      : []

const longest = (values: Values) => values.reduce((a, b) => (lengthOf(b) > lengthOf(a) ? b : a), undefined)

export const oversized = ({ maxRow }: SessionDialect, write: Write): ValidationError | undefined => {
  if (maxRow === undefined || !("rows" in write || "set" in write)) return undefined
  for (const row of "rows" in write ? write.rows : [write.set.map((each) => longest(valuesOf(each)))]) {
    const length = overhead * row.length + lengthOfValues(row)
    // A UTF-16 unit takes three bytes at most.
    if (length * 3 <= maxRow.bytes) continue
    const sizes = row.map(bytesOf)
    if (sizes.reduce((a, b) => a + b) <= maxRow.bytes) continue
    const position = sizes.indexOf(Math.max(...sizes))
    const { field } = "rows" in write ? write.table.columns[position] : write.set[position].column
    const message = `Expected a row of at most ${maxRow.bytes} bytes; ${maxRow.advice}`
    return new ValidationError({ table: write.table.name, issues: [{ field, message }] })
  }
  return undefined
}
