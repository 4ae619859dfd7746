/** Arithmetic in memory, with the limits that the databases have. */
import { BigDecimal } from "effect"
import { type Store, StoreError, StoreValue } from "effect-repository"

export const overflow = (what: string): never => {
  throw new StoreError({ message: `An expression failed: ${what} is out of range` })
}

const parse = (value: Store.Value): BigDecimal.BigDecimal => BigDecimal.fromStringUnsafe(String(value))

/** An `integer` that is not safe stays a bigint, so that it is exact until something reads it. */
const whole = (value: bigint, { type }: Store.Typed): Store.Value => {
  if (BigInt.asIntN(64, value) !== value) overflow("an integer")
  return type === "integer" && Number.isSafeInteger(Number(value)) ? Number(value) : value
}

// Adding 0 turns -0 into 0.
const float = (value: number): number => (Number.isFinite(value) ? value + 0 : overflow("a number"))

const rounded = (value: BigDecimal.BigDecimal, { scale }: Store.Typed): string =>
  StoreValue.decimal(BigDecimal.round(value, { scale: scale!, mode: "half-from-zero" }), scale)

export const roundDecimal = (value: Store.Value, result: Store.Typed): string => rounded(parse(value), result)

export const limit = (value: Store.Value): Store.Value =>
  /^-?\d{36}/.test(value as string) ? overflow("a decimal") : value

const operations = {
  add: { plain: (a: number, b: number) => a + b, exact: BigDecimal.sum },
  subtract: { plain: (a: number, b: number) => a - b, exact: BigDecimal.subtract },
  multiply: { plain: (a: number, b: number) => a * b, exact: BigDecimal.multiply }
}

export const arithmetic = (
  fn: keyof typeof operations,
  a: Store.Value,
  b: Store.Value,
  result: Store.Typed
): Store.Value => {
  const { plain, exact } = operations[fn]
  if (result.type === "decimal") return rounded(exact(parse(a), parse(b)), result)
  if (result.type === "float") return float(plain(a as number, b as number))
  // The operators work on two bigints as well.
  return whole(plain(BigInt(a as number) as never, BigInt(b as number) as never) as never, result)
}

export const divide = (a: Store.Value, b: Store.Value, result: Store.Typed): Store.Value => {
  if (result.type === "float") return b === 0 ? null : float(Number(a) / Number(b))
  const [x, y] = [parse(a), parse(b)]
  if (y.value === 0n) return null
  // Cut after one more place, so that it is rounded only once.
  const places = result.scale! + 1
  return rounded(BigDecimal.make(BigDecimal.scale(x, places + y.scale).value / y.value, places), result)
}

/** The steps that SQL takes, so that the last digit agrees. */
export const roundFloat = (value: number, places: number): number => {
  const factor = Number(`1e${places}`)
  if (Math.abs(value) >= 2 ** 52 / factor) return value
  return float((Math.sign(value) * Math.floor(Math.abs(value) * factor + 0.49999999999999994)) / factor)
}

export const cast = (value: Store.Value, result: Store.Typed): Store.Value => {
  if (result.type === "decimal") return StoreValue.decimal(parse(value), result.scale)
  return result.type === "float" ? Number(value) : whole(BigInt(value as number), result)
}

export const sum = (values: ReadonlyArray<Store.Value>, typed: Store.Typed): Store.Value => {
  if (typed.type === "decimal") return limit(StoreValue.decimal(BigDecimal.sumAll(values.map(parse)), typed.scale))
  if (typed.type === "float") return float(values.reduce((total: number, value) => total + (value as number), 0))
  return whole(
    values.reduce((total: bigint, value) => total + BigInt(value as number), 0n),
    typed
  )
}
