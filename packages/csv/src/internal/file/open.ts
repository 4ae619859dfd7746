/** Opens a stream of bytes as a layout and the records below its header. */
import { Effect, Pull, type Scope, Stream } from "effect"
import { InvalidCsv } from "../../Errors.ts"
import type { Format } from "../../ImportOptions.ts"
import { attempt } from "../attempt.ts"
import type { Warn } from "../warnings.ts"
import { makeDecoder } from "./decoder.ts"
import { withoutFooter } from "./footer.ts"
import { detectLayout, type IsExpected, type Layout, type Sample } from "./layout.ts"
import { refuseOtherText } from "./signature.ts"
import { countLines, type CsvRecord, Tokenizer } from "./tokenizer.ts"

export interface OpenFile {
  readonly layout: Layout
  /** Some more records, perhaps none, or `undefined` at the end. */
  readonly next: Effect.Effect<ReadonlyArray<CsvRecord> | undefined, unknown>
}

const sampleSize = 1 << 16
/** A source may hand over the whole file at once. */
const pieceSize = 1 << 16

const separatorLine = /^"?sep=([^"\r\n])"?[,;\t| ]*(?:\r\n?|\n|$)/i

/** Gives the bytes in pieces of a bounded size, then `undefined`. */
const piecesOf = Effect.fnUntraced(function* (bytes: Stream.Stream<Uint8Array, unknown>) {
  const pull = yield* Stream.toPull(bytes)
  let arrays: ReadonlyArray<Uint8Array> = []
  let [index, offset] = [0, 0]
  return Effect.gen(function* () {
    if (index === arrays.length) {
      const pulled = yield* Pull.catchDone(pull, () => Effect.undefined)
      if (pulled === undefined) return undefined
      ;[arrays, index] = [pulled, 0]
    }
    const array = arrays[index]
    if (!ArrayBuffer.isView(array)) {
      const reason = "`stream` must give bytes; pass text through Stream.encodeText"
      return yield* new InvalidCsv({ kind: "InvalidOption", option: "stream", reason })
    }
    const piece = array.subarray(offset, (offset += pieceSize))
    if (offset >= array.length) [index, offset] = [index + 1, 0]
    return piece
  })
})

export const openFile = Effect.fnUntraced(function* (
  bytes: Stream.Stream<Uint8Array, unknown>,
  format: Format,
  isExpected: IsExpected,
  warn: Warn
): Effect.fn.Return<OpenFile, unknown, Scope.Scope> {
  const nextPiece = yield* piecesOf(bytes)
  const decode = makeDecoder(format.encoding)
  let ended = false
  const nextText = (lineAfter: (text: string) => number) =>
    Effect.flatMap(nextPiece, (piece) =>
      attempt(() => {
        ended = piece === undefined
        const { text, fault } = decode(piece ?? new Uint8Array(), ended)
        if (fault === undefined) return text
        throw new InvalidCsv({ kind: "Encoding", option: "encoding", line: lineAfter(text), reason: fault })
      })
    )

  let start = ""
  let layout: Layout | undefined
  let separator: RegExpExecArray | null = null
  // The sample has a fixed size, so that the outcome does not depend on how the bytes arrive.
  for (let size = sampleSize; layout === undefined; size *= 2) {
    while (start.length <= size) {
      if (ended) break
      start += yield* nextText((text) => 1 + countLines(start + text))
    }
    start = start.replace(/^\uFEFF+/, "")
    separator = separatorLine.exec(start)
    const sample: Sample = {
      text: start.slice(separator?.[0].length ?? 0, size),
      firstLine: separator === null ? 1 : 2,
      whole: ended && start.length <= size,
      delimiter: separator?.[1]
    }
    layout = yield* attempt(() => {
      refuseOtherText(start.slice(0, 64))
      return detectLayout(sample, format, isExpected)
    })
  }

  const tokenizer = new Tokenizer(layout.dialect, separator === null ? 1 : 2)
  const headerLine = layout.header?.line ?? 0
  const recordsIn = (text: string) =>
    attempt(() => {
      const records: Array<CsvRecord> = []
      tokenizer.push(text, ended, records)
      return records.length > 0 && records[0].line <= headerLine
        ? records.filter(({ line }) => line > headerLine)
        : records
    })
  let unread: string | undefined = start.slice(separator?.[0].length ?? 0)
  const next = Effect.suspend(() => {
    const text = unread
    unread = undefined
    if (text !== undefined) return recordsIn(text)
    return ended
      ? Effect.undefined
      : Effect.flatMap(
          nextText((more) => tokenizer.lineAfter(more)),
          recordsIn
        )
  })
  return { layout, next: withoutFooter(next, layout, format.footer, warn) }
})
