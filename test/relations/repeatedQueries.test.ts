/** What was compiled for one call serves the next only while both mean the same. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Criteria, Expr, Relation } from "effect-repository"
import { stores } from "../support/databases.ts"
import { Lines, Orders, repositories, shop } from "./shop.ts"

describe.each(stores)("$name", ({ layer }) => {
  it.layer(Layer.provideMerge(shop, layer(...repositories)), { excludeTestServices: true })((it) => {
    it.effect("a kept view follows the variables that its callbacks read", () =>
      Effect.gen(function* () {
        let [factor, least] = [1, 0]
        const view = (yield* Orders).compute(() => ({
          units: Expr.sum(Relation.hasMany(Lines, "orderId", { where: { qty: Criteria.gte(least) } }), ({ qty }) =>
            Expr.multiply(qty, factor)
          )
        }))
        const units = Effect.map(view.get(1, { select: ["units"] }), (row) => row.units)
        expect([yield* units, yield* units]).toEqual([6, 6])
        factor = 10
        expect(yield* units).toBe(60)
        least = 3
        expect(yield* units).toBe(30)
      })
    )

    it.effect("a relation follows the list of fields that it was given", () =>
      Effect.gen(function* () {
        const select: Array<"id" | "qty"> = ["id"]
        const first = (yield* Orders).get(2, { include: { lines: Relation.hasMany(Lines, "orderId", { select }) } })
        expect((yield* first).lines).toEqual([{ id: 4 }])
        select[0] = "qty"
        expect((yield* first).lines).toEqual([{ qty: 4 }])
      })
    )
  })
})
