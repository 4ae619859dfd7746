/** `export`: a repository's rows as CSV. */
import { Effect, FileSystem, Option, Predicate, Stdio, Stream } from "effect"
import type { Repository } from "effect-repository"
import { exportCsv, type Warning } from "effect-repository/csv"
import { Command, Flag } from "effect/cli"
import { resolve } from "node:path"
import { failure } from "../internal/failure.ts"
import { childTables } from "../internal/inheritance.ts"
import { counted, say } from "../internal/output.ts"
import { drawsProgress, progressBar, remarkAboveBar } from "../internal/progress.ts"
import { bind, explain } from "../internal/project/binding.ts"
import { cannotWrite, staged } from "../internal/project/files.ts"
import { exists } from "../internal/project/project.ts"
import * as flags from "./flags.ts"
import { withFlags } from "./importFlags.ts"
import type { Subcommand } from "./subcommand.ts"

const delimiters = [",", ";", "\t", "|"] as const

const options = {
  delimiter: flags.delimiter.pipe(
    Flag.withDescription("One of , ; | and tab"),
    Flag.filterMap(
      (text) => Option.fromUndefinedOr(delimiters.find((each) => each === text)),
      () => "one of , ; | and tab"
    ),
    Flag.withDefault("," as const)
  ),
  header: Flag.Literals("header", ["fields", "columns"]).pipe(
    Flag.withDescription("Whose names the header holds: the model's or the table's"),
    Flag.withDefault("fields" as const)
  ),
  bom: flags.toggle("bom", "Start with the byte-order mark that Excel needs"),
  includeSensitive: flags.toggle("include-sensitive", "Write sensitive fields too")
}

const quote = 0x22
const lineFeed = 0x0a

/** Gives the rows seen so far, after each chunk. A line break within quotes ends no row, and the first is the header's. */
const rowCounter = (): ((bytes: Uint8Array) => number) => {
  let quoted = false
  let rows = -1
  return (bytes) => {
    for (const byte of bytes) {
      if (byte === quote) quoted = !quoted
      else if (byte === lineFeed && !quoted) rows++
    }
    return rows
  }
}

/** The reader has had enough, as `head` does. */
const isClosedPipe = (error: Error): boolean =>
  Predicate.hasProperty(error.cause, "code") && error.cause.code === "EPIPE"

/** A missing column shows in the header, so it is noted only for a file. A secret missing from a cell does not show. */
const secretsNote = (
  { fields }: Repository.Description,
  select: ReadonlyArray<string> | undefined,
  toFile: boolean
): Array<string> => {
  const left = fields
    .filter(
      ({ name, secrets }) => (select?.includes(name) ?? true) && (secrets === "some" || (secrets === "all" && toFile))
    )
    .map(({ name, secrets }) => (secrets === "all" ? name : `the secrets in ${name}`))
  return left.length === 0 ? [] : [`note: the export leaves out ${left.join(", ")}; --include-sensitive writes secrets`]
}

const inheritanceNote = (children: ReadonlyArray<string>): Array<string> =>
  children.length === 0
    ? []
    : [
        `note: the rows include those of the tables that inherit from this one (${children.join(", ")}), without their own columns; importing this file and theirs would store those rows twice`
      ]

export const exportRows: Subcommand<"export"> = Command.make(
  "export",
  {
    repository: flags.repository,
    out: flags.text("out", "FILE", "Where to write; standard output by default"),
    select: flags.text("select", "FIELDS", "Only these fields, in this order"),
    withTrashed: flags.toggle("with-trashed", "Write soft-deleted rows too"),
    options,
    tenant: flags.tenant,
    database: flags.database,
    folder: flags.folder,
    force: flags.force
  },
  Effect.fnUntraced(function* (input) {
    const fs = yield* FileSystem.FileSystem
    const stdio = yield* Stdio.Stdio
    const { project, description, repository: live, run } = yield* bind(input)
    const repository = input.withTrashed ? live.withTrashed() : live
    const cannotExport = (error: unknown) => failure(`Cannot export ${description.name}: ${withFlags(explain(error))}`)
    const select = Option.getOrUndefined(Option.map(input.select, flags.listOf))
    let rows = 0
    const onWarning = ({ reason }: Warning) =>
      remarkAboveBar(`note: ${reason.replace("`withTrashed()`", "--with-trashed")}`)
    const notes = [
      ...(input.options.includeSensitive ? [] : secretsNote(description, select, Option.isSome(input.out))),
      ...inheritanceNote(yield* Effect.mapError(run(childTables(description.table.name)), cannotExport))
    ]

    const csv = Effect.gen(function* () {
      // The bar would be drawn among the rows.
      const quiet = !drawsProgress() || (Option.isNone(input.out) && (yield* stdio.stdoutIsTerminal))
      const total = quiet ? 0 : yield* repository.count()
      const draw = quiet ? undefined : yield* progressBar
      const count = rowCounter()
      return Stream.tap(
        exportCsv(repository, select === undefined ? {} : { select }, { ...input.options, onWarning }),
        (bytes) =>
          Effect.sync(() => {
            rows = count(bytes)
            draw?.({ fraction: rows / Math.max(total, 1), label: counted(rows, "row") })
          })
      )
    }).pipe(
      Stream.unwrap,
      Stream.catchDefect(Stream.fail),
      Stream.mapError(cannotExport),
      Stream.onEnd(Effect.forEach(notes, remarkAboveBar))
    )

    if (Option.isNone(input.out)) {
      return yield* Effect.catchTag(
        run(Stream.run(csv, stdio.stdout({ endOnDone: false }))),
        "PlatformError",
        (error) => (isClosedPipe(error) ? Effect.void : Effect.fail(cannotExport(error.cause ?? error)))
      )
    }
    const path = resolve(project.cwd, input.out.value)
    if (!input.force && (yield* exists(path))) {
      return yield* failure(`${input.out.value} exists, so nothing was written; --force overwrites`)
    }
    yield* Effect.catchTag(
      Effect.flatMap(staged(path), ({ temporary, commit }) =>
        Effect.andThen(run(Stream.run(csv, fs.sink(temporary))), commit)
      ),
      "PlatformError",
      (error) => Effect.fail(cannotWrite(project, path)(error))
    )
    yield* say(`Exported ${counted(rows, "row")} to ${input.out.value}.`)
  }, Effect.scoped)
).pipe(Command.withDescription("Write a repository's rows as CSV"))
