/** Text on PostgreSQL, whose own `lower` depends on the locale. */
import { Function } from "effect"
import type { TextFunctions } from "../../expressions.ts"
import { param } from "../values.ts"

/**
 * The arguments of `translate`, which searches the first from its start for every character. So the commonest
 * characters come first, even those that stay as they are. Those that are dropped have to come last.
 */
const argumentsOf = Function.memoize((letters: ReadonlyMap<string, string>) => {
  const common = [..." abcdefghijklmnopqrstuvwxyz0123456789.,-'"]
  const all = [...new Set([...common, ...letters.keys(), ...letters.values()])].filter((each) => each !== "")
  const rank = (each: string) =>
    letters.get(each) === "" ? Infinity : common.includes(each) ? 0 : each.codePointAt(0)!
  const from = all.toSorted((a, b) => rank(a) - rank(b))
  return [from.join(""), from.map((each) => letters.get(each) ?? each).join("")]
})

export const text: TextFunctions = {
  concat: (parts) => `(${parts.join(" || ")})`,
  length: (value) => `length(${value})::int8`,
  translate: (params, value, { letters }) => {
    const [from, to] = argumentsOf(letters()).map((list) => param(params, list))
    const isAscii = `octet_length(${value}) = length(${value})`
    return `(CASE WHEN ${isAscii} THEN lower(${value} COLLATE "C") ELSE translate(${value}, ${from}::text, ${to}::text) END)`
  }
}
