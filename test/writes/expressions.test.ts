/** `updateWhere` with expressions, for fields whose stored value is not the model's. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Option, Schema, SchemaTransformation } from "effect"
import { Column, Criteria, Repository } from "effect-repository"
import { stores } from "../support/databases.ts"

const inCents = Schema.Int.pipe(
  Schema.decodeTo(
    Schema.Finite,
    SchemaTransformation.transform({ decode: (cents) => cents / 100, encode: (units) => Math.round(units * 100) })
  )
)

class Items extends Repository.Service<Items>()("Items", {
  model: Schema.Struct({
    id: Column.id,
    qty: Schema.Int,
    spare: Schema.NullOr(Schema.Int),
    price: inCents,
    offer: Schema.OptionFromNullOr(inCents),
    note: Schema.optionalKey(Schema.Int)
  }),
  table: "items"
}) {}

describe.each(stores)("$name", ({ layer }) => {
  it.effect("an expression gives a field the model's value", () =>
    Effect.gen(function* () {
      const items = yield* Items
      const { id } = yield* items.create({ qty: 7, price: 2.5, offer: Option.some(1.5), note: 1 })
      const update = (changes: Parameters<typeof items.updateWhere>[1]) =>
        Effect.andThen(items.updateWhere(Criteria.all, changes), items.get(id))
      expect(yield* update((row) => ({ offer: row.offer }))).toMatchObject({ offer: Option.some(1.5) })
      expect(yield* update((row) => ({ price: row.qty, offer: row.price }))).toMatchObject({
        price: 7,
        offer: Option.some(2.5)
      })
      expect(yield* update((row) => ({ offer: row.spare, note: row.spare }))).toEqual({
        id,
        qty: 7,
        spare: null,
        price: 7,
        offer: Option.none()
      })
    }).pipe(Effect.provide(Layer.provideMerge(Items.layer, layer(Items))))
  )
})
