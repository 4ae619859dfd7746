/** One import, from the source to the commit. */
import { Effect, Fiber, FileSystem, Predicate, type Stream } from "effect"
import { constVoid } from "effect/Function"
import { Repository } from "effect-repository"
import { RejectedRows } from "../Errors.ts"
import type { ImportResult } from "../ImportOptions.ts"
import { type Chunking, chunksOf } from "./chunks.ts"
import { bindColumns, expectedNames, writableFields } from "./columns.ts"
import { describe } from "./describe.ts"
import { duplicateCheck } from "./duplicateKeys.ts"
import type { IsExpected } from "./file/layout.ts"
import { openFile } from "./file/open.ts"
import { checkSingleQuotes } from "./file/quotes.ts"
import type { CsvRecord } from "./file/tokenizer.ts"
import { checkHeader } from "./header/doubts.ts"
import { checkOptions, type Options } from "./options.ts"
import { attempt } from "./attempt.ts"
import { Report } from "./report.ts"
import { Problems, type RowReader, rowReader } from "./rows.ts"
import { keepStoredSecrets } from "./storedSecrets.ts"
import { makeWarnings, notify, type Warnings } from "./warnings.ts"
import { makeWriter } from "./writer.ts"

interface Writable {
  readonly table: string
  readonly verbatim: () => Writable
  readonly with: (pipe: unknown) => Writable
  readonly insertMany: (rows: ReadonlyArray<unknown>) => Effect.Effect<unknown, unknown>
  readonly upsertMany: (
    rows: ReadonlyArray<unknown>,
    options: unknown
  ) => Effect.Effect<ReadonlyArray<unknown>, unknown>
}

const defaultChunkSize = 1000
const maxListed = 100
const maxViolations = 1000
/** Rows to read between turns of the event loop, in which the write of the previous chunk goes on. */
const rowsAtOnce = 100

/** Carries the result of a dry run out through the rollback. */
class RolledBack {
  readonly result: ImportResult
  constructor(result: ImportResult) {
    this.result = result
  }
}

const sourceOf = Effect.fnUntraced(function* (options: Options, isExpected: IsExpected) {
  const noScan: Chunking["scan"] = () => Effect.void
  if (options.path === undefined) return { bytes: options.stream, scan: noScan }
  const fs = yield* FileSystem.FileSystem
  const bytes: Stream.Stream<Uint8Array, unknown> = fs.stream(options.path)
  const scan: Chunking["scan"] = Effect.fnUntraced(function* (visit) {
    // A named pipe gives its bytes only once.
    if ((yield* fs.stat(options.path)).type !== "File") return
    const { next } = yield* openFile(bytes, options, isExpected, constVoid)
    for (let records = yield* next; records !== undefined && visit(records);) records = yield* next
  }, Effect.scoped)
  return { bytes, scan }
})

const readAll = Effect.fnUntraced(function* (rows: RowReader, records: ReadonlyArray<CsvRecord>) {
  for (let from = 0; from < records.length; from += rowsAtOnce) {
    yield* Effect.yieldNow
    yield* attempt(() => {
      for (const record of records.slice(from, from + rowsAtOnce)) record.data = rows.read(record)
    })
  }
})

const mapAll = Effect.fnUntraced(function* (rows: RowReader, records: ReadonlyArray<CsvRecord>) {
  for (const record of records) record.data = yield* rows.map(record)
})

const load = Effect.fnUntraced(function* (
  repository: Writable,
  description: Repository.Description,
  options: Options,
  { warn, flush }: Warnings
) {
  const { chunkSize = defaultChunkSize, mapRow, onProgress, onRejected, upsert } = options
  const fields = writableFields(description)
  const isExpected = expectedNames(fields, options)
  const { bytes, scan } = yield* sourceOf(options, isExpected)
  const { layout, next } = yield* openFile(bytes, options, isExpected, warn)
  const columns = yield* attempt(() => bindColumns(description, layout, options))
  const context = { description, layout, columns, options, warn }
  yield* attempt(() => checkHeader(context))
  checkSingleQuotes(layout, options, warn)
  const rows = rowReader(context)

  const skips = options.onError === "skip"
  const report = new Report(skips ? (onRejected ? 0 : Infinity) : maxListed, onRejected !== undefined)
  const deliver = Effect.andThen(
    flush,
    Effect.suspend(() => Effect.forEach(report.take(), (row) => notify(onRejected!, row), { discard: true }))
  )
  const pipe = upsert && keepStoredSecrets(description)
  const target = (pipe === undefined ? repository : repository.with(pipe)).verbatim()
  const checkDuplicates = duplicateCheck(description, options, warn)
  const writer = makeWriter({
    store: (records) => {
      const data = records.map((record) => record.data)
      if (upsert === undefined) return target.insertMany(data)
      return Effect.map(target.upsertMany(data, upsert), (stored) => checkDuplicates?.(records, stored))
    },
    description,
    columns,
    report,
    maxViolations: skips ? Infinity : maxViolations
  })

  const nextChunk = Effect.tap(chunksOf({ next, rows, chunkSize, scan }), (records) =>
    mapRow === undefined ? readAll(rows, records) : mapAll(rows, records)
  )
  // A caller's stream or `mapRow` may use the transaction, so they never run beside a write.
  const readsAhead = options.path !== undefined && mapRow === undefined
  let chunks = 0
  for (let chunk = yield* nextChunk; chunk.length > 0;) {
    const upcoming = readsAhead ? Fiber.join(yield* Effect.forkScoped(nextChunk)) : nextChunk
    const good: Array<CsvRecord> = []
    for (const row of chunk) {
      if (row.data instanceof Problems) report.add(row.line, row.data.all)
      else if (Predicate.isNotUndefined(row.data)) good.push(row)
    }
    yield* writer.write(good)
    yield* deliver
    if (writer.gaveUp()) break
    chunks++
    const progress = { imported: writer.imported(), rejected: report.count, chunks, line: chunk.at(-1)!.line }
    if (onProgress !== undefined) yield* notify(onProgress, progress)
    chunk = yield* upcoming
  }
  yield* writer.finish
  yield* deliver

  const rejected = report.rejected()
  if (!skips && report.count > 0) {
    return yield* new RejectedRows({
      table: repository.table,
      rejected,
      count: report.count,
      complete: !writer.gaveUp()
    })
  }
  const result: ImportResult = { imported: writer.imported(), chunks, rejected }
  return options.dryRun ? yield* Effect.fail(new RolledBack(result)) : result
}, Effect.scoped)

export const runImport = Effect.fnUntraced(function* (
  repository: Writable,
  options: Options
): Effect.fn.Return<ImportResult, unknown, FileSystem.FileSystem> {
  const description = yield* describe(repository)
  yield* attempt(() =>
    checkOptions(
      options,
      writableFields(description).map(({ name }) => name)
    )
  )
  const warnings = makeWarnings(`Importing into ${repository.table}`, options.onWarning)
  // The bytes cannot be read again, so a conflict is the caller's to retry.
  return yield* Repository.transact(repository, load(repository, description, options, warnings), { attempts: 1 }).pipe(
    Effect.catch((error) => (error instanceof RolledBack ? Effect.succeed(error.result) : Effect.fail(error))),
    // A warning may explain the failure.
    Effect.tapError(() => Effect.ignore(warnings.flush))
  )
})
