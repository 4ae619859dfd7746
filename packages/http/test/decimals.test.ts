/** Decimals and bigints, which travel as strings. */
import { expect, layer } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Expr, Relation, Repository } from "effect-repository"
import { Resource } from "effect-repository/http"
import { MemoryStore } from "effect-repository/memory"
import { HttpApi, HttpApiBuilder } from "effect/http-api"
import { call, serve } from "./serve.ts"

class Items extends Repository.Service<Items>()("Items", {
  model: Schema.Struct({
    id: Column.id,
    parentId: Schema.NullOr(Schema.Int),
    price: Schema.NullOr(Column.decimal(20, 2)),
    rate: Schema.NullOr(Schema.BigDecimal),
    views: Schema.NullOr(Schema.BigInt)
  }),
  table: "items"
}) {}

const plain = Resource.make(Items, { name: "plain" })
const padded = Resource.make(Items, {
  name: "padded",
  padDecimals: true,
  compute: ({ price, rate }) => ({ twice: Expr.add(price, price), rates: Expr.add(rate, rate) }),
  include: { parent: Relation.belongsTo(Items, "parentId"), children: Relation.hasMany(Items, "parentId") }
})
const Api = HttpApi.make("decimals").add(plain.group, padded.group)

const app = serve(
  Layer.provide(HttpApiBuilder.layer(Api), [
    HttpApiBuilder.group(Api, "plain", (all) => Resource.handle(all, plain)),
    HttpApiBuilder.group(Api, "padded", (all) => Resource.handle(all, padded))
  ])
).pipe(Layer.provide(Items.layer), Layer.provide(MemoryStore.layer))

layer(app, { excludeTestServices: true })((it) => {
  it.effect("a decimal has its shortest form, or its column's scale with padDecimals", () =>
    Effect.gen(function* () {
      const { json } = yield* call("POST", "/plain", { price: "4.50", rate: "0.50" })
      expect(json).toMatchObject({ price: "4.5", rate: "0.5" })
      const large = "10000000000000000.00"
      const child = (yield* call("POST", "/padded", { parentId: json.id, price: large })).json
      expect(child).toMatchObject({ price: large, rate: null })
      expect((yield* call("GET", "/padded?include=parent,children")).json.items).toMatchObject([
        { price: "4.50", twice: "9.00", rate: "0.5", rates: "1", parent: null, children: [{ price: large }] },
        { parent: { price: "4.50" }, children: [] }
      ])
    })
  )

  it.effect("a JSON number for a decimal or a bigint is told the form to send", () =>
    Effect.gen(function* () {
      expect((yield* call("POST", "/plain", { price: 4.5, views: 7 })).json.issues).toEqual([
        { field: "price", message: expect.stringMatching(/^Expected string.*such as "4\.50"$/) },
        { field: "views", message: expect.stringMatching(/^Expected string.*such as "42"$/) }
      ])
    })
  )
})
