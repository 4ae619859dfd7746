/** Arithmetic on MySQL. It reports an overflow of integers and floats, but would cut or clamp a decimal in silence. */
import type { Store } from "effect-repository"
import { almostHalf, type NumberFunctions, type Operand, roundedAlready } from "../../expressions.ts"

const signs = { add: "+", subtract: "-", multiply: "*" }

/** Zero, or where the test holds a failure: "BIGINT value is out of range". */
export const failIf = (test: string): string => `(9223372036854775807 + (${test}) - 9223372036854775807)`

export const asDecimal = (sql: string, scale: number): string => `CAST(${sql} AS DECIMAL(${35 + scale}, ${scale}))`

/** `DIV` fails where `CAST` would clamp. */
const asInteger = (sql: string): string => `(${sql} DIV 1)`

const tooLarge = `1${"0".repeat(35)}`

const limit = ({ sql, scale = 0 }: Operand): string =>
  asDecimal(`${sql} + ${failIf(`ABS(${sql}) >= ${tooLarge}`)}`, scale)

/** A quotient is cut after at least as many groups of nine places as its dividend has. */
const quotient = (a: string, b: string): string => `ROUND(${asDecimal(a, 30)} / NULLIF(${b}, 0), 30)`

/**
 * MySQL's own type for a product or a quotient may be too narrow, and clamps the value when it is cached or sorted. One
 * that may be too large gets its type from `limit`.
 */
const declared = (sql: string, { precision = 0, scale = 0 }: Store.Typed): string =>
  precision - scale > 35 ? sql : asDecimal(sql, scale)

const groups = (digits: number): number => Math.ceil(digits / 9)

/** A product has room for nine groups of nine digits, of which the whole part may need five. */
const product = (a: Operand, b: Operand, scale: number): string => {
  if (groups(a.scale!) + groups(b.scale!) <= 4) return `(${a.sql} * ${b.sql})`
  const [x, y] = [a.sql, b.sql]
  return `(TRUNCATE(${x}, 0) * ${y} + MOD(${x}, 1) * TRUNCATE(${y}, 0) + ROUND(MOD(${x}, 1) * MOD(${y}, 1), ${scale}))`
}

const double = (value: number): string => value.toExponential()

export const numbers: NumberFunctions = {
  arithmetic: (fn, a, b, result) => {
    const { type, scale = 0 } = result
    if (type === "decimal" && fn === "divide") return declared(quotient(a.sql, b.sql), result)
    if (type === "decimal" && fn === "multiply") {
      const exact = product(a, b, scale)
      return declared(a.scale! + b.scale! > scale ? `ROUND(${exact}, ${scale})` : exact, result)
    }
    if (fn === "divide") return `(${a.sql} / NULLIF(${b.sql}, 0))`
    // MariaDB lets 0 - (-2^63) wrap around.
    const wraps = fn === "subtract" && (type === "integer" || type === "bigint")
    return wraps ? asInteger(`(${asDecimal(a.sql, 0)} - ${b.sql})`) : `(${a.sql} ${signs[fn]} ${b.sql})`
  },
  roundDecimal: ({ sql }, places) => `ROUND(${sql}, ${places})`,
  roundFloat: (_, x, places) => {
    const rounded = `SIGN(${x}) * FLOOR(ABS(${x}) * 1e${places} + ${double(almostHalf)}) / 1e${places}`
    return `IF(ABS(${x}) < ${double(roundedAlready(places))}, ${rounded}, ${x})`
  },
  cast: ({ sql, type: from }, { type, scale = 0 }) => {
    if (type === "float") return `(${sql} + 0e0)`
    if (type === "decimal") return from === "decimal" ? sql : asDecimal(sql, scale)
    return from === "float" ? `CAST(${sql} AS SIGNED)` : sql
  },
  limit,
  total: (fn, value, from) => {
    const { sql, type } = value
    const all = `SUM(${sql})`
    const sum =
      type === "decimal" ? limit({ ...value, sql: all }) : type === "float" ? `(${all} + 0e0)` : asInteger(all)
    if (fn === "sum") return `(SELECT COALESCE(${sum}, 0) ${from})`
    const count = `COUNT(${sql})`
    return `(SELECT ${type === "decimal" ? asDecimal(quotient(sum, count), 30) : `(${sum} + 0e0) / NULLIF(${count}, 0)`} ${from})`
  }
}
