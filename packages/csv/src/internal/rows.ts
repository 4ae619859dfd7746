/** From records to the data of writes: by the columns alone, or through `mapRow`. */
import { Cause, Effect, Exit, Option, Predicate } from "effect"
import type { ValidationError } from "effect-repository"
import { InvalidCsv, type Problem } from "../Errors.ts"
import type { Cells } from "../ImportOptions.ts"
import { type Observer, Unreadable } from "./cell/convention.ts"
import type { NumberStyle } from "./cell/number.ts"
import { cellReader } from "./cell/reader.ts"
import { mergedRowsCheck } from "./file/quotes.ts"
import type { CsvRecord } from "./file/tokenizer.ts"
import { type Context, mapRowWatcher } from "./header/doubts.ts"
import { attempt } from "./attempt.ts"
import { problemAt } from "./report.ts"
import { footerAdvice, shapeChecker } from "./rowShape.ts"

/** What is wrong with a row, in place of its data. */
export class Problems {
  readonly all: ReadonlyArray<Problem>
  constructor(all: ReadonlyArray<Problem>) {
    // Copies, since these live as long as a chunk: see `CsvRecord`.
    this.all = all.map((problem) => ({ ...problem }))
  }
}

export interface RowReader {
  readonly observers: ReadonlyArray<Observer>
  /** Shows the record to the columns that infer their format. It must come before `read`. */
  readonly observe: (record: CsvRecord) => void
  /** Gives the data, or `Problems`. Throws `InvalidCsv`. */
  readonly read: (record: CsvRecord) => object
  /** Gives what `mapRow` makes of the record, or `Problems`. */
  readonly map: (record: CsvRecord) => Effect.Effect<unknown, unknown>
}

const usualSeparators: Readonly<Record<string, NumberStyle["usual"]>> = { ",": ".", ";": "," }

export const rowReader = (context: Context): RowReader => {
  const { layout, columns, options, warn } = context
  const numbers: NumberStyle = {
    given: options.decimal,
    usual: layout.headerWidth > 1 ? usualSeparators[layout.dialect.delimiter] : undefined,
    columns: []
  }
  const readers = columns.bindings.map(({ field, label, position }) => {
    const { read, observer } = cellReader(field, label, options, numbers, warn)
    return { name: field.name, position, read, observer }
  })
  const observing = readers.filter(({ observer }) => observer !== undefined)
  const shapeFault = shapeChecker(layout, columns, options)
  const checkQuotes = mergedRowsCheck(layout, options, warn)
  const watcher = mapRowWatcher(context)
  let hasWarnedOfFooter = false
  /** For a row that is about to be written. */
  const checkFooter = (record: CsvRecord): void => {
    if (hasWarnedOfFooter || !record.footer?.isLikely) return
    hasWarnedOfFooter = true
    const reason = `this row looks like a total or a note, but is read as data; ${footerAdvice(record)}`
    warn({ line: record.line, option: "footer", reason })
  }

  const misshapen = (record: CsvRecord): Problems | undefined => {
    checkQuotes(record)
    const reason = shapeFault(record)
    return reason === undefined ? undefined : new Problems([problemAt(columns, record, undefined, reason)])
  }

  const readCells = (record: CsvRecord): object => {
    const data: Record<string, unknown> = {}
    let problems: Array<Problem> | undefined
    for (const { name, position, read } of readers) {
      const value = read(record.cells[position], record.line, record.quotedNullWords?.includes(position) === true)
      if (value instanceof Unreadable) {
        const reason =
          record.footer === undefined || problems ? value.reason : `${value.reason}; ${footerAdvice(record)}`
        ;(problems ??= []).push(problemAt(columns, record, name, reason))
      } else if (value !== undefined) data[name] = value
    }
    return problems === undefined ? data : new Problems(problems)
  }

  const cellsOf = ({ cells }: CsvRecord): Cells => {
    const named: Record<string | number, string> = Object.create(null)
    for (let i = 0; i < columns.maxWidth; i++) named[i] = cells[i] ?? ""
    for (const [i, name] of layout.header?.names.entries() ?? []) if (name !== "") named[name] = cells[i] ?? ""
    return named
  }

  const map = Effect.fnUntraced(function* (record: CsvRecord) {
    // `mapRow` sees a row of the wrong shape too, so that it can skip a footer.
    let fault: unknown = misshapen(record)
    const read = () => {
      try {
        const data = fault ?? readCells(record)
        if (data !== fault && !(data instanceof Problems)) return data
        fault = data
      } catch (error) {
        fault = error
      }
      throw fault
    }
    const exit = yield* Effect.exit(
      Effect.suspend(() => {
        const mapped = options.mapRow!(watcher.watched(cellsOf(record)), { line: record.line, read })
        if (Predicate.isPromise(mapped))
          return Effect.die(new TypeError("mapRow gave a Promise; wrap it in Effect.promise"))
        return Effect.isEffect(mapped) ? (mapped as Effect.Effect<unknown, unknown>) : Effect.succeed(mapped)
      })
    )
    if (Exit.isSuccess(exit) && Predicate.isNullish(exit.value)) return undefined
    if (fault instanceof Problems) return fault
    if (fault !== undefined) return yield* fault instanceof InvalidCsv ? Effect.fail(fault) : Effect.die(fault)
    if (Exit.isSuccess(exit)) {
      yield* attempt(() => watcher.gave(exit.value))
      checkFooter(record)
      return exit.value
    }
    const error = Option.getOrUndefined(Cause.findErrorOption(exit.cause))
    if (!Predicate.isTagged(error, "ValidationError")) return yield* exit
    const { issues } = error as ValidationError
    return new Problems(issues.map(({ field, message }) => problemAt(columns, record, field, message)))
  })

  return {
    observers: observing.map(({ observer }) => observer!),
    observe: (record) => {
      if (observing.length === 0 || shapeFault(record) !== undefined) return
      for (const { position, observer } of observing) {
        const cell = record.cells[position]
        if (cell) observer!.observe(cell, record.line)
      }
    },
    read: (record) => {
      const data = misshapen(record) ?? readCells(record)
      if (!(data instanceof Problems)) checkFooter(record)
      return data
    },
    map
  }
}
