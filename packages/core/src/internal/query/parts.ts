/** Searches the parts of a query, however deep its filters, relations and expressions put them. */
import { Predicate } from "effect"
import type { Table } from "../../Store.ts"

export const isTable = (part: unknown): part is Table =>
  Predicate.isObject(part) && "indexes" in part && "columns" in part

/** Lists of values hold no parts, and may be very long. */
const valueLists = ["values", "tuples", "cases"]

/** Whether the query, or any object in it, passes the test. Tables and `opaque` members are not searched. */
export const somePart = (
  part: unknown,
  test: (part: Readonly<Record<string, unknown>>) => boolean,
  opaque: ReadonlyArray<string> = []
): boolean => {
  if (Array.isArray(part)) return part.some((each) => somePart(each, test, opaque))
  if (!Predicate.isObject(part) || part instanceof Uint8Array) return false
  if (test(part)) return true
  if (isTable(part)) return false
  for (const key in part) {
    if (!valueLists.includes(key) && !opaque.includes(key) && somePart(part[key], test, opaque)) return true
  }
  return false
}

/** Whether a filter, or an expression, reads rows other than the one that it is about. */
export const hasSubquery = (part: unknown): boolean => somePart(part, isTable)
