/** Bulk writes whose pipes open savepoints, or come between a check and its write. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Criteria, Pipes, Repository, Transaction } from "effect-repository"
import { stores } from "../support/databases.ts"
import { errorOf } from "./outcome.ts"

class Cars extends Repository.Service<Cars>()("Cars", {
  model: Schema.Struct({ id: Column.id, plate: Schema.String, seats: Schema.Int, taken: Schema.Int }),
  table: "cars",
  unique: [["plate"]]
}) {}

const Fits = Schema.Struct({ seats: Schema.Int, taken: Schema.Int }).check(
  Schema.makeFilter(({ seats, taken }) => taken <= seats || "Expected no more taken than seats")
)

const car = (plate: string) => ({ plate, seats: 5, taken: 0 })
const emptied = Effect.tap(Cars, (cars) => cars.deleteWhere(Criteria.all))

describe.each(stores)("$name", ({ layer }) => {
  it.layer(Layer.provideMerge(Cars.layer, layer(Cars)))((it) => {
    it.effect("a row in a savepoint is written after the rows before it", () =>
      Effect.gen(function* () {
        const cars = yield* emptied
        const piped = cars.with((next) => (data) => (data.plate === "b" ? Transaction.run(next(data)) : next(data)))
        yield* piped.createMany(["a", "b", "c"].map(car))
        expect((yield* cars.all()).map(({ plate }) => plate)).toEqual(["a", "b", "c"])
      })
    )

    it.effect("a pipe sees the earlier rows from inside a savepoint too", () =>
      Effect.gen(function* () {
        const cars = yield* emptied
        const counting = cars.with(
          (next) => (data) =>
            data.plate === "c"
              ? Effect.flatMap(Transaction.run(cars.count()), (taken) => next({ ...data, taken }))
              : next(data)
        )
        const rows = yield* counting.createMany(["a", "b", "c"].map(car))
        expect(rows.map(({ taken }) => taken)).toEqual([0, 0, 2])
      })
    )

    it.effect("a row that a later pipe changes is checked again, in every method", () =>
      Effect.gen(function* () {
        const cars = yield* emptied
        const rows = yield* cars.createMany(["a", "b"].map(car))
        const piped = cars.with(
          Pipes.validate(Fits),
          Pipes.before(() => cars.updateWhere(Criteria.all, { taken: 4 }))
        )
        const update = { on: "plate", update: ["seats"] } as const
        const writes: Array<Effect.Effect<unknown, object>> = [
          piped.transaction().update(rows[0], { seats: 2 }),
          piped.updateWhere({ plate: "a" }, { seats: 2 }),
          piped.updateWhere(Criteria.all, { seats: 2 }),
          piped.upsert({ ...car("a"), seats: 2 }, update)
        ]
        for (const write of writes) expect(yield* errorOf(write)).toMatchObject({ _tag: "ValidationError" })
        expect(yield* cars.all()).toEqual(rows)
      })
    )
  })
})
