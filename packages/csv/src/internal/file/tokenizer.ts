/**
 * From text to records. `effect/encoding/Csv` cannot serve here: it gives no line for a record, cannot tell `""` from
 * an empty cell, which is how NULL survives an export, and stops at the quote in `5" disk`.
 */
import { InvalidCsv } from "../../Errors.ts"

/** `null` is a cell with nothing in it, and `""` is empty text in quotes. */
export type Cell = string | null

/**
 * What lives as long as a chunk is made by a constructor or by `slice`, never by a literal. V8 notes which literals
 * outlive a collection and then allocates them as long-lived, which costs a large import some 80 MB of garbage.
 */
export class CsvRecord {
  readonly line: number
  /** Greater than `line` when a cell holds a line break. */
  lastLine: number
  readonly cells: Array<Cell>
  /** In characters. */
  readonly size: number
  /** How many of the cells are in quotes. */
  readonly quoted: number
  /** Set when text follows a closing quote. `cells` then ends before that cell. */
  readonly broken: boolean
  /** The record as it is in the file, if it has quotes. */
  source: string | undefined
  /** The positions of the cells that are one of the dialect's `nullWords`, in quotes. */
  quotedNullWords: Array<number> | undefined
  /** Set on the last rows of a file when they may be a footer, with the value of `footer` that would drop them. */
  footer: { readonly rows: number; readonly isLikely: boolean } | undefined
  /** The data of its write, or its `Problems`, once it has been read. Unset for a row that `mapRow` skips. */
  data: unknown

  constructor(line: number, cells: Array<Cell>, size: number, quoted: number, broken: boolean) {
    this.line = this.lastLine = line
    this.cells = cells
    this.size = size
    this.quoted = quoted
    this.broken = broken
  }
}

export interface Dialect {
  readonly delimiter: string
  readonly maxRecordSize: number
  /** `"` by default. */
  readonly quote?: string | false | undefined
  readonly escape?: string | undefined
  /** The words that may stand for NULL, unless they are in quotes. */
  readonly nullWords?: ReadonlySet<string> | undefined
  /** The writer quotes every cell, so `""` says no more than an empty cell does. */
  readonly quotesAll?: boolean
  /** The writer puts a space after each delimiter, or lines its columns up with spaces around them. */
  readonly padded?: "after" | "around" | undefined
}

const [SPACE, CR, LF] = [32, 13, 10]
/** No character has this code. */
const NONE = -1

export const plainQuotesAdvice = "if quotes are plain text in this file, pass `quote: false`"

export const escapeAdvice = 'if \\" stands for a quote in this file, pass `escape: "\\\\"`'

export const countLines = (text: string): number => text.match(/\r\n?|\n/g)?.length ?? 0

/** Ctrl-Z ends the files of some DOS-era tools. */
export const isBlank = (cell: Cell | undefined): boolean => !cell || cell.trim() === "" || cell === "\x1A"

export class Tokenizer {
  private readonly dialect: Dialect
  /** The text of the record that has not ended yet, and the line on which it starts. */
  private rest = ""
  private line: number
  /** An unfinished record is read again from its start, so it waits until it has doubled. */
  private retryAt = 0
  private readonly quote: string
  private readonly escape: string

  constructor(dialect: Dialect, firstLine: number) {
    this.dialect = dialect
    this.line = firstLine
    this.quote = dialect.quote === false ? "" : (dialect.quote ?? '"')
    this.escape = dialect.escape === this.quote ? "" : (dialect.escape ?? "")
  }

  /** The line on which the text so far ends, were `more` added to it. */
  lineAfter(more: string): number {
    return this.line + countLines(this.rest + more)
  }

  /** Adds the records that end in this text to `records`, but not the blank ones. */
  push(more: string, last: boolean, records: Array<CsvRecord>): void {
    const text = (this.rest += more)
    if (text.length < this.retryAt && !last) return
    let start = 0
    while (start < text.length) {
      const next = this.record(text, start, last, records)
      if (next < 0) break
      start = next
    }
    this.rest = text.slice(start)
    // The one character to spare is a CR that waits for its LF.
    const { maxRecordSize } = this.dialect
    if (this.rest.length > maxRecordSize + 1) throw this.tooLarge()
    this.retryAt = Math.min(this.rest.length * 2, maxRecordSize + 2)
  }

  private tooLarge(): InvalidCsv {
    const reason = `the record is longer than ${this.dialect.maxRecordSize} characters; look for an unclosed quote, or raise \`maxRecordSize\`; ${plainQuotesAdvice}`
    return new InvalidCsv({ kind: "RecordTooLarge", line: this.line, option: "maxRecordSize", reason })
  }

