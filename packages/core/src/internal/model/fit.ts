/** The values that every store can hold exactly. Anything else is refused before it reaches one. */
import { BigDecimal, Chunk, Predicate } from "effect"
import type { Column, ColumnType, Value } from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"

export interface Problem {
  readonly path: ReadonlyArray<PropertyKey>
  readonly message: string
}

/** Returned in place of a value. A `Result` would cost an allocation for every good cell. */
export class Invalid {
  readonly problems: ReadonlyArray<Problem>
  constructor(problems: ReadonlyArray<Problem>) {
    this.problems = problems
  }
  get reason(): string {
    return this.problems
      .map(({ path, message }) => (path.length ? `${path.join(".")}: ${message}` : message))
      .join("; ")
  }
}

export const invalid = (message: string): Invalid => new Invalid([{ path: [], message }])

const maxJsonDepth = 100
const earliest = Date.parse("0001-01-01T00:00:00.000Z")
const latest = Date.parse("9999-12-31T23:59:59.999Z")
const uuid = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i

export const isCleanText = (text: string): boolean => text.isWellFormed() && !text.includes("\0")

export const uncleanText: Invalid = invalid("Expected text without NUL characters or lone surrogates")

/** Runs before the schema, whose own recursion a deep or circular value would overflow. */
export const checkJson = (value: unknown, depth = 0): Invalid | undefined => {
  if (typeof value === "string") return isCleanText(value) ? undefined : uncleanText
  if (!Predicate.isObjectOrArray(value) || value instanceof Uint8Array) return undefined
  if (depth === maxJsonDepth) return invalid(`Expected JSON nested at most ${maxJsonDepth} deep`)
  for (const [key, item] of Object.entries(Chunk.isChunk(value) ? Chunk.toReadonlyArray(value) : value)) {
    const problem = checkJson(key) ?? checkJson(item, depth + 1)
    if (problem !== undefined) return problem
  }
  return undefined
}

const decimal = (value: BigDecimal.BigDecimal, column: Column, operand: boolean): string | Invalid => {
  const scale = column.scale ?? 30
  const whole = (column.precision ?? 65) - scale
  const fits = (maxWhole: number, maxScale: number): boolean => {
    const exact = value.scale === scale ? value : BigDecimal.normalize(value)
    const digits = (exact.value < 0n ? -exact.value : exact.value).toString().length
    return exact.value === 0n || (exact.scale <= maxScale && digits - exact.scale <= maxWhole)
  }
  // A comparison may use a number that the column could not hold.
  return fits(whole, scale) || (operand && fits(35, 30))
    ? StoreValue.decimal(value, column.scale)
    : invalid(`Expected at most ${whole} digits before the decimal point and ${scale} after it`)
}

const bigint = (n: bigint, { unsigned }: Column, operand: boolean): bigint | Invalid => {
  if (unsigned && BigInt.asUintN(64, n) === n) return n
  if (unsigned && !operand) return invalid("Expected an integer from 0 that fits in 64 bits")
  return BigInt.asIntN(64, n) === n ? n : invalid("Expected an integer that fits in 64 bits")
}

type Fit = (value: never, column: Column, operand: boolean) => Value | Invalid

const outOfTime = invalid("Expected a date in the years 1 to 9999")

// Adding 0 turns -0 into 0, which not every database can tell apart.
const fits: Readonly<Record<ColumnType, Fit>> = {
  text: (text: string) => (isCleanText(text) ? text : uncleanText),
  uuid: (text: string) => (uuid.test(text) ? text.toLowerCase() : invalid("Expected a UUID")),
  integer: (n: number) => (Number.isSafeInteger(n) ? n + 0 : invalid("Expected a safe integer")),
  float: (n: number) => (Number.isFinite(n) ? n + 0 : invalid("Expected a finite number")),
  bigint,
  decimal,
  boolean: (value: boolean) => value,
  timestamp: (ms: number) => (ms >= earliest && ms < latest + 1 ? ms : outOfTime),
  date: (text: string) => (/^(?!0000)\d{4}-\d\d-\d\d$/.test(text) && Date.parse(text) <= latest ? text : outOfTime),
  bytes: (bytes: Uint8Array) => bytes,
  json: (value: unknown) => checkJson(value) ?? JSON.stringify(value)
}

/** The stored form of a value that is not NULL, to write it or, as an `operand`, to compare with it. */
export const fit = (column: Column, value: unknown, operand: boolean): Value | Invalid =>
  fits[column.type](value as never, column, operand)
