/** Each route alone with one caller, and all of them mixed with 64 callers. */
import assert from "node:assert/strict"
import { keyFor, type Work } from "../harness/work.ts"
import type { Page, Routes } from "./contender.ts"
import { searchTerms, sizes } from "./data.ts"

interface Route<Input> {
  readonly label: string
  /** Its requests among the 427 of one turn of the mix. */
  readonly share: number
  readonly input: (n: number) => Input
  readonly check: (result: any, input: Input) => void
}

const byId = (label: string, share: number, size: number): Route<number> => ({
  label,
  share,
  input: (n) => keyFor(n, size),
  check: (row, id) => assert.equal(row.id, id)
})

/** Pages lie within the first `rows` rows. */
const paged = (label: string, share: number, limit: number, rows: number): Route<Page> => ({
  label,
  share,
  input: (n) => ({ limit, offset: (keyFor(n, rows / limit) - 1) * limit }),
  check: (page, { offset }) => assert.deepEqual([page.length, page[0].id], [limit, offset + 1])
})

const search = (label: string, share: number): Route<string> => ({
  label,
  share,
  input: (n) => `${searchTerms[n % searchTerms.length]}:*`,
  check: (rows, query) => {
    assert.ok(rows.length > 0)
    for (const { name } of rows) assert.match(name, new RegExp(`\\b${query.slice(0, 2)}`, "i"))
  }
})

const routes: { readonly [Name in keyof Routes]: Route<Parameters<Routes[Name]>[0]> } = {
  customers: paged("a page of customers", 2, 50, sizes.customers),
  customer: byId("a customer", 20, sizes.customers),
  searchCustomers: search("search of customers", 5),
  employees: paged("a page of employees", 1, 20, 100),
  employeeWithManager: byId("an employee and their manager", 5, sizes.employees),
  suppliers: paged("a page of suppliers", 1, 50, sizes.suppliers),
  supplier: byId("a supplier", 30, sizes.suppliers),
  products: paged("a page of products", 3, 50, 1000),
  productWithSupplier: byId("a product and its supplier", 100, sizes.products),
  searchProducts: search("search of products", 50),
  ordersWithTotals: paged("a page of orders with totals", 10, 50, 850),
  orderWithTotals: byId("an order with totals", 100, sizes.orders),
  orderWithProducts: byId("an order, its lines and their products", 100, sizes.orders)
}

const names = Object.keys(routes) as Array<keyof Routes>
const turn = names.flatMap((name) => Array<keyof Routes>(routes[name].share).fill(name))

const work = (label: string, callers: number, nameOf: (n: number) => keyof Routes): Work<Routes> => ({
  label,
  callers,
  prepare: (contender) => (n) => {
    const name = nameOf(n)
    return contender[name](routes[name].input(n) as never)
  },
  check: (result, n) => {
    const { input, check } = routes[nameOf(n)]
    check(result, input(n) as never)
  }
})

/** The stride is near the golden section of a turn, which spreads each route's requests evenly over it. */
const mixed = (n: number): keyof Routes => turn[(n * 264) % turn.length]

export const routeOf = (workName: string, n: number): string => (workName === "mix" ? mixed(n) : workName)

export const worksAt = (): Record<string, Work<Routes>> => ({
  mix: work("the whole mix, 64 callers", 64, mixed),
  ...Object.fromEntries(names.map((name) => [name, work(routes[name].label, 1, () => name)]))
})
