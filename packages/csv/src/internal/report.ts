/** Describes and collects the rows that were not stored. */
import type { Problem, Rejection } from "../Errors.ts"
import type { Columns } from "./columns.ts"
import type { CsvRecord } from "./file/tokenizer.ts"

const maxValueLength = 200

/** A copy, because a slice would keep alive the whole piece of the file that it was cut from. */
const excerpt = (cell: string): string =>
  structuredClone(cell.length > maxValueLength ? `${cell.slice(0, maxValueLength - 1).toWellFormed()}…` : cell)

/** `field` may be a dotted path, or a key of a pipe's that the model does not have. */
export const problemAt = (
  { bindings }: Columns,
  record: CsvRecord,
  field: string | undefined,
  reason: string
): Problem => {
  const binding = bindings.find((each) => field === each.field.name || field?.startsWith(`${each.field.name}.`))
  const isHidden = bindings.some((each) => each.position === binding?.position && each.field.secrets !== "none")
  const value = binding === undefined || isHidden ? undefined : excerpt(record.cells[binding.position] ?? "")
  return { column: binding?.label, field: field || undefined, value, reason }
}

export class Report {
  count = 0
  private readonly limit: number
  private rows: Array<Rejection> = []
  /** Those that `take` has not given yet. Unset when nobody asks for them. */
  private fresh: Array<Rejection> | undefined

  /** Keeps the `limit` rows that come first in the file, in whatever order they are found. */
  constructor(limit: number, streams: boolean) {
    this.limit = limit
    this.fresh = streams ? [] : undefined
  }

  add(line: number, [first, ...others]: ReadonlyArray<Problem>): void {
    this.count++
    const problem = first ?? { column: undefined, field: undefined, value: undefined, reason: "Invalid row" }
    const rejection = { line, ...problem, others }
    this.fresh?.push(rejection)
    if (this.limit === 0) return
    this.rows.push(rejection)
    if (this.rows.length >= this.limit * 2) this.rows = this.rejected()
  }

  /** The rows that were added since the last call. */
  take(): Array<Rejection> {
    return this.fresh?.splice(0).toSorted((a, b) => a.line - b.line) ?? []
  }

  rejected(): Array<Rejection> {
    return this.rows.toSorted((a, b) => a.line - b.line).slice(0, this.limit)
  }
}
