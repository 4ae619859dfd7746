/** Hands out records in chunks, and holds them back while a later row may yet decide how they are read. */
import { Effect } from "effect"
import type { OpenFile } from "./file/open.ts"
import type { CsvRecord } from "./file/tokenizer.ts"
import type { RowReader } from "./rows.ts"

const maxHeldRecords = 50_000
/** Bounds what is held back, and a chunk of very long rows. */
const maxHeldCharacters = 1 << 23

export interface Chunking {
  readonly next: OpenFile["next"]
  readonly rows: RowReader
  readonly chunkSize: number
  /** Shows the records from the start of the file until told to stop, where the source can be read twice. */
  readonly scan: (visit: (records: ReadonlyArray<CsvRecord>) => boolean) => Effect.Effect<void, unknown>
}

/** Each run gives the next chunk, and an empty one at the end. */
export const chunksOf = ({
  next,
  rows,
  chunkSize,
  scan
}: Chunking): Effect.Effect<ReadonlyArray<CsvRecord>, unknown> => {
  const held: Array<CsvRecord> = []
  let characters = 0
  let ended = false
  /** The columns that waited in vain. They hold nothing back again. */
  const exhausted = new Set<unknown>()
  const waiting = () => rows.observers.filter((observer) => observer.isWaiting() && !exhausted.has(observer))

  const fill = Effect.map(next, (records) => {
    ended = records === undefined
    for (const record of records ?? []) {
      rows.observe(record)
      held.push(record)
      characters += record.size
    }
  })

  const lookAhead = Effect.gen(function* () {
    if (!ended) {
      yield* scan((records) => {
        records.forEach(rows.observe)
        return waiting().length > 0
      })
    }
    for (const observer of waiting()) {
      observer.conclude?.()
      exhausted.add(observer)
    }
  })

  const wantsMore = (): boolean => {
    if (ended || characters >= maxHeldCharacters) return false
    return held.length < chunkSize || (held.length < maxHeldRecords && waiting().length > 0)
  }

  return Effect.gen(function* () {
    while (wantsMore()) yield* fill
    if (waiting().length > 0) yield* lookAhead
    const chunk = held.splice(0, chunkSize)
    for (const { size } of chunk) characters -= size
    return chunk
  })
}
