/** The 13 routes of drizzle-team/drizzle-benchmarks, as functions. */
import type { Call, Connection } from "../harness/work.ts"

export interface Page {
  readonly limit: number
  readonly offset: number
}

type Rows = Call<ReadonlyArray<unknown>>

/** Pages are in the order of `id`. The rows of a search, and the lines of an order, may come in any order. */
export interface Routes {
  readonly customers: (page: Page) => Rows
  readonly customer: (id: number) => Call<unknown>
  /** Takes a `tsquery` for the name. */
  readonly searchCustomers: (query: string) => Rows
  readonly employees: (page: Page) => Rows
  readonly employeeWithManager: (id: number) => Call<unknown>
  readonly suppliers: (page: Page) => Rows
  readonly supplier: (id: number) => Call<unknown>
  readonly products: (page: Page) => Rows
  readonly productWithSupplier: (id: number) => Call<unknown>
  readonly searchProducts: (query: string) => Rows
  /** Five fields of each order, with the `lineCount`, `units` and `total` of its lines. */
  readonly ordersWithTotals: (page: Page) => Rows
  readonly orderWithTotals: (id: number) => Call<unknown>
  readonly orderWithProducts: (id: number) => Call<unknown>
}

export type Connect = (url: string) => Promise<Routes & Connection>
