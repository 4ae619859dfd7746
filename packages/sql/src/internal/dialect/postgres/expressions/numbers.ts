/** Arithmetic on PostgreSQL, which is exact and reports an overflow by itself. */
import { almostHalf, type NumberFunctions, type Operand, roundedAlready } from "../../expressions.ts"

const signs = { add: "+", subtract: "-", multiply: "*" }

const limit = ({ sql, scale = 0 }: Operand): string => `${sql}::numeric(${35 + scale}, ${scale})`

/** `/` would round at a place of its own choosing first. */
const quotient = (a: string, b: string): string => `round(div(${a} * 1e31, NULLIF(${b}, 0)) * 1e-31, 30)`

/** With no `FROM`, the aggregate belongs to the select around it. */
export const aggregated = (sql: string, from: string): string => (from === "" ? `(${sql})` : `(SELECT ${sql} ${from})`)

export const numbers: NumberFunctions = {
  arithmetic: (fn, a, b, { type, scale }) => {
    if (fn === "divide") return type === "float" ? `(${a.sql} / NULLIF(${b.sql}, 0))` : quotient(a.sql, b.sql)
    const sql = `(${a.sql} ${signs[fn]} ${b.sql})`
    return fn === "multiply" && type === "decimal" && a.scale! + b.scale! > scale! ? `round(${sql}, ${scale})` : sql
  },
  roundDecimal: ({ sql }, places) => `round(${sql}, ${places})`,
  roundFloat: (_, x, places) => {
    const rounded = `sign(${x}) * floor(abs(${x}) * 1e${places}::float8 + ${almostHalf}::float8) / 1e${places}::float8`
    return `(CASE WHEN abs(${x}) < ${roundedAlready(places)}::float8 THEN ${rounded} ELSE ${x} END)`
  },
  cast: ({ sql }, { type }) => `${sql}::${type === "float" ? "float8" : type === "decimal" ? "numeric" : "int8"}`,
  limit,
  total: (fn, value, from) => {
    const { sql, type } = value
    const sum =
      type === "decimal" ? limit({ ...value, sql: `sum(${sql})` }) : `sum(${sql})${type === "float" ? "" : "::int8"}`
    if (fn === "sum") return aggregated(`COALESCE(${sum}, 0)`, from)
    const count = `count(${sql})`
    return aggregated(type === "decimal" ? quotient(sum, count) : `${sum}::float8 / NULLIF(${count}, 0)`, from)
  }
}