  private unclosed(linesIn: number, cell: string): InvalidCsv {
    const option = this.escape === "" && cell.includes(`\\${this.quote}`) ? "escape" : "quote"
    const advice = option === "escape" ? escapeAdvice : plainQuotesAdvice
    const reason = `a quote opens here and is never closed; close it, or ${advice}`
    return new InvalidCsv({ kind: "Syntax", line: this.line + linesIn, option, reason })
  }

  /** Where the quoted cell whose text starts at `from` closes, or -1. */
  private closingQuote(text: string, from: number): number {
    const { quote, escape } = this
    if (escape === "") {
      let close = text.indexOf(quote, from)
      while (close >= 0 && text[close + 1] === quote) close = text.indexOf(quote, close + 2)
      return close
    }
    for (let at = from; at < text.length; at++) {
      if (text[at] === escape || (text[at] === quote && text[at + 1] === quote)) at++
      else if (text[at] === quote) return at
    }
    return -1
  }

  /** An escape before any other character is text, as in `\N` and `C:\temp`. */
  private unescaped(text: string, isQuoted: boolean): string {
    const { quote, escape } = this
    if (escape === "" || !text.includes(escape))
      return isQuoted && text.includes(quote) ? text.replaceAll(quote + quote, quote) : text
    const escapable = `${quote}${escape}${this.dialect.delimiter}\r\n`
    let cell = ""
    for (let at = 0; at < text.length; at++) {
      const isPair = text[at] === escape ? escapable.includes(text[at + 1]) : isQuoted && text[at] === quote
      cell += text[isPair ? ++at : at]
    }
    return cell
  }

  /** Reads one record, and gives where the next starts, or -1 if it needs more text. */
  private record(text: string, start: number, last: boolean, records: Array<CsvRecord>): number {
    const { quotesAll, padded, maxRecordSize, nullWords } = this.dialect
    const quote = this.quote === "" ? NONE : this.quote.charCodeAt(0)
    const escape = this.escape === "" ? NONE : this.escape.charCodeAt(0)
    const delimiter = this.dialect.delimiter.charCodeAt(0)
    const padding = delimiter === SPACE ? NONE : SPACE
    const { length } = text
    const cells: Array<Cell> = []
    let at = start
    let lines = 0
    let quoted = 0
    let filled = false
    let broken = false
    let quotedNullWords: Array<number> | undefined
    let code: number

    do {
      const from = at
      while (at < length && text.charCodeAt(at) === padding) at++
      if (at < length && text.charCodeAt(at) === quote) {
        const close = this.closingQuote(text, at + 1)
        if (close < 0 && last) throw this.unclosed(lines, text.slice(at))
        if (close < 0) return -1
        const cell = this.unescaped(text.slice(at + 1, close), true)
        const breaks = countLines(cell)
        at = close + 1
        while (at < length && text.charCodeAt(at) === padding) at++
        code = at < length ? text.charCodeAt(at) : LF
        if (code === delimiter || code === LF || code === CR) {
          if (!quotesAll && nullWords?.has(cell.trim())) (quotedNullWords ??= []).push(cells.length)
          cells.push(quotesAll && cell === "" ? null : cell)
          filled ||= !quotesAll || !isBlank(cell)
          lines += breaks
          quoted++
        } else {
          // Across lines, the quote that seemed to close this cell opens one of a later row.
          if (breaks > 0) throw this.unclosed(lines, text.slice(from, at))
          while (at < length && text.charCodeAt(at) !== LF && text.charCodeAt(at) !== CR) at++
          code = at < length ? text.charCodeAt(at) : LF
          filled = broken = true
        }
      } else {
        code = LF
        for (; at < length; at++) {
          const each = text.charCodeAt(at)
          if (each === escape && at + 1 < length) at += text.startsWith("\r\n", at + 1) ? 2 : 1
          if (each !== delimiter && each !== LF && each !== CR) continue
          code = each
          break
        }
        const skip = padded === "after" && from > start && text.charCodeAt(from) === SPACE ? 1 : 0
        let cell = (padded === "around" ? text.slice(from, at).trim() : text.slice(from + skip, at)) || null
        if (escape !== NONE && cell?.includes(this.escape)) {
          const written = cell
          cell = this.unescaped(written, false)
          lines += countLines(cell)
          if (cell !== written && nullWords?.has(cell)) (quotedNullWords ??= []).push(cells.length)
        }
        cells.push(cell)
        filled ||= !isBlank(cell)
      }
      at++
    } while (code === delimiter)

    if (!last && (at > length || (at === length && code === CR))) return -1
    const size = at - 1 - start
    if (size > maxRecordSize) throw this.tooLarge()
    if (filled) {
      const record = new CsvRecord(this.line, cells.slice(), size, quoted, broken)
      record.lastLine += lines
      record.quotedNullWords = quotedNullWords
      if (quoted > 0 || broken) record.source = text.slice(start, at - 1)
      records.push(record)
    }
    this.line += lines + 1
    return code === CR && text.charCodeAt(at) === LF ? at + 1 : at
  }
}
