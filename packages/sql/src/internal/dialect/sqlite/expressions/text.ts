/** Text on SQLite, whose own `lower` knows only ASCII. */
import { Function } from "effect"
import type { TextFunctions } from "../../expressions.ts"
import { param } from "../../statement.ts"
import { bind, withNames } from "./bind.ts"
import { subquery } from "./subqueries.ts"

/** Each character and its replacement, in one text: a mark, the one, then the other or none, then the next mark. */
const tableOf = Function.memoize(
  (letters: ReadonlyMap<string, string>) => `${Array.from(letters, ([from, to]) => `|${from}${to}`).join("")}|`
)

/** Replaces one kind of character in each step, so a long text takes no more steps than its alphabet has letters. */
const translated = (text: string, table: string): string =>
  withNames((name) => {
    const [steps, rest, result] = ["r", "s", "t"].map(name)
    const first = `substr(${rest}, 1, 1)`
    const replacement = bind(
      [`instr(${table}, '|' || ${first})`],
      (at) => `iif(${at} = 0, ${first}, rtrim(substr(${table}, ${at} + 2, 1), '|'))`
    )
    const next = `replace(${rest}, ${first}, ''), iif(unicode(${rest}) < 128, ${result}, replace(${result}, ${first}, ${replacement}))`
    const rows = `SELECT ${text}, ${text} UNION ALL SELECT ${next} FROM ${steps} WHERE ${rest} <> ''`
    return subquery(
      `WITH RECURSIVE ${steps}(${rest}, ${result}) AS (${rows}) SELECT ${result} FROM ${steps} WHERE ${rest} = ''`
    )
  })

export const text: TextFunctions = {
  concat: (parts) => `(${parts.join(" || ")})`,
  length: (value) => `length(${value})`,
  translate: (params, value, { letters }) =>
    bind(
      [`lower(${value})`],
      (t) => `iif(length(${t}) = length(CAST(${t} AS BLOB)), ${t}, ${translated(t, param(params, tableOf(letters())))})`
    )
}
