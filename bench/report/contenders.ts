/** The report through a repository, and as one hand-written statement on the same driver. */
import { Layer, Schema } from "effect"
import { Column, Expr, Repository } from "effect-repository"
import { SqlClient } from "effect/sql"
import { multiplexed, open } from "../harness/client.ts"
import type { Connect } from "./works.ts"

class Sales extends Repository.Service<Sales>()("Sales", {
  model: Schema.Struct({
    id: Column.id,
    quantity: Schema.Int,
    price: Column.decimal(10, 2),
    soldAt: Schema.DateTimeUtc
  }),
  table: "sales"
}) {}

export const withRepository: Connect = async (url) => {
  const { runtime, connection } = open(url, multiplexed, Sales.layer)
  const sales = await runtime.runPromise(Sales)
  return {
    ...connection,
    revenueByMonth: () =>
      sales
        .compute((sale) => ({
          month: Expr.startOf(sale.soldAt, "month"),
          amount: Expr.multiply(sale.quantity, sale.price)
        }))
        .aggregate({
          groupBy: ["month"],
          select: { revenue: { sum: "amount" }, sales: "count" },
          orderBy: { month: "asc" }
        })
  }
}

export const handWritten: Connect = async (url) => {
  const { runtime, connection } = open(url, multiplexed, Layer.empty)
  const sql = await runtime.runPromise(SqlClient.SqlClient)
  return {
    ...connection,
    revenueByMonth: () => sql`
      SELECT date_trunc('month', sold_at AT TIME ZONE 'UTC') AT TIME ZONE 'UTC' AS month,
        sum(quantity * price) AS revenue, count(*)::int AS sales
      FROM sales GROUP BY date_trunc('month', sold_at AT TIME ZONE 'UTC') ORDER BY month`
  }
}
