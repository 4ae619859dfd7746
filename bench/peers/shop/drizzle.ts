/** The 13 routes with Drizzle on `postgres`, with compiled row mappers and every statement prepared. */
import { type Column, eq, sql } from "drizzle-orm"
import { drizzle } from "drizzle-orm/postgres-js"
import postgres from "postgres"
import { poolSize } from "../../harness/work.ts"
import type { Connect, Page } from "../../shop/contender.ts"
import { lines, orders, relations } from "./schema.ts"

interface Preparable<A> {
  readonly prepare: (name: string) => { readonly execute: (values: Record<string, unknown>) => Promise<A> }
}

/** Prepares a query once, and gives the function that runs it. */
const route =
  <Input>(valuesOf: (input: Input) => Record<string, unknown>) =>
  <A>(name: string, query: Preparable<A>) => {
    const statement = query.prepare(name)
    return (input: Input) => statement.execute(valuesOf(input))
  }

const byId = route((id: number) => ({ id }))
const byPage = route(({ limit, offset }: Page) => ({ limit, offset }))
const byQuery = route((query: string) => ({ query }))

const [id, limit, offset, query] = ["id", "limit", "offset", "query"].map((name) => sql.placeholder(name))
const page = { limit, offset, orderBy: { id: "asc" } } as const
const matching = {
  where: {
    RAW: ({ name }: { name: Column }) => sql`to_tsvector('english', ${name}) @@ to_tsquery('english', ${query})`
  }
}

const summary = {
  id: orders.id,
  shippedDate: orders.shippedDate,
  recipient: orders.recipient,
  city: orders.city,
  country: orders.country,
  lineCount: sql<number>`count(${lines.productId})::int`,
  units: sql<number>`sum(${lines.quantity})::int`,
  total: sql<number>`sum(${lines.quantity} * ${lines.price})`
}

export const prepared: Connect = async (url) => {
  const client = postgres(url, { max: poolSize })
  const db = drizzle({ client, relations, jit: true })
  const { customers, employees, suppliers, products } = db.query
  const withTotals = () => db.select(summary).from(orders).leftJoin(lines, eq(lines.orderId, orders.id))
  const totalsOf = byId("orderWithTotals", withTotals().where(eq(orders.id, id)).groupBy(orders.id))
  return {
    customers: byPage("customers", customers.findMany(page)),
    customer: byId("customer", customers.findFirst({ where: { id } })),
    searchCustomers: byQuery("searchCustomers", customers.findMany(matching)),
    employees: byPage("employees", employees.findMany(page)),
    employeeWithManager: byId("employee", employees.findFirst({ where: { id }, with: { manager: true } })),
    suppliers: byPage("suppliers", suppliers.findMany(page)),
    supplier: byId("supplier", suppliers.findFirst({ where: { id } })),
    products: byPage("products", products.findMany(page)),
    productWithSupplier: byId("product", products.findFirst({ where: { id }, with: { supplier: true } })),
    searchProducts: byQuery("searchProducts", products.findMany(matching)),
    ordersWithTotals: byPage(
      "ordersWithTotals",
      withTotals().groupBy(orders.id).orderBy(orders.id).limit(limit).offset(offset)
    ),
    orderWithTotals: async (key) => (await totalsOf(key))[0],
    orderWithProducts: byId(
      "order",
      db.query.orders.findFirst({ where: { id }, with: { lines: { with: { product: true } } } })
    ),
    close: () => client.end()
  }
}
