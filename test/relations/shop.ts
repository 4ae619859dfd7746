/** A small shop, whose relations take every shape. */
import { BigDecimal, Effect, Layer, Schema } from "effect"
import { Column, Relation, Repository } from "effect-repository"

export class Suppliers extends Repository.Service<Suppliers>()("Suppliers", {
  model: Schema.Struct({ id: Column.id, name: Schema.String, deletedAt: Column.deletedAt }),
  table: "suppliers"
}) {}

export class Products extends Repository.Service<Products>()("Products", {
  model: Schema.Struct({
    id: Column.id,
    sku: Schema.String,
    supplierId: Schema.NullOr(Schema.Int),
    price: Column.decimal(12, 2).check(Schema.isGreaterThanOrEqualToBigDecimal(BigDecimal.fromBigInt(0n))),
    stock: Schema.Natural,
    updatedAt: Column.updatedAt
  }),
  table: "products",
  unique: [["sku"]],
  references: { supplierId: Suppliers }
}) {}

export class Orders extends Repository.Service<Orders>()("Orders", {
  model: Schema.Struct({ id: Column.id, customer: Schema.String }),
  table: "orders"
}) {}

export class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({ id: Column.id, orderId: Schema.Int, productId: Schema.Int, qty: Schema.Int }),
  table: "order_lines",
  references: { orderId: Orders, productId: Products }
}) {}

export const repositories = [Suppliers, Products, Orders, Lines]

export const supplier = Relation.belongsTo(Suppliers, "supplierId")
export const product = Relation.belongsTo(Products, "productId")
export const lines = Relation.hasMany(Lines, "orderId", { include: { product } })
export const ordered = { through: Lines, from: "orderId", to: "productId" } as const

export const productOf = (sku: string, stock = 10) => ({ sku, stock, price: BigDecimal.fromStringUnsafe("2.50") })

const fill = Effect.gen(function* () {
  yield* (yield* Suppliers).createMany([{ name: "Acme" }, { name: "Bolt" }])
  yield* (yield* Products).createMany(
    ["a", "b", "c"].map((sku, i) => ({ ...productOf(sku), supplierId: [1, 2, null][i] }))
  )
  yield* (yield* Orders).createMany([{ customer: "Ada" }, { customer: "Bo" }, { customer: "Cy" }])
  const pairs = [
    [1, 1],
    [1, 2],
    [1, 1],
    [2, 3]
  ]
  yield* (yield* Lines).createMany(pairs.map(([orderId, productId], i) => ({ orderId, productId, qty: i + 1 })))
})

/** Ada ordered a, b and a again; Bo ordered c; Cy nothing. */
export const shop = Layer.provideMerge(
  Layer.effectDiscard(fill),
  Layer.mergeAll(Suppliers.layer, Products.layer, Orders.layer, Lines.layer)
)
