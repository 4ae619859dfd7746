/** Constants in the SQL that a catalog gives: those of defaults, and the lists of `CHECK` constraints. */
import { identifier, unquoted } from "./catalog.ts"

const quoted = /'(?:[^']|'')*'/.source
const cast = /(?:::(?:"[^"]*"|[\w .])+(?:\([\d,]+\))?(?: with(?:out)? time zone)?(?:\[\])?)*/.source

const textOf = (literal: string): string => literal.slice(1, -1).replaceAll("''", "'")

const constant = new RegExp(`^\\(*(${quoted}|[-+]?\\d+(?:\\.\\d+)?|true|false)\\)*${cast}\\)*$`, "i")

/** The text of a default that is one constant, in any brackets and casts. */
export const constantOf = (expression: string | null): string | undefined => {
  const found = constant.exec(expression ?? "")?.[1]
  return found?.startsWith("'") ? textOf(found) : found
}

const item = `\\(?${quoted}${cast}(?:\\)::text)?`
const items = `\\s*(${item}(?:\\s*,\\s*${item})*)`
const listCheck = new RegExp(
  `\\bCHECK\\s*[(\\s]+(${identifier})\\)?${cast}\\s*(?:IN\\s*\\(${items}|= ANY \\(+ARRAY\\[${items}\\]\\)?${cast})\\s*\\)(?:\\s*\\))+(?!\\s*(?:\\)|OR\\b|AND\\b|NOT VALID))`,
  "giu"
)

/** The texts that `CHECK (column IN ('a', 'b'))` allows, as Laravel and others declare an enum. */
export const checkedChoices = (ddl: string, column: string): Array<string> | undefined => {
  const found = Array.from(ddl.matchAll(listCheck)).find(([, name]) => unquoted(name) === column)
  return (
    found && [
      ...new Set(Array.from((found[2] ?? found[3]).matchAll(new RegExp(quoted, "g")), ([text]) => textOf(text)))
    ]
  )
}
