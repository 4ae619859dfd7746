/** Text on MySQL. */
import { Function } from "effect"
import type { TextFunctions } from "../../expressions.ts"

/** By code point, with trailing spaces. MariaDB reads only the first comment, and MySQL only the second. */
export const exactText = (sql: string): string =>
  `(CONVERT(${sql} USING utf8mb4) COLLATE /*M! utf8mb4_nopad_bin */ /*!80017 utf8mb4_0900_bin */)`

/** This collation's cases are those of Unicode 5.2, on both servers. */
const lower = (sql: string): string => exactText(`LOWER(${sql} COLLATE utf8mb4_unicode_520_ci)`)

/** In hexadecimal, which reads the same whatever the connection's character set and escapes. */
const literal = (text: string): string => `_utf8mb4 x'${Buffer.from(text).toString("hex")}'`

/** There is no `TRANSLATE`, so each letter takes the place of all its accented forms in turn. */
const replacementsOf = Function.memoize((letters: ReadonlyMap<string, string>) => {
  const accented = [...letters].filter(([from]) => from === from.toLowerCase())
  const byLetter = Map.groupBy(accented, ([, to]) => to)
  const tails = Array.from(
    byLetter,
    ([to, all]) => `, ${literal(`[${all.map(([from]) => from).join("")}]`)}, ${literal(to)})`
  )
  return { open: "REGEXP_REPLACE(".repeat(tails.length), close: tails.join("") }
})

export const text: TextFunctions = {
  concat: (parts) => `CONCAT(${parts.join(", ")})`,
  length: (value) => `CHAR_LENGTH(${value})`,
  translate: (_, value, { fn, letters }) => {
    const small = lower(value)
    if (fn === "lower") return small
    const { open, close } = replacementsOf(letters())
    return `IF(LENGTH(${value}) = CHAR_LENGTH(${value}), ${small}, ${open}${small}${close})`
  }
}
