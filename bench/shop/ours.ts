/** The 13 routes with repositories, and no raw statement. */
import { Effect, Schema, Struct } from "effect"
import { Expr } from "effect-repository"
import { multiplexed, open } from "../harness/client.ts"
import type { Connect } from "./contender.ts"
import {
  Customer,
  Customers,
  Employees,
  layer,
  lines,
  linesWithProducts,
  manager,
  Orders,
  Product,
  Products,
  supplier,
  Suppliers
} from "./repositories.ts"

const matches = Expr.define({
  result: Schema.Boolean,
  postgres: (text, query) => `to_tsvector('english', ${text}) @@ to_tsquery('english', ${query})`
})

const [customerFields, productFields] = [Struct.keys(Customer.fields), Struct.keys(Product.fields)]
const summary = ["id", "shippedDate", "recipient", "city", "country", "lineCount", "units", "total"] as const

export const usual: Connect = async (url) => {
  const { runtime, connection } = open(url, multiplexed, layer)
  const [customers, employees, suppliers, products, orders] = await runtime.runPromise(
    Effect.all([Customers, Employees, Suppliers, Products, Orders])
  )
  const withTotals = orders.compute(() => ({
    lineCount: Expr.count(lines),
    units: Expr.sum(lines, (line) => line.quantity),
    total: Expr.sum(lines, (line) => Expr.multiply(line.quantity, line.price))
  }))
  return {
    ...connection,
    customers: (page) => customers.all(page),
    customer: (id) => customers.get(id),
    searchCustomers: (query) =>
      customers
        .compute(({ name }) => ({ found: matches(name, query) }))
        .all({ where: { found: true }, select: customerFields }),
    employees: (page) => employees.all(page),
    employeeWithManager: (id) => employees.get(id, { include: { manager } }),
    suppliers: (page) => suppliers.all(page),
    supplier: (id) => suppliers.get(id),
    products: (page) => products.all(page),
    productWithSupplier: (id) => products.get(id, { include: { supplier } }),
    searchProducts: (query) =>
      products
        .compute(({ name }) => ({ found: matches(name, query) }))
        .all({ where: { found: true }, select: productFields }),
    ordersWithTotals: (page) => withTotals.all({ ...page, select: summary }),
    orderWithTotals: (id) => withTotals.get(id, { select: summary }),
    orderWithProducts: (id) => orders.get(id, { include: { lines: linesWithProducts } })
  }
}
