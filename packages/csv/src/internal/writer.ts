/** Writes chunks, and finds the bad rows when one is refused. A refused write leaves the transaction usable. */
import { Effect, Predicate } from "effect"
import type { ForeignKeyViolation, Repository, UniqueViolation, ValidationError } from "effect-repository"
import type { Problem } from "../Errors.ts"
import type { Columns } from "./columns.ts"
import type { CsvRecord } from "./file/tokenizer.ts"
import { problemAt, type Report } from "./report.ts"

type Refusal = ValidationError | UniqueViolation | ForeignKeyViolation

export interface Writing {
  readonly store: (rows: ReadonlyArray<CsvRecord>) => Effect.Effect<unknown, unknown>
  readonly description: Repository.Description
  readonly columns: Columns
  readonly report: Report
  /** Each broken constraint costs a statement, so an import that is lost anyway stops after this many. */
  readonly maxViolations: number
}

export interface Writer {
  readonly imported: () => number
  readonly gaveUp: () => boolean
  readonly write: (rows: ReadonlyArray<CsvRecord>) => Effect.Effect<void, unknown>
  /** Writes the rows that were waiting for a parent further down in the file. */
  readonly finish: Effect.Effect<void, unknown>
}

const maxOrphans = 10_000

const isRefusal = (error: unknown): error is Refusal =>
  ["ValidationError", "UniqueViolation", "ForeignKeyViolation"].some((tag) => Predicate.isTagged(error, tag))

export const makeWriter = ({ store, description, columns, report, maxViolations }: Writing): Writer => {
  const { table } = description
  const parentFields = table.references.flatMap((each) =>
    each.table === table ? each.columns.map(({ field }) => field) : []
  )
  let orphans: Array<CsvRecord> = []
  let [imported, violations] = [0, 0]
  const gaveUp = () => violations >= maxViolations

  const problemsOf = (record: CsvRecord, error: Refusal): ReadonlyArray<Problem> => {
    // A pipe's write to another table says nothing of this file's columns.
    if (error.table !== table.name) return [problemAt(columns, record, undefined, error.message)]
    if (error._tag === "ValidationError")
      return error.issues.map(({ field, message }) => problemAt(columns, record, field, message))
    const field = error.fields.find((name) => columns.bindings.some((binding) => binding.field.name === name))
    return [problemAt(columns, record, field ?? error.fields[0], error.message)]
  }

  const reject = (row: CsvRecord, error: Refusal): Effect.Effect<void, unknown> => {
    const problems = problemsOf(row, error)
    const lacking = columns.missing.filter((name) => problems.some(({ field }) => field === name))
    if (error._tag === "ValidationError" && imported === 0 && lacking.length > 0)
      return Effect.fail(columns.missingError(lacking))
    if (error._tag !== "ValidationError") violations++
    return Effect.sync(() => report.add(row.line, problems))
  }

  const rejectOrHold: typeof reject = (row, error) => {
    const isOrphan = error._tag === "ForeignKeyViolation" && error.fields.some((name) => parentFields.includes(name))
    return isOrphan && orphans.length < maxOrphans ? Effect.sync(() => void orphans.push(row)) : reject(row, error)
  }

  const tryToStore = (rows: ReadonlyArray<CsvRecord>): Effect.Effect<Refusal | undefined, unknown> =>
    store(rows).pipe(
      Effect.as(undefined),
      Effect.catch((error) => (isRefusal(error) ? Effect.succeed(error) : Effect.fail(error))),
      // A pipe that uses a required field trips over its absence before validation can report it.
      Effect.catchDefect((defect) =>
        defect instanceof TypeError && imported === 0 && columns.missing.length > 0 && description.scope === undefined
          ? Effect.fail(Object.assign(columns.missingError(columns.missing), { cause: defect }))
          : Effect.die(defect)
      )
    )

  /** Halves a refused part until one row is left, then takes growing strides. A row is rejected only when it fails alone. */
  const writeAll = Effect.fnUntraced(function* (rows: ReadonlyArray<CsvRecord>, refused: typeof reject) {
    let [from, size, suspectEnd] = [0, rows.length, 0]
    while (from < rows.length) {
      if (gaveUp()) return
      const part = rows.slice(from, from + size)
      const error = yield* tryToStore(part)
      if (error === undefined) {
        imported += part.length
        from += part.length
        size = from < suspectEnd ? Math.ceil((suspectEnd - from) / 2) : size * 4
      } else if (part.length === 1) {
        yield* refused(part[0], error)
        ;[from, size, suspectEnd] = [from + 1, 1, 0]
      } else {
        const index = error._tag === "ValidationError" ? (error.index ?? part.length) : part.length
        suspectEnd = from + Math.min(index + 1, part.length)
        size = index < part.length ? Math.max(index, 1) : Math.ceil(part.length / 2)
      }
    }
  })

  const finish = Effect.gen(function* () {
    // Turning round on each pass stores a chain of parents in two passes, whichever way it is sorted.
    for (let before = Infinity; orphans.length > 0 && orphans.length < before;) {
      const rows = orphans.toReversed()
      ;[before, orphans] = [rows.length, []]
      yield* writeAll(rows, rejectOrHold)
    }
    yield* writeAll(
      orphans.toSorted((a, b) => a.line - b.line),
      reject
    )
  })

  return { imported: () => imported, gaveUp, write: (rows) => writeAll(rows, rejectOrHold), finish }
}
