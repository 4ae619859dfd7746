/** Arithmetic on SQLite, where an integer that overflows would become a float, and a float infinite. */
import { almostHalf, type NumberFunctions, type Operand, roundedAlready } from "../../expressions.ts"
import { param } from "../../statement.ts"
import { bind, checked, withNames } from "./bind.ts"
import { subquery } from "./subqueries.ts"
import * as Units from "./units.ts"

const signs = { add: "+", subtract: "-", multiply: "*" }

const inRange = (sql: string, type: Operand["type"]): string =>
  checked(sql, (v) => (type === "float" ? `abs(${v}) < 9e999` : `typeof(${v}) <> 'real'`))

const limit = ({ sql, scale = 0 }: Operand): string =>
  checked(sql, (v) => `length(${Units.digitsOf(v)}) <= ${35 + scale}`)

const quotient = (a: Operand, b: Pick<Operand, "sql" | "precision" | "scale">): string =>
  Units.round(Units.divide(a.sql, b.sql, 31 + b.scale! - a.scale!, b.precision!), 1, Infinity)

const product = (a: Operand, b: Operand, scale: number): string => {
  const exact = Units.multiply(a.sql, b.sql, a.precision!, b.precision!)
  const extra = a.scale! + b.scale! - scale
  return extra === 0 ? exact : Units.round(exact, extra, Infinity)
}

/** The subquery's `OFFSET` keeps SQLite from flattening it, which would work the value out once for each use. */
export const eachValue = (value: string, name: string, from: string): string =>
  `(SELECT ${value} AS ${name} ${from} LIMIT -1 OFFSET 0)`

const sumOf = (value: Operand, v: string): ReturnType<typeof Units.sumInGroups> => {
  const { type, precision } = value
  if (type === "float") return { parts: [`sum(${v})`], join: ([sum]) => inRange(sum, type) }
  if (type !== "decimal") {
    // In two halves, since SQLite's own sum fails if it passes 64 bits on the way.
    const parts = [`sum(${v} >> 32)`, `sum(${v} & 4294967295)`]
    return {
      parts,
      join: ([high, low]) => inRange(`(${high} + (${low} >> 32)) * 4294967296 + (${low} & 4294967295)`, type)
    }
  }
  const { parts, join } = Units.sumInGroups(v, precision!)
  return { parts, join: (names) => limit({ ...value, sql: join(names) }) }
}

export const numbers: NumberFunctions = {
  arithmetic: (fn, a, b, { type, precision, scale }) => {
    if (type !== "decimal") return inRange(`${a.sql} ${fn === "divide" ? "/" : signs[fn]} ${b.sql}`, type)
    if (fn === "divide") return quotient(a, b)
    return fn === "multiply" ? product(a, b, scale!) : Units.add(a.sql, b.sql, fn === "subtract", precision!)
  },
  roundDecimal: ({ sql, precision, scale }, places) => Units.round(sql, scale! - places, precision!),
  roundFloat: (params, value, places) => {
    // SQLite may read a long literal as the float next to it.
    const [factor, half, large] = [Number(`1e${places}`), almostHalf, roundedAlready(places)].map(
      (n) => `CAST(${param(params, n)} AS REAL)`
    )
    return bind(
      [value],
      (x) =>
        `iif(abs(${x}) < ${large}, sign(${x}) * CAST(abs(${x}) * ${factor} + ${half} AS INTEGER) / ${factor}, ${x})`
    )
  },
  cast: ({ sql, scale: from = 0 }, { type, scale = 0 }) => {
    if (type !== "decimal") return `CAST(${sql} AS ${type === "float" ? "REAL" : "INTEGER"})`
    return scale === from ? sql : `(${sql} || ${Units.zeros(scale - from)})`
  },
  limit,
  total: (fn, value, from) =>
    withNames((name) => {
      const [v, count] = [name("v"), name("n")]
      const { parts, join } = sumOf(value, v)
      const names = parts.map((_, i) => name(`s${i}_`))
      const sum = join(names)
      const average = () =>
        value.type === "decimal"
          ? quotient({ ...value, sql: sum }, { sql: count, precision: 17, scale: 0 })
          : `CAST(${sum} AS REAL) / ${count}`
      const totals = `SELECT count(${v}) AS ${count}, ${parts.map((part, i) => `${part} AS ${names[i]}`).join(", ")}`
      const result = fn === "avg" ? average() : `COALESCE(${sum}, ${value.type === "float" ? "0.0" : "0"})`
      return subquery(`SELECT ${result} FROM (${totals} FROM ${eachValue(value.sql, v, from)})`)
    })
}
