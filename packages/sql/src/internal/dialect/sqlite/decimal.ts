/**
 * Exact decimals on SQLite, which has no such type. They are kept as text, compared through a key that sorts by
 * magnitude, and summed here.
 */
import { BigDecimal } from "effect"
import { Store, StoreValue } from "effect-repository"
import { type Output, param, type Params } from "../statement.ts"
import { bind } from "./expressions/bind.ts"
import { sortComputedDecimal } from "./expressions/sort.ts"
import { isNegative } from "./expressions/units.ts"

/** An existing table may hold floating-point numbers instead. */
export const decimalText = (column: Store.Column, ref: string): string =>
  column.scale === undefined || Store.isComputed(column)
    ? `CAST(${ref} AS TEXT)`
    : `(CASE typeof(${ref}) WHEN 'real' THEN printf('%.${column.scale}f', ${ref}) ELSE CAST(${ref} AS TEXT) END)`

/** The place of the point, then the digits without trailing zeros. `magnitudeOf` is its twin. */
const magnitude = (column: Store.Column, ref: string): string => {
  const digits = `ltrim(${decimalText(column, ref)}, '-')`
  return `(printf('%03d', instr(${digits} || '.', '.')) || rtrim(replace(${digits}, '.', ''), '0'))`
}

const magnitudeOf = (text: string): string => {
  const digits = text.replace("-", "")
  return String(`${digits}.`.indexOf(".") + 1).padStart(3, "0") + digits.replace(".", "").replace(/0+$/, "")
}

const mirrored = { "<": ">", "<=": ">=", ">": "<", ">=": "<=" } as const

export const compareDecimal = (
  params: Params,
  column: Store.Column,
  ref: string,
  operator: keyof typeof mirrored,
  value: string
): string => {
  const negative = value.startsWith("-")
  const otherSign = operator.startsWith(">") === negative ? 1 : 0
  return bind([ref], (once) => {
    const sameSign = `${magnitude(column, once)} ${negative ? mirrored[operator] : operator} ${param(params, magnitudeOf(value))}`
    return `CASE ${isNegative(once)} WHEN ${negative ? 1 : 0} THEN ${sameSign} WHEN ${negative ? 0 : 1} THEN ${otherSign} END`
  })
}

export const sortDecimal = ({ column, descending }: Store.Sort, ref: string): string => {
  if (Store.isComputed(column)) return sortComputedDecimal({ column, descending }, ref)
  const [up, down] = descending ? ["DESC", "ASC"] : ["ASC", "DESC"]
  const key = magnitude(column, ref)
  return `${ref} IS NULL ${up}, CASE WHEN NOT ${isNegative(ref)} THEN ${key} END ${up}, ${key} ${down}`
}

const combine = { sum: BigDecimal.sum, min: BigDecimal.min, max: BigDecimal.max }

export const measureDecimal = (fn: "sum" | "min" | "max", column: Store.Column, ref: string): Output => ({
  sql: `group_concat(${decimalText(column, ref)})`,
  parse: (list: string) => {
    const values = list.split(",").map((text) => BigDecimal.fromStringUnsafe(text))
    return StoreValue.decimal(
      values.reduce((a, b) => combine[fn](a, b)),
      column.scale
    )
  }
})
