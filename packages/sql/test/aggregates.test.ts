import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Expr, Relation } from "effect-repository"
import { Lines, Orders, product, repositories, shop } from "../../../test/relations/shop.ts"
import { postgres, storeOn } from "../../../test/support/databases.ts"
import { withStatements } from "./accounts.ts"

const lines = Relation.hasMany(Lines, "orderId")

it.layer(Layer.provideMerge(shop, storeOn(postgres, ...repositories)))("PostgreSQL", (it) => {
  it.effect("reads a relation's rows once for all its aggregates, and only for the page", () =>
    Effect.gen(function* () {
      const report = (yield* Orders).compute((order) => ({
        count: Expr.count(lines),
        units: Expr.sum(lines, (line) => line.qty),
        ids: Expr.sum(lines, () => order.id),
        last: Expr.max(lines, () => Expr.related(product, ({ sku }) => sku))
      }))
      const select = ["count", "units", "ids", "last"] as const
      expect(yield* report.get(1, { select })).toEqual({ count: 3, units: 6, ids: 3, last: "b" })
      const { result, statements } = yield* withStatements(report.all({ select, offset: 1, limit: 2 }))
      expect(result).toEqual([
        { count: 1, units: 4, ids: 2, last: "c" },
        { count: 0, units: 0, ids: 0, last: null }
      ])
      expect(statements.join().match(/OFFSET|FROM "order_lines"/g)).toEqual(["OFFSET", 'FROM "order_lines"'])
    })
  )
})
