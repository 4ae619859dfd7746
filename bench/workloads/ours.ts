/** This library, as an application would use it. Every row is validated and decoded. */
import { BigDecimal, Effect, Layer, Schema } from "effect"
import { Column, Relation, Repository, Transaction } from "effect-repository"
import { multiplexed, open } from "../harness/client.ts"
import type { Connect } from "./contender.ts"

const price = Column.decimal(10, 2)
const itemFields = { id: Column.id, sku: Schema.NonEmptyString, name: Schema.String, price, stock: Schema.Int }

class Suppliers extends Repository.Service<Suppliers>()("Suppliers", {
  model: Schema.Struct({ id: Column.id, name: Schema.String, city: Schema.String, phone: Schema.String }),
  table: "suppliers"
}) {}

class Products extends Repository.Service<Products>()("Products", {
  model: Schema.Struct({ ...itemFields, supplierId: Schema.Int, createdAt: Column.createdAt }),
  table: "products",
  unique: [["sku"]],
  references: { supplierId: Suppliers }
}) {}

class Orders extends Repository.Service<Orders>()("Orders", {
  model: Schema.Struct({
    id: Column.id,
    customer: Schema.String,
    shipped: Schema.Boolean,
    placedAt: Schema.DateTimeUtc
  }),
  table: "orders"
}) {}

class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({ id: Column.id, orderId: Schema.Int, productId: Schema.Int, quantity: Schema.Int, price }),
  table: "lines",
  references: { orderId: Orders, productId: Products }
}) {}

class Items extends Repository.Service<Items>()("Items", {
  model: Schema.Struct(itemFields),
  table: "items",
  unique: [["sku"]]
}) {}

const Balance = Schema.Struct({ id: Column.id, balance: Schema.Int })

class Accounts extends Repository.Service<Accounts>()("Accounts", { model: Balance, table: "accounts" }) {}
class Tellers extends Repository.Service<Tellers>()("Tellers", { model: Balance, table: "tellers" }) {}
class Branches extends Repository.Service<Branches>()("Branches", { model: Balance, table: "branches" }) {}

class History extends Repository.Service<History>()("History", {
  model: Schema.Struct({
    id: Column.id,
    accountId: Schema.Int,
    tellerId: Schema.Int,
    branchId: Schema.Int,
    delta: Schema.Int,
    createdAt: Column.createdAt
  }),
  table: "history"
}) {}

const supplier = Relation.belongsTo(Suppliers, "supplierId")
const lines = Relation.hasMany(Lines, "orderId", { include: { product: Relation.belongsTo(Products, "productId") } })

const shop = Layer.mergeAll(Suppliers.layer, Products.layer, Orders.layer, Lines.layer, Items.layer)
const bank = Layer.mergeAll(Accounts.layer, Tellers.layer, Branches.layer, History.layer)

const connect =
  (options: Partial<typeof multiplexed>): Connect<BigDecimal.BigDecimal> =>
  async (url) => {
    const { runtime, connection } = open(url, options, Layer.merge(shop, bank))
    const [products, orders, items, accounts, tellers, branches, history] = await runtime.runPromise(
      Effect.all([Products, Orders, Items, Accounts, Tellers, Branches, History])
    )
    return {
      ...connection,
      decimal: (text) => BigDecimal.fromStringUnsafe(text),
      product: (id) => products.get(id, { include: { supplier } }),
      order: (id) => orders.get(id, { include: { lines } }),
      update: (id, stock) => items.update(id, { stock }),
      create: (item) => items.create(item),
      upsert: (item) => items.upsert(item, { on: "sku" }),
      upsertMany: (rows) => items.upsertMany(rows, { on: "sku" }),
      deposit: (deposit) =>
        Transaction.run(
          Effect.gen(function* () {
            const changes = { balance: Column.increment(deposit.delta) }
            yield* accounts.update(deposit.accountId, changes)
            const { balance } = yield* accounts.get(deposit.accountId)
            yield* tellers.update(deposit.tellerId, changes)
            yield* branches.update(deposit.branchId, changes)
            yield* history.create(deposit)
            return balance
          })
        )
    }
  }

export const usual: Connect<BigDecimal.BigDecimal> = connect(multiplexed)
export const withDefaultOptions: Connect<BigDecimal.BigDecimal> = connect({})
