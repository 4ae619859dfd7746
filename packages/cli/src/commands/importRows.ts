/** `import`: a CSV file into a repository, through its pipes. */
import { Effect, FileSystem, Option, Stdio, Stream } from "effect"
import { Audit } from "effect-repository/changes"
import { importCsv, InvalidCsv, RejectedRows, type Rejection } from "effect-repository/csv"
import { Argument, Command } from "effect/cli"
import { resolve } from "node:path"
import { type Failure, failure, usageError, reasonOf } from "../internal/failure.ts"
import { counted, say } from "../internal/output.ts"
import { drawsProgress, progressBar, remarkAboveBar } from "../internal/progress.ts"
import { bind, explain } from "../internal/project/binding.ts"
import * as flags from "./flags.ts"
import { columnsOf, format, withFlags } from "./importFlags.ts"
import type { Subcommand } from "./subcommand.ts"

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
      return remarkAboveBar(`${file}:${line}: ${cell === "" ? "" : `${cell}: `}${withFlags(reason)}`)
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
  return Effect.fail(error.kind === "InvalidOption" ? usageError(message) : failure(message))
}

export const importRows: Subcommand<"import"> = Command.make(
  "import",
  {
    repository: flags.repository,
    file: Argument.String("file").pipe(Argument.withDescription("A CSV file, or - for standard input")),
    columns: flags.repeated("column", "FIELD=HEADER", "The column of a field whose name differs; may be repeated"),
    positions: flags.repeated("position", "FIELD=NUMBER", "The column of a field, counted from 0; may be repeated"),
    upsert: flags.text("upsert", "FIELDS", "Update the row that has the same values in this key or unique set"),
    format,
    withoutPipes: flags.toggle(
      "without-pipes",
      "Store the rows as they are, as for an export that has been through the pipes"
    ),
    tenant: flags.tenant,
    actor: flags.text("actor", "ID", "Who the audit trail names for these changes"),
    database: flags.database,
    folder: flags.folder
  },
  Effect.fnUntraced(function* (input) {
    const columns = yield* columnsOf(input.columns, input.positions, input.format.header !== false)
    const { project, description, repository, run } = yield* bind(input)
    if (description.readOnly) return yield* usageError(`${description.name} is read-only, so it cannot import`)
    const { source, lines } = yield* open(project.cwd, input.file)
    let rejected = 0
    const skip = (row: Rejection) => (rejected++, list(input.file, [row]))
    const { imported } = yield* Effect.gen(function* () {
      const draw = yield* progressBar
      return yield* importCsv(input.withoutPipes ? repository.withoutPipes() : repository, {
        ...input.format,
        columns,
        upsert: Option.getOrUndefined(Option.map(input.upsert, (fields) => ({ on: flags.listOf(fields) }))),
        ...source,
        onRejected: input.format.onError === "skip" ? skip : undefined,
        onWarning: ({ line, reason }) => remarkAboveBar(`warning: ${input.file}:${line}: ${withFlags(reason)}`),
        onProgress: ({ imported, line }) =>
          draw({ fraction: lines > 0 ? line / lines : undefined, label: counted(imported, "row") })
      })
    }).pipe(
      Effect.scoped,
      (importing) => (Option.isSome(input.actor) ? Audit.provideActor(input.actor.value)(importing) : importing),
      run,
      Effect.catchDefect(Effect.fail),
      Effect.catch((error) => refuse(input.file, error))
    )
    const skipped =
      rejected === 0 ? "" : `, and ${input.format.dryRun ? "skip" : "skipped"} ${counted(rejected, "bad row")}`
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
