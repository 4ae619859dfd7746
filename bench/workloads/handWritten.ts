/** Bare statements on this library's driver, which validate and decode nothing. */
import { Effect, Layer } from "effect"
import { SqlClient } from "effect/sql"
import { multiplexed, open } from "../harness/client.ts"
import type { Connect } from "./contender.ts"

type Row = Record<string, any>

const productColumns = "p.sku, p.name, p.price, p.stock, p.supplier_id, p.created_at"

const product = `SELECT p.id, ${productColumns}, s.name AS supplier_name, s.city, s.phone
  FROM products p JOIN suppliers s ON s.id = p.supplier_id WHERE p.id = $1`

const order = `SELECT o.customer, o.shipped, o.placed_at, l.id AS line_id, l.product_id, l.quantity,
    l.price AS line_price, ${productColumns}
  FROM orders o LEFT JOIN lines l ON l.order_id = o.id LEFT JOIN products p ON p.id = l.product_id
  WHERE o.id = $1 ORDER BY l.id`

const insert = "INSERT INTO items (sku, name, price, stock)"
const onConflict =
  "ON CONFLICT (sku) DO UPDATE SET name = excluded.name, price = excluded.price, stock = excluded.stock"
const create = `${insert} VALUES ($1, $2, $3::text::numeric, $4) RETURNING *`
const upsert = `${insert} VALUES ($1, $2, $3::text::numeric, $4) ${onConflict} RETURNING *`
const upsertMany = `${insert} SELECT * FROM unnest($1::text[], $2::text[], $3::text[]::numeric[], $4::int[])
  ${onConflict} RETURNING *`

const productOf = (id: number, { sku, name, price, stock, supplier_id, created_at }: Row): Row => ({
  id,
  sku,
  name,
  price,
  stock,
  supplier_id,
  created_at
})

export const usual: Connect = async (url) => {
  const { runtime, connection } = open(url, multiplexed, Layer.empty)
  const sql = await runtime.runPromise(SqlClient.SqlClient)
  const all = (text: string, ...values: ReadonlyArray<unknown>) => sql.unsafe<Row>(text, values)
  const one = (text: string, ...values: ReadonlyArray<unknown>) => Effect.map(all(text, ...values), (rows) => rows[0])
  return {
    ...connection,
    decimal: (text) => text,
    product: (id) =>
      Effect.map(all(product, id), ([row]) => {
        const supplier = { id: row.supplier_id, name: row.supplier_name, city: row.city, phone: row.phone }
        return Object.assign(productOf(id, row), { supplier })
      }),
    order: (id) =>
      Effect.map(all(order, id), (rows) => ({
        id,
        customer: rows[0].customer,
        shipped: rows[0].shipped,
        placed_at: rows[0].placed_at,
        lines: rows.map((row) => ({
          id: row.line_id,
          order_id: id,
          product_id: row.product_id,
          quantity: row.quantity,
          price: row.line_price,
          product: productOf(row.product_id, row)
        }))
      })),
    update: (id, stock) => one("UPDATE items SET stock = $1 WHERE id = $2 RETURNING *", stock, id),
    create: ({ sku, name, price, stock }) => one(create, sku, name, price, stock),
    upsert: ({ sku, name, price, stock }) => one(upsert, sku, name, price, stock),
    upsertMany: (items) =>
      all(upsertMany, ...(["sku", "name", "price", "stock"] as const).map((field) => items.map((item) => item[field]))),
    deposit: ({ accountId, tellerId, branchId, delta }) =>
      sql.withTransaction(
        Effect.gen(function* () {
          yield* sql`UPDATE accounts SET balance = balance + ${delta} WHERE id = ${accountId}`
          const [{ balance }] = yield* sql<{ balance: number }>`SELECT balance FROM accounts WHERE id = ${accountId}`
          yield* sql`UPDATE tellers SET balance = balance + ${delta} WHERE id = ${tellerId}`
          yield* sql`UPDATE branches SET balance = balance + ${delta} WHERE id = ${branchId}`
          yield* sql`INSERT INTO history (account_id, teller_id, branch_id, delta, created_at)
            VALUES (${accountId}, ${tellerId}, ${branchId}, ${delta}, ${new Date()})`
          return balance
        })
      )
  }
}
