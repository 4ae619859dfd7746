/** Finds the delimiter and the header in the start of a file, by looking for the names that the import expects. */
import { InvalidCsv } from "../../Errors.ts"
import type { Format } from "../../ImportOptions.ts"
import { nullMarkers } from "../nullMarkers.ts"
import { type Cell, type CsvRecord, type Dialect, isBlank, plainQuotesAdvice, Tokenizer } from "./tokenizer.ts"

export interface Layout {
  readonly dialect: Dialect
  /** The names, trimmed, up to the last one that is not blank. */
  readonly header: { readonly line: number; readonly names: ReadonlyArray<string> } | undefined
  /** How many cells the header has, and how many most rows have. Both count empty cells at the end. */
  readonly headerWidth: number
  readonly usualWidth: number
  /** The first rows below the header. */
  readonly rows: ReadonlyArray<CsvRecord>
}

export interface Sample {
  readonly text: string
  readonly firstLine: number
  /** Whether the file ends with it. */
  readonly whole: boolean
  /** From a `sep=` line. */
  readonly delimiter: string | undefined
}

export type IsExpected = (name: string) => boolean

interface Reading {
  readonly dialect: Dialect
  readonly records: ReadonlyArray<CsvRecord>
  readonly error: unknown
  readonly header: CsvRecord | undefined
  /** How many expected names the header has. */
  readonly matches: number
  readonly width: number
  /** The share of the records, from the header on, that have this width. */
  readonly regularity: number
}

const defaultMaxRecordSize = 1 << 20
const maxTitleRows = 50
const maxSampleRows = 50
/** As many as a sheet of Excel has. */
const maxColumns = 16_384

const filledIn = (record: CsvRecord): number => record.cells.filter((cell) => !isBlank(cell)).length

/** Titles come first, so a tie goes to the later rows. */
const commonestWidth = (records: ReadonlyArray<CsvRecord>): number => {
  const counts = new Map<number, number>()
  let width = 0
  for (const { cells } of records) {
    const count = (counts.get(cells.length) ?? 0) + 1
    counts.set(cells.length, count)
    if (count >= (counts.get(width) ?? 0)) width = cells.length
  }
  return width
}

type Matcher = (record: CsvRecord) => number

/** Nothing but expected names, across the whole table. No later row can take its place, whatever text it holds. */
const isConvincing = (record: CsvRecord, matches: number, width: number): boolean =>
  matches > 1 && matches === filledIn(record) && record.cells.length === width

/** The row with the most expected names or, where none has any, the first that does not look like a title. */
const findHeader = (records: ReadonlyArray<CsvRecord>, matchesIn: Matcher): CsvRecord | undefined => {
  const top = records.slice(0, maxTitleRows)
  const width = commonestWidth(records)
  let best: CsvRecord | undefined
  let [most, widestAbove] = [0, 0]
  for (const record of top) {
    const [matches, filled] = [matchesIn(record), filledIn(record)]
    if (matches > most && isConvincing(record, matches, width)) return record
    const isWider = filled > widestAbove
    // One cell of data may happen to hold a field's name. That does not make titles of the full rows above it.
    const isBetter = matches > most && (isWider || matches > 1 || matches === filled)
    // A title may happen to be a field's name too.
    const fitsBetter = matches === most && isWider && best?.cells.length === 1 && record.cells.length === width
    if (isBetter || fitsBetter) [best, most] = [record, matches]
    widestAbove = Math.max(widestAbove, filled)
  }
  return best ?? (width > 1 ? top.find((record) => filledIn(record) > 1) : undefined) ?? top.at(0)
}

