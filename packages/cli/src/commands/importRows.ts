/** `import`: a CSV file into a repository, through its pipes. */
import { Effect, FileSystem, Option, Record, Stdio, Stream } from "effect"
import { importCsv, type ImportOptions, InvalidCsv, RejectedRows, type Rejection } from "effect-repository/csv"
import { Argument, Command, Flag } from "effect/cli"
import { resolve } from "node:path"
import { type Failure, failure, misuse, reasonOf } from "../internal/failure.ts"
import { counted, remark, say } from "../internal/output.ts"
import { progressBar } from "../internal/progress.ts"
import { bind, explain } from "../internal/project/binding.ts"
import * as flags from "./flags.ts"
import type { Subcommand } from "./subcommand.ts"

const optional = <A>(flag: Flag.Flag<A>, description: string): Flag.Flag<A | undefined> =>
  flag.pipe(Flag.withDescription(description), Flag.optional, Flag.map(Option.getOrUndefined))

const header = Flag.String("header").pipe(
  Flag.withMetavar("LINE"),
  Flag.filter(
    (text) => /^(none|\d+)$/.test(text),
    () => "the number of a line, or none"
  ),
  Flag.map((text) => (text === "none" ? false : Number(text)))
)

/** The options of `importCsv` that a flag gives as it is. */
const format = {
  delimiter: optional(flags.delimiter, "The separator of cells; detected by default"),
  encoding: optional(Flag.String("encoding"), "Such as windows-1250; detected by default"),
  header: optional(header, "The header's line, or none"),
  decimal: optional(Flag.Literals("decimal", [".", ","]), "The decimal separator"),
  dateOrder: optional(Flag.Literals("date-order", ["dmy", "mdy", "ymd"]), "How to read 03/04/2025"),
  firstYear: optional(Flag.Int("first-year"), "The earliest year that two digits can mean"),
  timeZone: optional(Flag.String("time-zone"), "The zone of times that name none; UTC by default"),
  nullValues: flags.repeated("null-values", "TEXT", "A cell that counts as empty; may be repeated"),
  shortRows: optional(Flag.Literals("short-rows", ["reject", "pad"]), "What to do with a row that lacks cells"),
  extraColumns: optional(Flag.Literals("extra-columns", ["ignore", "fail"]), "What to do with an unknown header"),
  maxRecordSize: optional(Flag.Int("max-record-size"), "The longest record, in characters"),
  chunkSize: optional(Flag.Int("chunk-size"), "Rows in each write; 1000 by default"),
  onError: optional(Flag.Literals("on-error", ["fail", "skip"]), "With skip, the good rows are stored"),
  dryRun: flags.toggle("dry-run", "Do everything, and then roll back")
}

/** The flag that stands for an option which an error names. */
const flagFor = (option: string | undefined): string | undefined => {
  if (option === "columns") return "--column FIELD=HEADER"
  const known = option !== undefined && (option === "upsert" || option in format)
  return known ? `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}` : undefined
}

const columnsOf = (
  pairs: ReadonlyArray<string>,
  byPosition: boolean
): Effect.Effect<ImportOptions["columns"], Failure> =>
  Effect.map(
    Effect.forEach(pairs, (pair) => {
      const [, field, column] = /^([^=]+)=(.*)$/s.exec(pair) ?? []
      if (field === undefined) return Effect.fail(misuse(`--column needs FIELD=HEADER, not "${pair}"`))
      return Effect.succeed([
        field,
        column !== "" && (byPosition && /^\d+$/.test(column) ? Number(column) : column)
      ] as const)
    }),
    (entries) => Record.fromEntries(entries)
  )

