/** What JavaScript can ask for, although the types forbid it. */
import { expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Expr as Typed, Relation, Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { sqlite, storeOn } from "../../support/databases.ts"
import { Children, Parents, relations } from "./tables.ts"

const Expr: any = Typed
const repositories = Layer.merge(Parents.layer, Children.layer)

const errorOf = (make: (row: any) => unknown, store: Layer.Layer<Store.Store, unknown> = MemoryStore.layer) =>
  Parents.use((parents) => Effect.flip(parents.compute((row) => ({ x: make(row) as never })).all())).pipe(
    Effect.provide(Layer.provide(repositories, store))
  )

const times = (count: number, start: unknown, step: (value: unknown) => unknown) =>
  Array.from({ length: count }).reduce(step, start)

let stray: unknown

const refusals: Array<[string, (row: any) => unknown, RegExp]> = [
  ["text as a number", (row) => Expr.add(row.name, 1), /"x": Expr.add needs numbers, and got text/],
  ["a float with a decimal", (row) => Expr.multiply(row.float, row.price), /cannot mix an exact number/],
  ["a bigint with a fraction", (row) => Expr.add(row.big, 0.5), /cannot mix a bigint/],
  ["NaN", (row) => Expr.add(row.float, NaN), /finite/],
  ["a field that is not there", (row) => Expr.lower(row.missing), /undefined is neither/],
  ["a copy of an expression", (row) => ({ ...Expr.lower(row.name) }), /object is neither/],
  ["two kinds", (row) => Expr.coalesce(row.text, 1), /cannot mix text with integer/],
  ["a comparison with null", (row) => Expr.eq(row.text, null), /use Expr.isNull/],
  ["a comparison of JSON", (row) => Expr.eq(row.doc, row.doc), /cannot compare json/],
  ["an operand too many", (row) => Expr.add(row.int, 1, 2), /at most 2/],
  ["NUL in text", (row) => Expr.concat(row.name, "\0"), /NUL/],
  ["places that are not a number", (row) => Expr.round(row.price, "1); --"), /whole number of places/],
  ["an unknown unit", (row) => Expr.plus(row.at, 1, "constructor"), /unit/],
  ["an unknown period", (row) => Expr.startOf(row.at, "day'"), /unit/],
  ["an unknown zone", (row) => Expr.startOf(row.at, "day", { timeZone: "Mars/Olympus" }), /not a time zone/],
  ["a misspelt option", (row) => Expr.startOf(row.at, "day", { timezone: "Europe/Oslo" }), /only option/],
  ["a key outside the schema", (row) => Expr.path(row.doc, "nope"), /nothing under "nope"/],
  ["a negative position", (row) => Expr.path(row.doc, "list", -1), /a key of Expr.path/],
  ["a limited relation", () => Expr.sum(Relation.hasMany(Children, "parentId", { limit: 2 }), () => 1), /`limit`/],
  ["one value of many rows", () => Expr.related(relations.children, () => 1), /belongsTo or a hasOne/],
  [
    "a field outside its subquery",
    () =>
      Expr.add(
        Expr.sum(relations.children, (row: any) => (stray = row.int)),
        Expr.sum(relations.children, () => stray)
      ),
    /another callback's row/
  ],
  ["deep nesting", (row) => times(100_000, row.flag, (value) => Expr.not(value)), /more than 32 deep/],
  ["a small graph of a vast tree", (row) => times(30, row.int, (value) => Expr.add(value, value)), /too large/]
]

for (const [name, make, reason] of refusals) {
  it.effect(`refuses ${name}`, () =>
    Effect.map(errorOf(make), (error) => {
      expect(error._tag).toBe("InvalidQuery")
      expect(error.message).toMatch(reason)
    })
  )
}

it("an expression cannot slip into a string", () => {
  expect(() => `${Expr.lower("A")}`).toThrow(/Expr.concat/)
})

it.effect("a function of your own fails on a store that it does not cover", () =>
  Effect.gen(function* () {
    const only = Typed.define({ result: Schema.Int, postgres: () => "1" })
    expect(yield* errorOf(() => only())).toMatchObject({
      _tag: "StoreError",
      message: expect.stringMatching(/evaluate/)
    })
    expect(yield* errorOf(() => only(), storeOn(sqlite, Parents))).toMatchObject({
      _tag: "StoreError",
      message: expect.stringMatching(/sqlite/)
    })
  })
)

it.effect("a basic store gets no expression", () =>
  Effect.gen(function* () {
    const basic = Layer.effect(
      Store.Store,
      Store.Store.useSync((store) => ({ ...store, select: () => Effect.die("reached the store") }))
    )
    expect((yield* errorOf((row) => row.name, Layer.provide(basic, MemoryStore.layer)))._tag).toBe("InvalidQuery")
  })
)
