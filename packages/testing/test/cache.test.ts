import { expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Pipes, Repository } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { Factory, TestStore } from "effect-repository/testing"
import { Persistence } from "effect/persistence"

class Genres extends Repository.Service<Genres>()("Genres", {
  model: Schema.Struct({ id: Column.id, name: Schema.String }),
  table: "genres",
  pipes: { read: [Pipes.cache({ timeToLive: "1 hour" })] }
}) {}

const layer = Genres.layer.pipe(
  Layer.provideMerge([TestStore.layer, Persistence.layerMemory]),
  Layer.provide(MemoryStore.layer)
)

it.effect("a cache keeps no row that rollBack undid, and its hits are not recorded as calls", () =>
  Effect.gen(function* () {
    const genres = yield* Genres
    expect(yield* TestStore.rollBack(Effect.andThen(Factory.make(Genres).create(), genres.all()))).toHaveLength(1)
    const { value, calls } = yield* TestStore.record(Effect.all([genres.all(), genres.all()]))
    expect(value).toEqual([[], []])
    expect(calls).toHaveLength(1)
  }).pipe(Effect.provide(layer))
)
