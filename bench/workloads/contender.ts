/** What each library has to do. Every write gives the rows as they are stored. */
import type { Call, Connection } from "../harness/work.ts"

export interface NewItem<Decimal> {
  readonly sku: string
  readonly name: string
  readonly price: Decimal
  readonly stock: number
}

export interface Deposit {
  readonly accountId: number
  readonly tellerId: number
  readonly branchId: number
  readonly delta: number
}

export interface Contender<Decimal> extends Connection {
  /** The library's own type for a decimal. Inputs are converted ahead of the clock. */
  readonly decimal: (text: string) => Decimal
  /** A product with its `supplier`. */
  readonly product: (id: number) => Call<unknown>
  /** An order with its `lines` by id, each with its `product`. */
  readonly order: (id: number) => Call<unknown>
  readonly update: (id: number, stock: number) => Call<unknown>
  readonly create: (item: NewItem<Decimal>) => Call<unknown>
  /** On `sku`. */
  readonly upsert: (item: NewItem<Decimal>) => Call<unknown>
  readonly upsertMany: (items: ReadonlyArray<NewItem<Decimal>>) => Call<ReadonlyArray<unknown>>
  /** TPC-B's transaction: adds to an account, reads it, adds to a teller and a branch, and inserts into the history. */
  readonly deposit: (deposit: Deposit) => Call<number>
}

export type Connect<Decimal = string> = (url: string) => Promise<Contender<Decimal>>
