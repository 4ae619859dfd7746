/** Text on MySQL. */
import { Array as Arr, Function } from "effect"
import type { TextFunctions } from "../../expressions.ts"
import { hexText } from "../literal.ts"

/** By code point, with trailing spaces. MariaDB reads only the first comment, and MySQL only the second. */
export const exactText = (sql: string): string =>
  `(CONVERT(${sql} USING utf8mb4) COLLATE /*M! utf8mb4_nopad_bin */ /*!80017 utf8mb4_0900_bin */)`

/** This collation's cases are those of Unicode 5.2, on both servers. */
const lower = (sql: string): string => exactText(`LOWER(${sql} COLLATE utf8mb4_unicode_520_ci)`)

/** The most groups that a replacement can name. */
const maxGroups = 9

const groups = (mark: string, count: number): string =>
  hexText(Array.from({ length: count }, (_, i) => `${mark}${i + 1}`).join(""))

/**
 * There is no `TRANSLATE`, and one `REGEXP_REPLACE` for each letter would nest so deep that MariaDB overflows its stack
 * and crashes. So the bare letters are added to the end of the text. An accented letter looks ahead to capture its own,
 * which lets one call replace nine. The last call removes them again, with the accents that stand alone.
 */
const replacementsOf = Function.memoize((letters: ReadonlyMap<string, string>) => {
  const small = [...letters].filter(([from]) => from === from.toLowerCase())
  const formsOf = (bare: string) => `[${small.flatMap(([from, to]) => (to === bare ? [from] : [])).join("")}]`
  const bare = [...new Set(small.map(([, to]) => to))].filter((letter) => letter !== "")
  const calls = Arr.chunksOf(bare, maxGroups).map((chunk) => {
    const pattern = `(?s)${chunk.map((letter) => `${formsOf(letter)}(?=.*(${letter}))`).join("|")}`
    return `, ${hexText(pattern)}, /*M! ${groups("\\", chunk.length)} */ /*!80017 ${groups("$", chunk.length)} */)`
  })
  const last = `, ${hexText(`${formsOf("")}|${bare.join("")}\\z`)}, '')`
  return {
    open: `${"REGEXP_REPLACE(".repeat(calls.length + 1)}CONCAT(`,
    close: `, ${hexText(bare.join(""))})${calls.join("")}${last}`
  }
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
