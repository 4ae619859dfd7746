import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { Array as Arr, Effect, FileSystem, Layer, Schema, Stream } from "effect"
import { Column, Repository } from "effect-repository"
import { type ImportOptions, importCsv, InvalidCsv, RejectedRows, type Source } from "effect-repository/csv"
import { MemoryStore } from "effect-repository/memory"
import assert from "node:assert/strict"

export type Content = string | Uint8Array

const bytesOf = (content: Content): Uint8Array => (typeof content === "string" ? Buffer.from(content) : content)

/** The content as a stream, in pieces of this many bytes. */
export const streamOf = (content: Content, size?: number): Stream.Stream<Uint8Array> =>
  size === undefined
    ? Stream.make(bytesOf(content))
    : Stream.fromIterable(Arr.chunksOf(bytesOf(content), size).map((piece) => Uint8Array.from(piece)))

export const csv = (...lines: ReadonlyArray<string>) => ({ stream: streamOf(lines.join("\n")) })

export const textOf = <E, R>(bytes: Stream.Stream<Uint8Array, E, R>) =>
  Effect.map(Stream.mkUint8Array(bytes), (all) => Buffer.from(all).toString())

export const fileOf = Effect.fnUntraced(function* (content: Content) {
  const fs = yield* FileSystem.FileSystem
  const path = yield* fs.makeTempFileScoped()
  yield* fs.writeFile(path, bytesOf(content))
  return path
})

const windowsOnly: Readonly<Record<string, number>> = {
  "€": 0x80,
  "…": 0x85,
  Š: 0x8a,
  "’": 0x92,
  "“": 0x93,
  "”": 0x94,
  "–": 0x96,
  š: 0x9a,
  ž: 0x9e
}

export const fitsWindows1252 = (character: string): boolean => character in windowsOnly || character <= "ÿ"

export const windows1252 = (text: string): Uint8Array =>
  Uint8Array.from(text, (character) => {
    assert(fitsWindows1252(character), `Windows-1252 has no ${character}`)
    return windowsOnly[character] ?? character.charCodeAt(0)
  })

export const utf16le = (text: string): Uint8Array => Buffer.from(text, "utf16le")
export const utf16be = (text: string): Uint8Array => Buffer.from(text, "utf16le").swap16()

/** Imports into a fresh table of these fields and an id, and gives the rows without the id. */
export const rowsOf = (fields: object, content: Content | Source, options: ImportOptions = {}) => {
  const model = Schema.Struct({ id: Column.id, ...fields }) as unknown as Schema.Struct<{ id: typeof Column.id }>
  class Rows extends Repository.Service<Rows>()("Rows", { model, table: "rows" }) {}
  const source = typeof content === "string" || content instanceof Uint8Array ? { stream: streamOf(content) } : content
  return Effect.gen(function* () {
    const rows = yield* Rows
    yield* importCsv(rows, { ...source, ...(options as object) })
    return (yield* rows.all()).map(({ id: _, ...row }): Record<string, unknown> => row)
  }).pipe(Effect.provide([Layer.provide(Rows.layer, MemoryStore.layer), NodeFileSystem.layer], { local: true }))
}

const failureOf =
  <Failure>(type: new (...args: never) => Failure) =>
  <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<Failure, never, R> =>
    Effect.match(effect, {
      onSuccess: (value) => assert.fail(`Expected ${type.name}, but got ${JSON.stringify(value)}`),
      onFailure: (error) =>
        error instanceof type ? error : assert.fail(`Expected ${type.name}, but got ${String(error)}`)
    })

export const invalidCsv = failureOf(InvalidCsv)
export const rejectedRows = failureOf(RejectedRows)