const needsQuotes = (text: string, delimiter: string): boolean =>
  /^$|^\s|\s$|["\r\n]/.test(text) || text.includes(delimiter)

const readWith = (delimiter: string, sample: Sample, format: Format, isExpected: IsExpected): Reading => {
  const { quote = '"', escape, maxRecordSize = defaultMaxRecordSize, nullValues = [], footer = 0 } = format
  // Quotes say nothing of a word that cannot be written without them.
  const bareWords = nullValues.filter((word) => !needsQuotes(word, delimiter))
  const dialect = { delimiter, quote, escape, maxRecordSize, nullWords: new Set([...nullMarkers, ...bareWords]) }
  const records: Array<CsvRecord> = []
  let error: unknown
  try {
    new Tokenizer(dialect, sample.firstLine).push(sample.text, sample.whole, records)
  } catch (thrown) {
    error = thrown
  }
  if (sample.whole) records.splice(Math.max(1, records.length - footer))
  const matchesIn = ({ cells }: CsvRecord) => new Set(cells.filter((cell) => cell && isExpected(cell))).size
  const header =
    typeof format.header === "number"
      ? records.find(({ line }) => line === format.header)
      : format.header === false
        ? undefined
        : findHeader(records, matchesIn)
  const table = records.filter(({ line }) => line >= (header?.line ?? 0))
  const width = commonestWidth(table)
  const regular = table.filter(({ cells, broken }) => cells.length === width && !broken).length
  const matches = header === undefined ? 0 : matchesIn(header)
  return { dialect, records, error, header, matches, width, regularity: regular / Math.max(1, table.length) }
}

const splits = ({ header, width }: Reading): boolean => (header?.cells.length ?? width) > 1

const convincingLine = ({ header, matches, width }: Reading): number =>
  header !== undefined && isConvincing(header, matches, width) ? header.line : Number.MAX_SAFE_INTEGER

const byFit = (a: Reading, b: Reading): number =>
  convincingLine(a) - convincingLine(b) ||
  b.matches - a.matches ||
  Number(splits(b)) - Number(splits(a)) ||
  (splits(a) ? b.regularity - a.regularity : 0) ||
  // With the wrong delimiter a header is one cell, and passes for a title.
  (splits(a) ? (a.header?.line ?? 0) - (b.header?.line ?? 0) : 0)

/** A first record with quotes that it does not need comes from a writer that quotes everything. */
const quotesAll = ({ cells, quoted }: CsvRecord, { delimiter }: Dialect): boolean => {
  const texts = cells.filter((cell) => cell !== null)
  return quoted === texts.length && texts.some((text) => !needsQuotes(text, delimiter))
}

/** A writer that quotes everything but its word for NULL does tell NULL from text by the quotes. */
const hasBareNull = (rows: ReadonlyArray<CsvRecord>, { dialect }: Reading, { nullValues = [] }: Format): boolean => {
  const words = new Set(nullValues.filter((word) => dialect.nullWords?.has(word)))
  return rows.some(({ cells, quotedNullWords }) =>
    cells.some((cell, position) => cell !== null && words.has(cell) && !quotedNullWords?.includes(position))
  )
}

/** Spaces belong to the delimiter, and not to the text, only if the header and every row have them. */
const paddingOf = (header: CsvRecord, records: ReadonlyArray<CsvRecord>): Dialect["padded"] => {
  const table = records.filter(({ line }) => line >= header.line)
  // Reading a quoted cell has dropped the spaces around it already.
  const everyRow = (unpadded: (cells: ReadonlyArray<Cell>) => ReadonlyArray<Cell>) =>
    unpadded(header.cells).length === 0 &&
    table.every(({ cells, quoted }) => unpadded(cells).filter((cell) => cell !== null).length <= quoted)
  if (header.cells.length < 2 || !everyRow((cells) => cells.slice(1).filter((cell) => !cell?.startsWith(" "))))
    return undefined
  return everyRow((cells) => cells.slice(0, -1).filter((cell) => !cell?.endsWith(" "))) ? "around" : "after"
}

/** Gives `undefined` when the sample is too short to tell. */
export const detectLayout = (sample: Sample, format: Format, isExpected: IsExpected): Layout | undefined => {
  const known = format.delimiter ?? sample.delimiter
  const candidates =
    known === undefined
      ? [",", ";", "\t", "|"].filter((each) => each !== format.quote && each !== format.escape)
      : [known]
  const readings = candidates.map((delimiter) => readWith(delimiter, sample, format, isExpected)).toSorted(byFit)
  const [best, second] = readings
  const { dialect, header, records, width } = best
  const first = format.header === false ? records.at(0) : header

  if (first === undefined) {
    if (best.error !== undefined) throw best.error
    const passed = typeof format.header === "number" && records.some(({ line }) => line > Number(format.header))
    if (!sample.whole && !passed) {
      if (sample.text.length <= 4 * Math.max(dialect.maxRecordSize, defaultMaxRecordSize)) return undefined
      throw new InvalidCsv({
        kind: "MissingHeader",
        reason: `no table starts in the first ${sample.text.length} characters`
      })
    }
    if (format.header === false) return { dialect, header: undefined, headerWidth: 0, usualWidth: 0, rows: [] }
    const reason = records.length === 0 ? "it is empty" : `\`header\` names line ${format.header}, where no row starts`
    throw new InvalidCsv({ kind: "MissingHeader", reason })
  }
  if (first.cells.length > maxColumns) {
    const reason = `the row has more than ${maxColumns} cells; check the line ends and \`delimiter\``
    throw new InvalidCsv({ kind: "RecordTooLarge", line: first.line, reason })
  }
  if (second !== undefined && splits(second) && byFit(best, second) === 0) {
    const both = [best, second].map((reading) => JSON.stringify(reading.dialect.delimiter)).join(" and ")
    const reason = `${both} fit equally well between the cells; pass \`delimiter\``
    throw new InvalidCsv({ kind: "Ambiguous", option: "delimiter", line: first.line, reason })
  }
  if (header?.broken) {
    const reason = `the header has text after a closing quote; write a quote inside a cell as "", or ${plainQuotesAdvice}`
    throw new InvalidCsv({ kind: "Syntax", line: header.line, reason })
  }
  const names = first.cells.map((cell) => cell?.trim() ?? "")
  const rows = records.filter(({ line }) => line > (header?.line ?? 0))
  return {
    dialect: {
      ...dialect,
      quotesAll: quotesAll(first, dialect) && !hasBareNull(rows, best, format),
      padded: header && paddingOf(header, records)
    },
    header: header && { line: header.line, names: names.slice(0, names.findLastIndex((name) => name !== "") + 1) },
    headerWidth: header === undefined ? width : names.length,
    usualWidth: width,
    rows: rows.slice(0, maxSampleRows)
  }
}
