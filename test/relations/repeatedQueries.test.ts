/** What was compiled for one call serves the next only while both mean the same. */
import { describe, expect, it } from "@effect/vitest"
import { DateTime, Effect, Layer } from "effect"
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

    it.effect("a kept view follows objects that are changed in place, even with a frozen callback", () =>
      Effect.gen(function* () {
        const time = new Date("2024-03-01T23:30:00Z")
        const options = { timeZone: "UTC" }
        const fixed = DateTime.makeUnsafe(time)
        const orders = yield* Orders
        const byDate = orders.compute(Object.freeze(() => ({ day: Expr.startOf(time, "day") })))
        const byZone = orders.compute(Object.freeze(() => ({ day: Expr.startOf(fixed, "day", options) })))
        const days = Effect.map(Effect.all([byDate.get(1), byZone.get(1)]), ([a, b]) => [
          a.day.toISOString(),
          DateTime.formatIso(b.day)
        ])
        const start = "2024-03-01T00:00:00.000Z"
        expect([...(yield* days), ...(yield* days)]).toEqual([start, start, start, start])
        time.setUTCDate(5)
        options.timeZone = "Europe/Oslo"
        expect(yield* days).toEqual(["2024-03-05T00:00:00.000Z", "2024-03-01T23:00:00.000Z"])
      })
    )

    it.effect("a kept view follows a kept relation's order, and the repository that each caller has for it", () =>
      Effect.gen(function* () {
        const orderBy: { qty: "asc" | "desc" } = { qty: "asc" }
        const line = Relation.hasOne(Lines, "orderId", { orderBy })
        const view = (yield* Orders).compute(() => ({ qty: Expr.related(line, ({ qty }) => qty) }))
        const qty = Effect.map(view.get(1), (row) => row.qty)
        const narrowed = Effect.provideService(qty, Lines, (yield* Lines).where({ qty: 2 }))
        expect([yield* qty, yield* qty, yield* narrowed, yield* qty]).toEqual([1, 1, 2, 1])
        orderBy.qty = "desc"
        expect(yield* qty).toBe(3)
      })
    )

    it.effect("views that differ only in a constant of a filtering field find their own rows", () =>
      Effect.gen(function* () {
        const lines = yield* Lines
        const withQty = (wanted: number) =>
          lines.compute(({ qty }) => ({ found: Expr.eq(qty, wanted) })).all({ where: { found: true }, select: ["qty"] })
        expect([yield* withQty(3), yield* withQty(4)]).toEqual([[{ qty: 3 }], [{ qty: 4 }]])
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
