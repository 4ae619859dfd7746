/** `import`: a CSV file into a repository, through its pipes. */
import { Effect, FileSystem, Option, Record, Stdio, Stream, String } from "effect"
import { importCsv, type ImportOptions, InvalidCsv, RejectedRows, type Rejection } from "effect-repository/csv"
import { Argument, Command, Flag } from "effect/cli"
import { resolve } from "node:path"
import { type Failure, failure, misuse, reasonOf } from "../internal/failure.ts"
import { counted, remark, say } from "../internal/output.ts"
import { drawsProgress, progressBar } from "../internal/progress.ts"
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

/** The reasons of `importCsv` name its options, in backticks. */
const withFlags = (reason: string): string =>
  reason.replace(/`(\w+)`/g, (quoted, option: string) => {
    if (option === "columns") return "--column FIELD=HEADER"
    return option === "upsert" || Object.hasOwn(format, option) ? `--${String.kebabCase(option)}` : quoted
  })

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

const lineFeed = 0x0a

/** A plain file goes by its path, which lets `importCsv` look ahead. Its lines are counted only for the bar. */
const open = Effect.fnUntraced(
  function* (cwd: string, file: string) {
    if (file === "-") return { source: { stream: (yield* Stdio.Stdio).stdin }, lines: 0 }
    const fs = yield* FileSystem.FileSystem
    const path = resolve(cwd, file)
    const { type } = yield* fs.stat(path)
    if (type === "Directory") return yield* failure("it is a folder")
    if (type !== "File") return { source: { stream: fs.stream(path) }, lines: 0 }
    const count = (sum: number, bytes: Uint8Array) => bytes.reduce((n, byte) => (byte === lineFeed ? n + 1 : n), sum)
    return { source: { path }, lines: drawsProgress() ? yield* Stream.runFold(fs.stream(path), () => 0, count) : 0 }
  },
  (opening, _, file) =>
    Effect.mapError(opening, (error) => failure(`Cannot read ${file}: ${reasonOf(error.cause ?? error)}`))
)

const list = (file: string, rejected: ReadonlyArray<Rejection>): Effect.Effect<void> =>
  Effect.forEach(
    rejected.flatMap((row) => [row, ...row.others].map((problem) => ({ ...problem, line: row.line }))),
    ({ line, column, field, value, reason }) => {
      const cell = [column ?? field, value && JSON.stringify(value)].filter((part) => part !== undefined).join(" ")
      return remark(`${file}:${line}: ${cell === "" ? "" : `${cell}: `}${withFlags(reason)}`)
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
  const message = `${file}${error.line === undefined ? "" : `:${error.line}`}: ${withFlags(error.reason)}`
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
    const { source, lines } = yield* open(project.cwd, input.file)
    const { imported, rejected } = yield* Effect.gen(function* () {
      const draw = yield* progressBar
      return yield* importCsv(repository, {
        ...input.format,
        columns,
        upsert: Option.getOrUndefined(Option.map(input.upsert, (fields) => ({ on: flags.listOf(fields) }))),
        ...source,
        onProgress: ({ imported, line }) =>
          draw({ fraction: lines > 0 ? line / lines : undefined, label: counted(imported, "row") })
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
