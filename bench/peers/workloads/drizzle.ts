/** Drizzle at its fastest: on `postgres`, with compiled row mappers, and with every statement prepared. */
import { defineRelations, eq, sql } from "drizzle-orm"
import { boolean, integer, numeric, pgTable, serial, text, timestamp } from "drizzle-orm/pg-core"
import { drizzle } from "drizzle-orm/postgres-js"
import postgres from "postgres"
import { poolSize } from "../../harness/work.ts"
import type { Connect } from "../../workloads/contender.ts"

const id = () => serial().primaryKey()
const price = () => numeric({ precision: 10, scale: 2 }).notNull()
const time = (name: string) => timestamp(name, { withTimezone: true, precision: 3 }).notNull()
const key = (name: string) => integer(name).notNull()
const itemColumns = () => ({
  id: id(),
  sku: text().notNull(),
  name: text().notNull(),
  price: price(),
  stock: key("stock")
})

const suppliers = pgTable("suppliers", {
  id: id(),
  name: text().notNull(),
  city: text().notNull(),
  phone: text().notNull()
})
const products = pgTable("products", {
  ...itemColumns(),
  supplierId: key("supplier_id"),
  createdAt: time("created_at")
})
const orders = pgTable("orders", {
  id: id(),
  customer: text().notNull(),
  shipped: boolean().notNull(),
  placedAt: time("placed_at")
})
const lines = pgTable("lines", {
  id: id(),
  orderId: key("order_id"),
  productId: key("product_id"),
  quantity: integer().notNull(),
  price: price()
})
const items = pgTable("items", itemColumns())
const [accounts, tellers, branches] = ["accounts", "tellers", "branches"].map((name) =>
  pgTable(name, { id: id(), balance: integer().notNull() })
)
const history = pgTable("history", {
  id: id(),
  accountId: key("account_id"),
  tellerId: key("teller_id"),
  branchId: key("branch_id"),
  delta: integer().notNull(),
  createdAt: time("created_at")
})

const relations = defineRelations({ suppliers, products, orders, lines }, (r) => ({
  products: { supplier: r.one.suppliers({ from: r.products.supplierId, to: r.suppliers.id }) },
  orders: { lines: r.many.lines({ from: r.orders.id, to: r.lines.orderId }) },
  lines: { product: r.one.products({ from: r.lines.productId, to: r.products.id }) }
}))

const { placeholder } = sql
const newItem = {
  sku: placeholder("sku"),
  name: placeholder("name"),
  price: placeholder("price"),
  stock: placeholder("stock")
}
const onSku = {
  target: items.sku,
  set: { name: sql`excluded.name`, price: sql`excluded.price`, stock: sql`excluded.stock` }
}

export const prepared: Connect = async (url) => {
  const client = postgres(url, { max: poolSize })
  const db = drizzle({ client, relations, jit: true })
  const where = { id: placeholder("id") }
  const product = db.query.products.findFirst({ where, with: { supplier: true } }).prepare("product")
  const order = db.query.orders
    .findFirst({ where, with: { lines: { orderBy: { id: "asc" }, with: { product: true } } } })
    .prepare("order")
  const update = db
    .update(items)
    .set({ stock: newItem.stock })
    .where(eq(items.id, where.id))
    .returning()
    .prepare("update")
  const create = db.insert(items).values(newItem).returning().prepare("create")
  const upsert = db.insert(items).values(newItem).onConflictDoUpdate(onSku).returning().prepare("upsert")
  return {
    decimal: (text) => text,
    product: (id) => product.execute({ id }),
    order: (id) => order.execute({ id }),
    update: async (id, stock) => (await update.execute({ id, stock }))[0],
    create: async (item) => (await create.execute({ ...item }))[0],
    upsert: async (item) => (await upsert.execute({ ...item }))[0],
    upsertMany: (rows) =>
      db
        .insert(items)
        .values([...rows])
        .onConflictDoUpdate(onSku)
        .returning()
        .prepare("upsertMany")
        .execute(),
    // A prepared query belongs to its session, so a transaction builds its own. The server still plans each only once.
    deposit: (deposit) =>
      db.transaction(async (tx) => {
        const add = (table: typeof accounts, id: number) =>
          tx
            .update(table)
            .set({ balance: sql`${table.balance} + ${deposit.delta}` })
            .where(eq(table.id, id))
            .prepare("add")
            .execute()
        await add(accounts, deposit.accountId)
        const [{ balance }] = await tx
          .select({ balance: accounts.balance })
          .from(accounts)
          .where(eq(accounts.id, deposit.accountId))
          .prepare("balance")
          .execute()
        await add(tellers, deposit.tellerId)
        await add(branches, deposit.branchId)
        await tx
          .insert(history)
          .values({ ...deposit, createdAt: new Date() })
          .prepare("history")
          .execute()
        return balance
      }),
    close: () => client.end()
  }
}
