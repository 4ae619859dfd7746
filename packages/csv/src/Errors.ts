/** The failures and warnings of an import. None holds a secret. */
import { Data } from "effect"

/** One thing wrong with a row. */
export interface Problem {
  /** The header, or the position from 0 in a file that has none. Unset when no one column is at fault. */
  readonly column: string | number | undefined
  /** The model's field, with a dotted path into JSON values. */
  readonly field: string | undefined
  /** The cell, cut to 200 characters. Unset for a sensitive field. */
  readonly value: string | undefined
  readonly reason: string
}

/** A row that was not stored, with its first problem. */
export interface Rejection extends Problem {
  /** Where the row starts in the file, from 1, as an editor counts. */
  readonly line: number
  /** The row's further problems. */
  readonly others: ReadonlyArray<Problem>
}

/** Something doubtful that did not stop the import or the export. */
export interface Warning {
  /** Where it was first seen in the file, from 1. */
  readonly line: number | undefined
  /** The option that decides it. */
  readonly option: string
  /** What is doubtful, and what to do. */
  readonly reason: string
}

const rowsInMessage = 10

const explain = (line: number, { column, field, value, reason }: Problem): string => {
  const place = column !== undefined ? `, column ${JSON.stringify(column)}` : field ? `, field ${field}` : ""
  return `\n  line ${line}${place}${value === undefined ? "" : `, value ${JSON.stringify(value)}`}: ${reason}`
}

/** The file has bad rows, so nothing was stored. */
export class RejectedRows extends Data.TaggedError("RejectedRows")<{
  readonly table: string
  /** The first 100, in the order of the file. */
  readonly rejected: ReadonlyArray<Rejection>
  readonly count: number
  /** False when the import gave up after 1,000 broken constraints, so that there may be more than `count`. */
  readonly complete: boolean
}> {
  override get message(): string {
    const shown = this.rejected.slice(0, rowsInMessage)
    const lines = shown.flatMap((row) => [row, ...row.others].map((problem) => explain(row.line, problem)))
    const rest = this.count > shown.length ? `\n  and ${this.count - shown.length} more` : ""
    const count = `${this.complete ? "" : "at least "}${this.count} bad ${this.count === 1 ? "row" : "rows"}`
    return `Nothing was imported into ${this.table}, because the file has ${count}:${lines.join("")}${rest}`
  }
}

/** The file as a whole cannot be read, or could be read in two ways. Nothing was stored. */
export class InvalidCsv extends Data.TaggedError("InvalidCsv")<{
  readonly kind:
    | "InvalidOption"
    | "NotCsv"
    | "Encoding"
    | "Syntax"
    | "RecordTooLarge"
    | "MissingHeader"
    | "MissingColumn"
    | "DuplicateHeader"
    | "ExtraColumn"
    | "Ambiguous"
  /** What is wrong, and what to do. */
  readonly reason: string
  readonly line?: number | undefined
  /** The option of `importCsv` that decides it, if one does. */
  readonly option?: string | undefined
}> {
  override get message(): string {
    return `Cannot import the file${this.line === undefined ? "" : `, at line ${this.line}`}: ${this.reason}`
  }
}
