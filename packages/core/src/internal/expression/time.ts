/** Functions of times. */
import type * as Store from "../../Store.ts"
import { isPlain, quoted } from "../query/check.ts"
import { constant, expecting, termOf } from "./constant.ts"
import { toType } from "./numbers.ts"
import { call, derived, describe, isNullable, mistake, type Term } from "./term.ts"
import { baseType } from "./valueType.ts"
import { zoneNamed } from "./zone.ts"

const timestamp = { type: "timestamp", nullable: false } as const

export const isTime = ({ expression: { type }, valueType: { form } }: Term): boolean =>
  form === "millis" || (form === "plain" && (type === "timestamp" || type === "date"))

const like = ({ valueType }: Term) => ({ valueType: baseType(timestamp, valueType.isDate) })

const moved = (time: Term, amount: Term, [step, unit]: Step, source: Term = time): Term => {
  const nullable = isNullable(time) || isNullable(amount)
  const operands = { time: time.expression, amount: amount.expression }
  const plus: Store.Plus = { _tag: "Plus", ...operands, step, unit, ...timestamp, nullable }
  return derived(plus, [time, amount], {
    ...like(source),
    copies: unit === "month" ? 3 : step === 1 ? 2 : 1,
    weight: 2
  })
}

/** A date is its midnight in UTC. */
export const toTimestamp = (name: string, operand: unknown): Term => {
  const term = operand === null ? constant(timestamp, null) : termOf(operand)
  if (!isTime(term)) return mistake(`Expr.${name} needs a time, and got ${describe(term)}`)
  const { type } = term.expression
  if (type === "timestamp") return term
  if (type === "date") return call("cast", [term], { type: "timestamp" }, like(term))
  return moved(constant(timestamp, 0), toType(term, "integer"), steps["millisecond"], term)
}

const periods: ReadonlyArray<unknown> = ["hour", "day", "week", "month", "quarter", "year"]

const zoneOf = (options: unknown): Store.StartOf["zone"] => {
  if (!isPlain(options) || Object.keys(options).some((key) => key !== "timeZone")) {
    return mistake("the only option of Expr.startOf is `timeZone`")
  }
  const { timeZone } = options
  if (timeZone === undefined) return undefined
  const zone = typeof timeZone === "string" && timeZone.length <= 64 ? zoneNamed(timeZone) : undefined
  if (zone === undefined) return mistake(`${quoted(timeZone)} is not a time zone; use a name such as "Europe/Oslo"`)
  return zone.name === "UTC" ? undefined : zone
}

export const startOf = (operand: unknown, unit: unknown, options: unknown = {}): Term => {
  if (!periods.includes(unit)) mistake(`the unit of Expr.startOf is one of ${periods.join(", ")}`)
  const given = zoneOf(options)
  const term = toTimestamp("startOf", operand)
  // A date is the same day everywhere.
  const zone = operand !== null && termOf(operand).expression.type === "date" ? undefined : given
  const { expression: time } = term
  const start: Store.StartOf = {
    _tag: "StartOf",
    time,
    unit: unit as Store.Period,
    zone,
    ...timestamp,
    nullable: time.nullable
  }
  const cost = zone === undefined ? {} : { copies: 16, weight: 200 }
  return derived(start, [term], { ...like(term), ...cost })
}

type Step = readonly [step: number, unit: Store.Plus["unit"]]

const steps: Readonly<Record<string, Step>> = {
  millisecond: [1, "millisecond"],
  second: [1000, "millisecond"],
  minute: [60_000, "millisecond"],
  hour: [3_600_000, "millisecond"],
  day: [86_400_000, "millisecond"],
  week: [604_800_000, "millisecond"],
  month: [1, "month"],
  quarter: [3, "month"],
  year: [12, "month"]
}

export const plus = (time: unknown, amount: unknown, unit: unknown): Term =>
  typeof unit === "string" && Object.hasOwn(steps, unit)
    ? moved(toTimestamp("plus", time), expecting("plus", "integer", amount), steps[unit])
    : mistake(`the unit of Expr.plus is one of ${Object.keys(steps).join(", ")}`)

export const daysBetween = (from: unknown, to: unknown): Term =>
  call("daysBetween", [toTimestamp("daysBetween", from), toTimestamp("daysBetween", to)], { type: "integer" })
