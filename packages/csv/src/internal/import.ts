/** Imports a clean UTF-8 file with a header. */
import { Effect, FileSystem, Result, Stream } from "effect"
import { Repository, StoreValue } from "effect-repository"
import { Csv } from "effect/encoding"
import { InvalidCsv } from "../Errors.ts"
import type { ImportOptions, Source } from "../ImportOptions.ts"

const readers: Record<string, (cell: string) => string | number | bigint | boolean> = {
  integer: Number,
  float: Number,
  bigint: BigInt,
  boolean: (cell) => cell === "true",
  timestamp: StoreValue.instant
}

export const runImport = Effect.fnUntraced(function* (
  repository: { readonly table: string; readonly insertMany: (rows: Array<object>) => Effect.Effect<number, unknown> },
  options: Source & ImportOptions
) {
  const { fields } = Repository.describe(repository)
  const bytes = options.stream ?? (yield* FileSystem.FileSystem).stream(options.path)
  const result = { imported: 0, chunks: 0, rejected: [] }
  const write = Effect.fnUntraced(function* (records: ReadonlyArray<Record<string, string>>) {
    const rows: Array<object> = []
    for (const record of records) {
      const row: Record<string, unknown> = {}
      for (const { name, column, decode } of fields) {
        const cell = record[name] ?? record[column.name]
        if (cell === undefined) continue
        const value = decode(cell === "" ? null : (readers[column.type] ?? String)(cell))
        if (Result.isFailure(value))
          return yield* new InvalidCsv({ kind: "Syntax", reason: `${name}: ${value.failure}` })
        row[name] = value.success
      }
      rows.push(row)
    }
    result.imported += yield* repository.insertMany(rows)
    result.chunks++
  })
  const records = Stream.pipeThroughChannel(bytes as Stream.Stream<Uint8Array, unknown>, Csv.decode({ headers: true }))
  yield* Repository.transact(repository, Stream.runForEach(Stream.grouped(records, options.chunkSize ?? 1000), write), {
    attempts: 1
  })
  return result
})
