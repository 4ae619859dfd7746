/** What a store shows of one expression. */
import { BigDecimal, DateTime, Effect, Predicate } from "effect"
import { Criteria, Expr, StoreValue } from "effect-repository"
import { Parents, relations } from "./tables.ts"

const names = { Expr, decimal: BigDecimal.fromStringUnsafe, time: DateTime.makeUnsafe, ...relations }

const viewOf = (source: string, others = "") => {
  const body = `return (r0) => ({ x: ${source}, ${others} })`
  const callback = new Function(...Object.keys(names), body)(...Object.values(names))
  return Parents.useSync((parents) => parents.compute(callback as () => { x: Expr.Expr<number | null> }))
}

export const show = (value: unknown): string =>
  JSON.stringify(value, function (this: Record<string, unknown>, key, converted) {
    const given = this[key]
    if (BigDecimal.isBigDecimal(given)) return `${StoreValue.decimal(given)}m`
    return typeof given === "bigint" ? `${given}n` : Object.is(given, -0) ? "-0" : converted
  })

export const overflow = "overflow"

const outcome = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<string, never, R> =>
  Effect.match(effect, {
    onSuccess: show,
    onFailure: (error) =>
      Predicate.isTagged(error, "StoreError") &&
      /out of range|overflow|x: (Expected (an integer|number)|Invalid value)/.test(String(error))
        ? overflow
        : String(error)
  })

export const valuesOf = (source: string, ids: ReadonlyArray<number>) =>
  Effect.flatMap(viewOf(source), (view) =>
    outcome(
      Effect.map(view.withTrashed().all({ where: { id: Criteria.oneOf(ids) }, select: ["x"] }), (rows) =>
        rows.map(({ x }) => x)
      )
    )
  )

/** The expression as a filter, a sort, a cursor, a group and a measure, and beside other fields in lookups. */
export const usesOf = Effect.fnUntraced(function* (source: string, kind: string) {
  const view = yield* viewOf(source)
  const ids = (where: Criteria.Criteria<{ x: number | null }>) =>
    Effect.map(view.all({ where, select: ["id"] }), (rows) => rows.map(({ id }) => id))
  const walk = Effect.gen(function* () {
    const pages = []
    for (let after: string | null = null; pages.length === 0 || (after !== null && pages.length < 9);) {
      const page: { items: unknown; next: string | null } = yield* view.cursor({
        orderBy: { x: "desc" },
        select: ["id"],
        limit: 3,
        after
      })
      pages.push(page.items)
      after = page.next
    }
    return pages
  })
  const filters = Effect.gen(function* () {
    const [{ x }] = yield* view.all({ select: ["x"], offset: 1, limit: 1 })
    const range = x === null || kind === "boolean" ? [] : yield* ids({ x: Criteria.lt(x) })
    return [yield* ids({ x }), yield* ids({ x: Criteria.not(x) }), yield* ids({ x: Criteria.oneOf([x, null]) }), range]
  })
  const extremes = kind === "boolean" ? {} : ({ least: { min: "x" }, most: { max: "x" } } as const)
  const sum = kind === "integer" || kind === "decimal" || kind === "bigint" ? ({ sum: { sum: "x" } } as const) : {}
  // Aggregates of one relation share a pass over its rows, and concurrent lookups a statement.
  const beside = (yield* viewOf(source, `y: ${source}, n: Expr.count(children)`)).withTrashed()
  const select = ["x", "y", "n"] as Array<"x">
  const lookups = Effect.forEach([1, 2, 3, 4], (id) => beside.get(id, { select }), { concurrency: "unbounded" })
  return {
    lookups: yield* outcome(lookups),
    filters: yield* outcome(filters),
    sorted: yield* outcome(view.all({ orderBy: { x: "asc" }, select: ["id"] })),
    pages: yield* outcome(walk),
    groups: yield* outcome(
      view.aggregate({ groupBy: ["x"], select: { rows: "count" }, orderBy: { x: "desc" }, limit: 4 })
    ),
    measures: yield* outcome(view.aggregate({ select: { values: { count: "x" }, ...extremes, ...sum } as {} }))
  }
})
