/** Values of related rows. */
import type * as Store from "../../Store.ts"
import { termOf } from "./constant.ts"
import type { Summary } from "./node.ts"
import { decimal, maxWhole, scaleOf, toDecimal, widened } from "./numbers.ts"
import { call, derived, describe, mistake, type Options, type Result, type Term, typedOf } from "./term.ts"
import { maxScale } from "./valueType.ts"

const subquery = (
  fn: Store.Subquery["fn"],
  related: Store.Related,
  value: Term | undefined,
  { nullable = true, ...result }: Result,
  options?: Options
): Term =>
  derived({ _tag: "Subquery", fn, related, value: value?.expression, ...result, nullable }, value ? [value] : [], {
    weight: 5,
    ...options
  })

export const tally = (fn: "count" | "exists", related: Store.Related): Term =>
  subquery(fn, related, undefined, { type: fn === "count" ? "integer" : "boolean", nullable: false })

export const summary = (fn: Exclude<Summary, "count" | "exists">, related: Store.Related, operand: unknown): Term => {
  if (fn === "sum" || fn === "avg") {
    const [value] = widened(fn, [operand])
    const { type } = value.expression
    if (fn === "sum") {
      const result = type === "decimal" ? decimal(maxWhole, scaleOf(value)) : { type }
      return subquery(fn, related, value, { ...result, nullable: false }, { copies: 2 })
    }
    return type === "integer" || type === "float"
      ? subquery(fn, related, value, { type: "float" }, { copies: 2 })
      : subquery(fn, related, toDecimal(value), decimal(maxWhole, maxScale), { copies: 3 })
  }
  const value = termOf(operand)
  const { valueType } = value
  const result = { ...typedOf(value.expression), nullable: true }
  if (fn === "related") return subquery("first", related, value, result, { valueType })
  const { type } = value.expression
  if (["boolean", "bytes", "json"].includes(type)) {
    mistake(`Expr.${fn} needs a number, a time or text, and got ${describe(value)}`)
  }
  return type === "uuid"
    ? subquery(fn, related, call("cast", [value], { type: "text" }), { type: "text" })
    : subquery(fn, related, value, result, { valueType })
}
