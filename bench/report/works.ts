/** One report: revenue by month, over a million sales. */
import assert from "node:assert/strict"
import type { Call, Connection, Work } from "../harness/work.ts"

export interface Contender extends Connection {
  /** The `revenue` and the number of `sales` of each `month` in UTC, oldest first. */
  readonly revenueByMonth: () => Call<ReadonlyArray<unknown>>
}

export type Connect = (url: string) => Promise<Contender>

const sales = 1_000_000

/** The sales are spread over the 36 months from January 2022, in no order. */
export const setUp: ReadonlyArray<string> = [
  "SELECT setseed(0.13)::text",
  `CREATE TABLE sales (id serial PRIMARY KEY, quantity integer NOT NULL, price numeric(10, 2) NOT NULL,
    sold_at timestamptz(3) NOT NULL)`,
  `INSERT INTO sales SELECT i, 1 + floor(random() * 9), 1 + random() * 200,
    timestamptz '2022-01-01 00:00Z' + random() * interval '1095 days' FROM generate_series(1, ${sales}) AS i`,
  "VACUUM ANALYZE"
]

export const worksAt = (): Record<string, Work<Contender>> => ({
  revenueByMonth: {
    label: "revenue by month over 1,000,000 rows",
    callers: 1,
    prepare: (contender) => contender.revenueByMonth,
    check: (months: Array<{ sales: number }>) => {
      assert.deepEqual([months.length, months.reduce((sum, month) => sum + month.sales, 0)], [36, sales])
    }
  }
})
