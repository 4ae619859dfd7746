import { expect, it } from "@effect/vitest"
import { Effect, Random, Stream } from "effect"
import { Csv } from "effect/encoding"
import { countLines, type CsvRecord, Tokenizer } from "../src/internal/file/tokenizer.ts"

const pieces = ["a", "é", "😀", ",", ";", '"', " ", "\n", "\r", "\r\n"]

const several = <A>(most: number, one: Effect.Effect<A>) =>
  Effect.flatMap(Random.nextIntBetween(0, most), (count) => Effect.replicateEffect(one, count))

const cell = Effect.map(
  several(
    4,
    Effect.map(Random.nextIntBetween(0, pieces.length - 1), (i) => pieces[i])
  ),
  (all) => all.join("")
)
const row = Effect.map(several(3, cell), (cells) => ["x", ...cells])

it.effect("reads what Effect's encoder writes, with the right lines, wherever the text is cut", () =>
  Effect.gen(function* () {
    for (let round = 0; round < 500; round++) {
      const rows = yield* several(5, row)
      const newline = round % 2 === 0 ? "\n" : "\r\n"
      const written = yield* Stream.fromIterable(rows).pipe(
        Stream.pipeThroughChannel(Csv.encodeString({ newline })),
        Stream.runCollect
      )
      const text = written.join("")
      const size = yield* Random.nextIntBetween(1, 9)
      const tokenizer = new Tokenizer({ delimiter: ",", maxRecordSize: 100 }, 1)
      const records: Array<CsvRecord> = []
      for (let at = 0; at < text.length; at += size) tokenizer.push(text.slice(at, at + size), false, records)
      tokenizer.push("", true, records)

      expect(records.map(({ cells }) => cells.map((each) => each ?? ""))).toEqual(rows)
      expect(records.map(({ line }) => line)).toEqual(rows.map((_, i) => 1 + countLines(written.slice(0, i).join(""))))
    }
  }).pipe(Random.withSeed(1))
)
