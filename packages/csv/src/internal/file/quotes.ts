/** Tells when the quotes of a file may not mean what they were taken to mean. */
import type { Format } from "../../ImportOptions.ts"
import type { Warn } from "../warnings.ts"
import type { Layout } from "./layout.ts"
import { columnShape, shapeOf } from "./shape.ts"
import { type CsvRecord, isBlank, plainQuotesAdvice } from "./tokenizer.ts"

/** Gives a test of whether each line of a record would be a whole row, were its quotes plain text. */
export const strayQuoteTest = ({ dialect, rows, headerWidth }: Layout): ((record: CsvRecord) => boolean) => {
  const { delimiter, padded } = dialect
  // A comma or semicolon that a space follows is punctuation.
  const separator = padded === undefined && ",;".includes(delimiter) ? new RegExp(`${delimiter}(?! )`) : delimiter
  let typed: ReadonlyArray<number> | undefined
  return ({ source }) => {
    const lines = source?.split(/\r\n?|\n/).filter((line) => line !== "") ?? []
    if (lines.length === 0 || headerWidth < 2) return false
    return lines.every((line) => {
      const cells = line.split(separator)
      if (cells.length !== headerWidth) return false
      typed ??= [...cells.keys()].filter((i) => (columnShape(rows, i) ?? "text") !== "text")
      return typed.every((i) => cells[i].trim() === dialect.quote || shapeOf(cells[i]) !== "text")
    })
  }
}

/** Gives the check for each record. It warns of the first one that may be several rows. */
export const mergedRowsCheck = (layout: Layout, format: Format, warn: Warn): ((record: CsvRecord) => void) => {
  const hasStrayQuotes = strayQuoteTest(layout)
  let isDone = format.quote !== undefined
  return (record) => {
    if (isDone || record.lastLine === record.line || !hasStrayQuotes(record)) return
    isDone = true
    const lines = `lines ${record.line} to ${record.lastLine}`
    const reason = `a pair of quotes makes one row of ${lines}, though each looks like a row of its own; ${plainQuotesAdvice}`
    warn({ line: record.line, option: "quote", reason })
  }
}

export const checkSingleQuotes = ({ rows, headerWidth }: Layout, format: Format, warn: Warn): void => {
  if (format.quote !== undefined || rows.some(({ quoted }) => quoted > 0)) return
  for (let position = 0; position < headerWidth; position++) {
    const filled = rows.filter(({ cells }) => !isBlank(cells[position]))
    if (filled.length < 2 || !filled.every(({ cells }) => /^\s*'[^]*'\s*$/.test(cells[position]!))) continue
    const reason = `cell ${position + 1} is in single quotes, as in the rows below, and they are read as text; if they enclose cells, pass \`quote: "'"\``
    return warn({ line: filled[0].line, option: "quote", reason })
  }
}
