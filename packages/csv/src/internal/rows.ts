/** From records to the data of writes: by the columns alone, or through `mapRow`. */
import { Cause, Effect, Exit, Option, Predicate } from "effect"
import type { ValidationError } from "effect-repository"
import { InvalidCsv, type Problem } from "../Errors.ts"
import type { Cells } from "../ImportOptions.ts"
import { type Observer, Unreadable } from "./cell/convention.ts"
import type { NumberStyle } from "./cell/number.ts"
import { cellReader } from "./cell/reader.ts"
import type { Columns } from "./columns.ts"
import type { Layout } from "./file/layout.ts"
import { type CsvRecord, isBlank } from "./file/tokenizer.ts"
import type { Options } from "./options.ts"
import { problemAt } from "./report.ts"

/** What is wrong with a row, in place of its data. */
export class Problems {
  readonly all: ReadonlyArray<Problem>
  constructor(all: ReadonlyArray<Problem>) {
    this.all = all
  }
}

export interface RowReader {
  readonly observers: ReadonlyArray<Observer>
  /** Shows the record to the columns that settle a convention. It must come before `read`. */
  readonly observe: (record: CsvRecord) => void
  /** Gives the data, or `Problems`. Throws `InvalidCsv`. */
  readonly read: (record: CsvRecord) => object
  /** Gives what `mapRow` makes of the record, or `Problems`. */
  readonly map: (record: CsvRecord) => Effect.Effect<unknown, unknown>
}

const usualSeparators: Readonly<Record<string, NumberStyle["usual"]>> = { ",": ".", ";": "," }

/** A row of the wrong shape has its cells under the wrong headers, so none of them is read or shown. */
const shapeChecker = ({ header, headerWidth, usualWidth }: Layout, { width }: Columns, options: Options) => {
  const widest = Math.max(width, headerWidth, usualWidth)
  const expected = `Expected ${width} ${width === 1 ? "cell" : "cells"}`
  return ({ cells, broken }: CsvRecord): string | undefined => {
    if (broken) return `Cell ${cells.length + 1} has text after its closing quote; write a quote inside a cell as ""`
    if (cells.length < width && options.shortRows !== "pad") {
      return `${expected}, but the row has ${cells.length}; if the rest are empty, pass \`shortRows: "pad"\``
    }
    // An empty cell too many, in this row alone, is what an unquoted delimiter leaves when the last column is empty.
    if (cells.length > width && (cells.length > widest || !cells.slice(width).every(isBlank))) {
      return `${expected}, but the row has ${cells.length}; a cell that holds the delimiter needs quotes`
    }
    const repeats =
      header !== undefined && width > 1 && header.names.every((name, i) => name === (cells[i]?.trim() ?? ""))
    return repeats ? "The row repeats the header" : undefined
  }
}

export const rowReader = (layout: Layout, columns: Columns, options: Options): RowReader => {
  const numbers: NumberStyle = {
    given: options.decimal,
    usual: layout.headerWidth > 1 ? usualSeparators[layout.dialect.delimiter] : undefined,
    columns: []
  }
  const readers = columns.bindings.map(({ field, label, position }) => {
    const { read, observer } = cellReader(field, label, options, numbers)
    return { name: field.name, position, read, observer }
  })
  const observing = readers.filter(({ observer }) => observer !== undefined)
  const shapeFault = shapeChecker(layout, columns, options)
  const misshapen = (record: CsvRecord): Problems | undefined => {
    const reason = shapeFault(record)
    return reason === undefined ? undefined : new Problems([problemAt(columns, record, undefined, reason)])
  }

  const readCells = (record: CsvRecord): object => {
    const data: Record<string, unknown> = {}
    let problems: Array<Problem> | undefined
    for (const { name, position, read } of readers) {
      const value = read(record.cells[position], record.line)
      if (value instanceof Unreadable) (problems ??= []).push(problemAt(columns, record, name, value.reason))
      else if (value !== undefined) data[name] = value
    }
    return problems === undefined ? data : new Problems(problems)
  }

  const cellsOf = ({ cells }: CsvRecord): Cells => {
    const named: Record<string | number, string> = Object.create(null)
    for (let i = 0; i < columns.width; i++) named[i] = cells[i] ?? ""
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
        const mapped = options.mapRow!(cellsOf(record), { line: record.line, read })
        if (Predicate.isPromise(mapped))
          return Effect.die(new TypeError("mapRow gave a Promise; wrap it in Effect.promise"))
        return Effect.isEffect(mapped) ? (mapped as Effect.Effect<unknown, unknown>) : Effect.succeed(mapped)
      })
    )
    if (Exit.isSuccess(exit) && Predicate.isNullish(exit.value)) return undefined
    if (fault instanceof Problems) return fault
    if (fault !== undefined) return yield* fault instanceof InvalidCsv ? Effect.fail(fault) : Effect.die(fault)
    const error = Exit.isFailure(exit) ? Option.getOrUndefined(Cause.findErrorOption(exit.cause)) : undefined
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
    read: (record) => misshapen(record) ?? readCells(record),
    map
  }
}
