/** The values to which an increment can be added without leaving the field's range, so that its statement checks it. */
import { BigDecimal, Function, Order, SchemaAST } from "effect"
import type { Column, Filter, Value } from "../../Store.ts"
import * as StoreValue from "../../StoreValue.ts"
import type { Field } from "../model/field.ts"
import { declared, flatten, nodes } from "../model/hint.ts"
import * as F from "../query/filter.ts"

type Decimal = BigDecimal.BigDecimal

interface Range {
  readonly least: Decimal
  readonly greatest: Decimal
}

/** What Effect's own comparisons say of themselves. */
interface Constraint {
  readonly order?: unknown
  readonly minimum?: unknown
  readonly maximum?: unknown
  readonly exclusiveMinimum?: boolean | undefined
  readonly exclusiveMaximum?: boolean | undefined
}

const decimalOf = (value: unknown): Decimal =>
  BigDecimal.isBigDecimal(value) ? value : BigDecimal.fromStringUnsafe(String(value))

const scaleOf = ({ type, scale }: Column): number => (type === "integer" || type === "bigint" ? 0 : (scale ?? 30))

/** A float's stops well within what a column of single precision holds. */
const rangeOfType = (column: Column): Range => {
  const greatest =
    column.type === "decimal"
      ? BigDecimal.make(10n ** BigInt(column.precision ?? 65) - 1n, scaleOf(column))
      : decimalOf(column.type === "bigint" ? 2n ** 63n - 1n : Number.MAX_SAFE_INTEGER)
  return { least: BigDecimal.negate(greatest), greatest }
}

const orders: ReadonlyArray<unknown> = [Order.Number, Order.BigInt, BigDecimal.Order]
const metByType = /^effect\/schema\/is(Int|Finite)$/

const isNumber = (ast: SchemaAST.AST): boolean =>
  SchemaAST.isNumber(ast) || SchemaAST.isBigInt(ast) || declared(ast) === "BigDecimal"

/** Empty for a schema that is more than a number between bounds. */
const rangeOf = Function.memoize(({ storage, column }: Field): Partial<Range> => {
  const all = nodes(storage.codec.ast).filter((ast) => !SchemaAST.isNull(ast))
  const [number, ...others] = all.filter((ast) => !SchemaAST.isUnion(ast))
  const plain = all.every((ast) => ast.encoding === undefined && (ast === number || ast.checks === undefined))
  if (!plain || others.length > 0 || !isNumber(number)) return {}
  let { least, greatest } = rangeOfType(column)
  const scale = scaleOf(column)
  const step = BigDecimal.make(1n, scale)
  for (const { annotations = {}, _tag } of flatten(number.checks)) {
    const id = String((annotations["representation"] as { readonly id?: string } | undefined)?.id)
    if (_tag === "FilterGroup" || metByType.test(id)) continue
    const bounds: Constraint = annotations["arbitraryConstraint"] ?? {}
    const isComparison =
      orders.includes(bounds.order) && /^a value (greater|less|between)/.test(`${annotations.expected}`)
    if (!isComparison || [bounds.minimum, bounds.maximum].some((bound) => /Infinity|NaN/.test(String(bound)))) return {}
    if (bounds.minimum !== undefined) {
      const minimum = BigDecimal.ceil(decimalOf(bounds.minimum), scale)
      least = BigDecimal.max(least, bounds.exclusiveMinimum ? BigDecimal.sum(minimum, step) : minimum)
    }
    if (bounds.maximum !== undefined) {
      const maximum = BigDecimal.floor(decimalOf(bounds.maximum), scale)
      greatest = BigDecimal.min(greatest, bounds.exclusiveMaximum ? BigDecimal.subtract(maximum, step) : maximum)
    }
  }
  return { least, greatest }
})

const asNumbers = Function.memoize((range: Partial<Range>) =>
  [range.least!, range.greatest!].map((bound) => Number(StoreValue.decimal(bound)))
)

/** The least and the greatest stored value that is safe. They stay within the range, so that a store can take them. */
const safeValues = (column: Column, range: Partial<Range>, amount: Value): readonly [Value, Value] | undefined => {
  if (typeof amount === "number") {
    const [least, greatest] = asNumbers(range)
    // A sum of floats is rounded, so values close to a bound are left to the slower check.
    const margin = (bound: number) =>
      column.type === "float" ? 1e-6 * (Math.abs(bound) + Math.abs(amount)) + 1e-30 : 0
    const low = Math.max(least, least - amount + margin(least))
    const high = Math.min(greatest, greatest - amount - margin(greatest))
    return low <= high ? [low, high] : undefined
  }
  const { least, greatest } = range as Range
  const low = BigDecimal.max(least, BigDecimal.subtract(least, decimalOf(amount)))
  const high = BigDecimal.min(greatest, BigDecimal.subtract(greatest, decimalOf(amount)))
  if (BigDecimal.isGreaterThan(low, high)) return undefined
  const stored = (bound: Decimal) =>
    column.type === "bigint" ? BigInt(StoreValue.decimal(bound)) : StoreValue.decimal(bound, column.scale)
  return [stored(low), stored(high)]
}

/** Rows whose sum is sure to pass the field's schema. Others may pass too. Unset if that cannot be said in a filter. */
export const safeToAdd = (field: Field, amount: Value): Filter | undefined => {
  const { column } = field
  const range = rangeOf(field)
  const values = range.least && safeValues(column, range, amount)
  if (values === undefined) return undefined
  const within = F.and([F.compare(column, ">=", values[0]), F.compare(column, "<=", values[1])])
  return column.nullable ? F.or([within, F.isNull(column)]) : within
}
