/**
 * A callback of `compute` runs for each query, and nearly always gives what it gave before. It then gets the same
 * fields again, unchecked, and with them whatever was compiled for those: the selection and the store's SQL.
 */
import { BigDecimal, DateTime } from "effect"
import { type Attachment, attachment } from "../attachment.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { isPlain } from "../query/check.ts"
import { isTable } from "../query/parts.ts"
import type { Named, Tree } from "./expand.ts"

/** For parts of a query. Plain data is compared member by member, and a table or anything else by identity. */
const isSamePart = (a: unknown, b: unknown): boolean => {
  if (Object.is(a, b)) return true
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((item, i) => isSamePart(item, b[i]))
  if (!isPlain(a) || !isPlain(b) || isTable(a)) return false
  for (const key in a) if (!isSamePart(a[key], b[key])) return false
  for (const key in b) if (!(key in a)) return false
  return true
}

const isPrimitive = (value: unknown): boolean => value !== Object(value)

/** An object such as a `Date` may have been changed in place, so it is not the same even as itself. */
const isSameValue = (a: unknown, b: unknown): boolean => {
  if (isPrimitive(a) || DateTime.isDateTime(a)) return Object.is(a, b)
  if (BigDecimal.isBigDecimal(a)) return BigDecimal.isBigDecimal(b) && a.value === b.value && a.scale === b.scale
  return isPlain(a) && Object.values(a).every(isPrimitive) && isSamePart(a, b)
}

const isSame = (a: Tree, b: Tree): boolean => {
  switch (a._tag) {
    case "Value":
      return b._tag === "Value" && isSameValue(a.copy, b.copy)
    case "Field":
      return b._tag === "Field" && a.field === b.field && a.levels === b.levels
    case "Call":
      return (
        b._tag === "Call" &&
        a.fn === b.fn &&
        a.operands.length === b.operands.length &&
        a.operands.every((operand, i) => isSame(operand, b.operands[i]))
      )
    case "Subquery":
      return (
        b._tag === "Subquery" &&
        a.fn === b.fn &&
        a.levels === b.levels &&
        a.sensitive === b.sensitive &&
        isSamePart(a.related, b.related) &&
        (a.value === undefined || isSame(a.value, b.value!))
      )
  }
}

export const areSame = (known: Named, given: Named): boolean =>
  known.length === given.length && known.every((each, i) => each[0] === given[i][0] && isSame(each[1], given[i][1]))

interface Run {
  readonly definition: Definition
  readonly row: object
  readonly trees: Named
  readonly fields: ReadonlyArray<Field>
}

/** By callback. */
export const lastRuns: Attachment<object, Run> = attachment()
