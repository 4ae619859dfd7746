/** Names for values, so that SQL can use one many times while it is written and worked out once. */
import { subquery } from "./subqueries.ts"

/** How many bindings enclose the SQL that is being built. Names differ by it, so that none hides another. */
let depth = 0

/** Runs `build` with names that no enclosing SQL uses. */
export const withNames = (build: (name: (letter: string) => string) => string): string => {
  const level = depth++
  try {
    return build((letter) => `_${letter}${level}`)
  } finally {
    depth--
  }
}

/** A name, a number or a placeholder, which costs nothing to repeat. */
const isSimple = (sql: string): boolean =>
  sql.length < 200 && /^(?:[\w\0]+|(?:\w+|"[^"]*")\.(?:\w+|"[^"]*"))$/.test(sql)

/** SQLite never flattens a subquery that has no `FROM`. */
export const bind = (values: ReadonlyArray<string>, body: (...names: Array<string>) => string): string =>
  withNames((name) => {
    const names = values.map((value, i) => (isSimple(value) ? value : name(`v${i}_`)))
    const bound = values.flatMap((value, i) => (names[i] === value ? [] : [`${value} AS ${names[i]}`]))
    return bound.length === 0
      ? `(${body(...names)})`
      : subquery(`SELECT ${body(...names)} FROM (SELECT ${bound.join(", ")})`)
  })

/**
 * For values that build on each other. Each is a subquery in the `FROM` of the next, which keeps the expression shallow:
 * Cloudflare's SQLite allows a depth of only 100. The `OFFSET` keeps SQLite from flattening them.
 */
export const steps = (build: (define: (value: string) => string) => string): string =>
  withNames((name) => {
    let [from, count] = ["", 0]
    const result = build((value) => {
      const defined = name(`v${count++}_`)
      from =
        from === ""
          ? `(SELECT ${value} AS ${defined})`
          : `(SELECT *, ${value} AS ${defined} FROM ${from} LIMIT 1 OFFSET 0)`
      return defined
    })
    return subquery(`SELECT ${result} FROM ${from}`)
  })

/** Fails with "integer overflow". */
export const overflow = "abs(-9223372036854775807 - 1)"

/** Fails unless the value is NULL or passes the test. */
export const checked = (value: string, test: (name: string) => string): string =>
  bind([value], (v) => `CASE WHEN NOT (${test(v)}) THEN ${overflow} ELSE ${v} END`)

/** The remainder that is never negative. */
export const modulo = (value: string, by: number): string => `((${value} % ${by} + ${by}) % ${by})`
