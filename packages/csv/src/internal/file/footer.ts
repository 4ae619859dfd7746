/** Drops the rows that `footer` counts, and marks the last rows of a file when they look like a footer. */
import { Effect } from "effect"
import type { Warn } from "../warnings.ts"
import type { Layout } from "./layout.ts"
import { columnShape, shapeOf } from "./shape.ts"
import { type CsvRecord, isBlank } from "./tokenizer.ts"

type Next = Effect.Effect<ReadonlyArray<CsvRecord> | undefined, unknown>

/** The most that is looked at for a footer, in rows and in characters. */
const [maxRows, maxCharacters] = [50, 1 << 15]

/** Where the records start that may yet turn out to be the footer. */
const tailStart = (records: ReadonlyArray<CsvRecord>, skipped: number): number => {
  const end = Math.max(0, records.length - skipped)
  let start = end
  for (let size = 0; start > 0 && end - start < maxRows && size < maxCharacters;) size += records[--start].size
  return start
}

const total = /^(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|gesamtsumme|totaal|totale|total général)\s*:?$/i
const note =
  /^(?:[*#©†]|\(?\d+ (?:rows?|records?)\b|(?:sources?|notes?|totals?|quelle|fuente)\s*:|(?:copyright|end of|generated|exported|printed|downloaded|last updated)\b)/i

const firstText = ({ cells }: CsvRecord): string => cells.find((cell) => !isBlank(cell))?.trim() ?? ""

/** Sets `footer` on the last records. `skipped` rows below them are dropped already. */
const markFooter = (records: ReadonlyArray<CsvRecord>, width: number, skipped: number): void => {
  const isSparse = ({ cells }: CsvRecord) =>
    cells.length < width || cells.slice(1).every(isBlank) || !cells.slice(width).every(isBlank)
  const followsGap = (i: number) => i > 0 && records[i].line > records[i - 1].lastLine + 1
  const lastGap = records.findLastIndex((_, i) => followsGap(i))
  const runStart = 1 + records.findLastIndex((record) => !isSparse(record) && !total.test(firstText(record)))
  const hasGapsAbove = records.some((_, i) => i < runStart && followsGap(i))
  const likely = records.findIndex((record, i) => {
    if (i < Math.max(runStart, 1)) return false
    const text = firstText(record)
    if (width < 2) return i === lastGap && note.test(text)
    return total.test(text) || note.test(text) || (followsGap(i) && !hasGapsAbove)
  })
  const loneCells = 1 + records.findLastIndex(({ cells }) => width < 2 || cells.length > 1)
  const shapes =
    records.at(0)?.cells.map((_, i) => columnShape(records.slice(0, Math.max(lastGap, 0)), i) ?? "text") ?? []
  const isUnlikeTable = (record: CsvRecord) =>
    isSparse(record) || shapes.some((shape, i) => shape !== "text" && shapeOf(record.cells[i]) === "text")
  const standsApart = lastGap > 0 && !followsGap(lastGap - 1) && records.slice(lastGap).every(isUnlikeTable)
  const start = likely > 0 ? likely : standsApart ? lastGap : loneCells
  if (start === 0) return
  const footer = { rows: records.length - start + skipped, isLikely: likely > 0 }
  for (const record of records.slice(start)) record.footer = footer
}

/** Someone who counts the blank line above a footer as one of its rows loses the last row of the table. */
const checkCount = (dropped: ReadonlyArray<CsvRecord>, width: number, warn: Warn): void => {
  const gap = dropped.findIndex((record, i) => i > 0 && record.line > dropped[i - 1].lastLine + 1)
  const [first] = dropped
  if (gap < 0 || first.cells.length < width || first.cells.slice(1).every(isBlank) || total.test(firstText(first)))
    return
  const reason = `this row looks like data, but \`footer\` leaves it out; blank lines do not count, so try \`footer: ${dropped.length - gap}\``
  warn({ line: first.line, option: "footer", reason })
}

/** Holds the last records back until the file has ended. */
export const withoutFooter = (next: Next, layout: Layout, footer: number | undefined, warn: Warn): Next => {
  if (footer === 0) return next
  const width = layout.header?.names.length ?? layout.usualWidth
  const skipped = footer ?? 0
  let held: Array<CsvRecord> | undefined = []
  return Effect.map(next, (records) => {
    if (held === undefined) return undefined
    if (records !== undefined) {
      held = held.concat(records)
      return held.splice(0, tailStart(held, skipped))
    }
    const last = held
    held = undefined
    checkCount(last.splice(Math.max(0, last.length - skipped)), width, warn)
    // Rows that are mostly wider than the header are not all a footer.
    if (layout.usualWidth <= Math.max(width, layout.headerWidth)) markFooter(last, width, skipped)
    return last
  })
}
