/** A row of the wrong shape has its cells under the wrong headers, so none of them is read or shown. */
import type { Columns } from "./columns.ts"
import type { Layout } from "./file/layout.ts"
import { strayQuoteTest } from "./file/quotes.ts"
import { type CsvRecord, escapeAdvice, isBlank, plainQuotesAdvice } from "./file/tokenizer.ts"
import type { Options } from "./options.ts"

export const footerAdvice = ({ footer }: CsvRecord): string =>
  `if it is part of a footer, pass \`footer: ${footer?.rows}\``

/** Gives the function that says what is wrong with a row's shape, and what would work. */
export const shapeChecker = (
  layout: Layout,
  { width, maxWidth }: Columns,
  options: Options
): ((record: CsvRecord) => string | undefined) => {
  const { header, headerWidth, usualWidth, dialect } = layout
  const widest = Math.max(width, headerWidth, usualWidth)
  const hasStrayQuotes = strayQuoteTest(layout)

  /** A footer or a misread quote explains any wrong shape, and comes before the plain reading of it. */
  const explain = (record: CsvRecord, fault: string, advice: string): string => {
    if (record.footer?.isLikely) return `${fault}; ${footerAdvice(record)}`
    if (options.escape === undefined && record.source?.includes('\\"')) return `${fault}; ${escapeAdvice}`
    if (options.quote === undefined && hasStrayQuotes(record)) {
      return record.broken ? `${fault}; ${advice}, or ${plainQuotesAdvice}` : `${fault}; ${plainQuotesAdvice}`
    }
    return `${fault}; ${record.footer === undefined ? "" : `${footerAdvice(record)}; `}${advice}`
  }

  const counts = ({ cells }: CsvRecord) =>
    `Expected ${width} ${width === 1 ? "cell" : "cells"}, but the row has ${cells.length}`

  const tooLong = (record: CsvRecord): string => {
    const { cells } = record
    const position = cells.findLastIndex((cell) => !isBlank(cell))
    const byPosition = `give its position in \`columns: { field: ${position} }\``
    if (header !== undefined && cells.length <= headerWidth) {
      const advice = `name it in the header, ${byPosition}, or pass \`extraColumns: "ignore"\``
      return explain(record, `Cell ${position + 1} is in a column that has no name`, advice)
    }
    const needsQuotes = "a cell that holds the delimiter needs quotes"
    if (header === undefined || position < width) return explain(record, counts(record), needsQuotes)
    const advice =
      cells.length === usualWidth
        ? `most rows have as many, so the header may lack a name: add it, or ${byPosition}; if the header is further down, give its line in \`header\`; otherwise ${needsQuotes}`
        : `${needsQuotes}, and each column needs a name in the header`
    return explain(record, counts(record), advice)
  }

  return (record) => {
    const { cells } = record
    if (record.broken) {
      const advice = `write a quote inside a cell as ${dialect.quote}${dialect.quote}`
      return explain(record, `Cell ${cells.length + 1} has text after its closing quote`, advice)
    }
    if (cells.length < width && options.shortRows !== "pad") {
      return explain(record, counts(record), 'if the rest are empty, pass `shortRows: "pad"`')
    }
    // An empty cell too many, in this row alone, is what an unquoted delimiter leaves when the last column is empty.
    if (cells.length > maxWidth && (cells.length > widest || !cells.slice(maxWidth).every(isBlank))) {
      return tooLong(record)
    }
    const repeats =
      header !== undefined && width > 1 && header.names.every((name, i) => name === (cells[i]?.trim() ?? ""))
    return repeats ? "The row repeats the header" : undefined
  }
}
