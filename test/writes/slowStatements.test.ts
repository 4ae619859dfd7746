import { expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Pipes, Repository, Store } from "effect-repository"
import { stores } from "../support/databases.ts"

class Words extends Repository.Service<Words>()("Words", {
  model: Schema.Struct({ id: Column.id, text: Schema.String }),
  table: "words",
  unique: [["text"]]
}) {}

/** It takes longer over the word "slow" than a bulk write waits for a pipe. */
const slowStore = Layer.effect(
  Store.Store,
  Store.Store.useSync((store) =>
    Store.wrap(store, {
      insert: (query) =>
        query.rows.length === 1 && query.rows[0].includes("slow")
          ? Effect.delay(store.insert(query), 350)
          : store.insert(query)
    })
  )
)

it.live.each(stores)("no row overtakes one whose statement is slow, on $name", ({ layer }) =>
  Effect.gen(function* () {
    const words = yield* Words
    yield* words.create({ text: "taken" })
    const seen: Array<string> = []
    const noting = Pipes.after((row: { readonly text: string }) => Effect.sync(() => seen.push(row.text)))
    const rows = ["slow", "quick", "taken"].map((text) => ({ text }))
    expect((yield* Effect.flip(words.with(noting).createMany(rows)))._tag).toBe("UniqueViolation")
    expect(seen).toEqual(["slow", "quick"])
  }).pipe(Effect.provide(Words.layer.pipe(Layer.provide(slowStore), Layer.provide(layer(Words)))))
)