const open = Effect.fnUntraced(function* (cwd: string, file: string) {
  const unreadable = (error: Error) => failure(`Cannot read ${file}: ${reasonOf(error.cause ?? error)}`)
  if (file === "-") return { size: 0, bytes: Stream.mapError((yield* Stdio.Stdio).stdin, unreadable) }
  const fs = yield* FileSystem.FileSystem
  const { size } = yield* Effect.mapError(fs.stat(resolve(cwd, file)), unreadable)
  return { size: Number(size), bytes: Stream.mapError(fs.stream(resolve(cwd, file)), unreadable) }
})

const list = (file: string, rejected: ReadonlyArray<Rejection>): Effect.Effect<void> =>
  Effect.forEach(
    rejected.flatMap((row) => [row, ...row.others].map((problem) => ({ ...problem, line: row.line }))),
    ({ line, column, field, value, reason }) => {
      const cell = [column ?? field, value && JSON.stringify(value)].filter((part) => part !== undefined).join(" ")
      return remark(`${file}:${line}: ${cell === "" ? "" : `${cell}: `}${reason}`)
    },
    { discard: true }
  )

const refuse = (file: string, error: unknown): Effect.Effect<never, Failure> => {
  if (error instanceof RejectedRows) {
    const count = `${error.complete ? "" : "at least "}${counted(error.count, "bad row")}`
    const message = `Nothing was imported, since the file has ${count}; --on-error skip stores the others`
    return Effect.andThen(list(file, error.rejected), Effect.fail(failure(message)))
  }
  if (!(error instanceof InvalidCsv)) return Effect.fail(failure(`Nothing was imported: ${explain(error)}`))
  const flag = flagFor(error.option)
  const message = `${file}${error.line === undefined ? "" : `:${error.line}`}: ${error.reason}${flag ? ` (${flag})` : ""}`
  return Effect.fail(error.kind === "InvalidOption" ? misuse(message) : failure(message))
}

export const importRows: Subcommand<"import"> = Command.make(
  "import",
  {
    repository: flags.repository,
    file: Argument.String("file").pipe(Argument.withDescription("A CSV file, or - for standard input")),
    columns: flags.repeated("column", "FIELD=HEADER", "The column of a field whose name differs; may be repeated"),
    upsert: flags.text("upsert", "FIELDS", "Update the row that has the same values in this key or unique set"),
    format,
    tenant: flags.tenant,
    database: flags.database,
    folder: flags.folder
  },
  Effect.fnUntraced(function* (input) {
    const columns = yield* columnsOf(input.columns, input.format.header === false)
    const { project, description, repository, run } = yield* bind(input)
    if (description.readOnly) return yield* misuse(`${description.name} is read-only, so it cannot import`)
    const { size, bytes } = yield* open(project.cwd, input.file)
    const { imported, rejected } = yield* Effect.gen(function* () {
      const draw = yield* progressBar
      let read = 0
      return yield* importCsv(repository, {
        ...input.format,
        columns,
        upsert: Option.getOrUndefined(Option.map(input.upsert, (fields) => ({ on: flags.listOf(fields) }))),
        stream: Stream.tap(bytes, ({ length }) => Effect.sync(() => (read += length))),
        onProgress: ({ imported }) =>
          draw({ fraction: size > 0 ? read / size : undefined, label: counted(imported, "row") })
      })
    }).pipe(
      Effect.scoped,
      run,
      Effect.catchDefect(Effect.fail),
      Effect.catch((error) => refuse(input.file, error))
    )
    yield* list(input.file, rejected)
    const skipped =
      rejected.length === 0
        ? ""
        : `, and ${input.format.dryRun ? "skip" : "skipped"} ${counted(rejected.length, "bad row")}`
    yield* say(
      `${input.format.dryRun ? "Would import" : "Imported"} ${counted(imported, "row")} into ${description.name}${skipped}.`
    )
  }, Effect.scoped)
).pipe(
  Command.withDescription("Load a CSV file through a repository and its pipes: all of it, or nothing"),
  Command.withExamples([
    { command: 'effect-repository import Books books.csv --column "title=Book name" --upsert isbn' }
  ])
)
