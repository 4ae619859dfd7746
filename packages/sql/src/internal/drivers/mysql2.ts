/** `@effect/sql-mysql2` with `disablePreparedStatements`, where the client writes each value into the statement. */
import { hexText } from "../dialect/mysql/literal.ts"
import { type Driver, optionOf } from "./driver.ts"

/** mysql2's own escapes are wrong under `NO_BACKSLASH_ESCAPES`. Hexadecimal means the same in every mode. */
const literalOf = (value: unknown): unknown => {
  if (typeof value === "string") return { toSqlString: () => hexText(value) }
  // Without an exponent, the server would read a fraction as a decimal.
  if (typeof value === "number" && !Number.isSafeInteger(value)) return { toSqlString: () => value.toExponential() }
  return value
}

export const mysql2: Driver = (sql, { finish }) => {
  if (optionOf(sql, "disablePreparedStatements") !== true) return {}
  return {
    finish: ({ text, params }) => {
      const literals = params.map(literalOf)
      // A prepared statement takes these only as text, and a plain one only as numbers.
      const parts = text.split("\0")
      for (let i = 1; i < parts.length; i += 2) {
        const position = Number(parts[i])
        if (/(?:LIMIT|OFFSET) $/.test(parts[i - 1])) literals[position] = Number(params[position])
      }
      return finish!({ text, params: literals })
    }
  }
}
