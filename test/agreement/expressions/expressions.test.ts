/**
 * Random expressions must have the same values in memory as on each database. `AGREEMENT_SEED` chooses them, and
 * `AGREEMENT_PROGRAMS` how many run on each database.
 */
import { describe, expect, it } from "@effect/vitest"
import { type Context, Effect, Layer } from "effect"
import { Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { databases, storeOn } from "../../support/databases.ts"
import { Dice } from "../dice.ts"
import { expressionOf, kinds } from "./generate.ts"
import { overflow, usesOf, valuesOf } from "./observe.ts"
import { Children, fill, Links, Parents } from "./tables.ts"

const { AGREEMENT_SEED = "ci", AGREEMENT_PROGRAMS } = process.env
const programs = Number(AGREEMENT_PROGRAMS ?? 50)

type Side = Context.Context<Parents | Children | Links>

const sideOn = (store: Layer.Layer<Store.Store, unknown>) =>
  Layer.build(Layer.fresh(Layer.provide(Layer.mergeAll(Parents.layer, Children.layer, Links.layer), store)))

const ids = [1, 2, 3, 4, 5, 6, 7]

/** A database may skip an operand that cannot change the result, or work out a constant that no row needs. */
const maySkip = (source: string, other: string): boolean =>
  other === "[null]" || /Expr\.(and|or|not|isNull|when|coalesce|eq|ne|[gl]te?|sum|avg|min|max|related)\(/.test(source)

const compare = Effect.fnUntraced(function* (sides: ReadonlyArray<Side>, seed: string, count: number) {
  const both = <A>(effect: Effect.Effect<A, unknown, Parents | Children | Links>) =>
    Effect.forEach(sides, (side) => Effect.provideContext(effect, side))
  const tally = { agreed: 0, overflowed: 0, skipped: 0, tooLarge: 0 }
  const failures: Array<string> = []
  for (let i = 0; i < count && failures.length < 5; i++) {
    if (i % 25 === 0) yield* both(Effect.suspend(() => fill(new Dice(`${seed} rows ${i}`))))
    const dice = new Dice(`${seed} ${i}`)
    const kind = dice.pick([...kinds, "decimal"] as const)
    const source = expressionOf(dice, kind, dice.pick([1, 1, 2, 2, 3, 4]))
    const differ = (what: string, a: string, b: string) =>
      failures.push(`#${i} ${source}\n${what}\n  memory   ${a}\n  database ${b}`)
    const [expected, actual] = yield* both(valuesOf(source, ids))
    if (expected.includes("is too large")) {
      tally.tooLarge++
    } else if (expected === overflow || actual === overflow) {
      tally.overflowed++
      for (const id of ids) {
        const [a, b] = yield* both(valuesOf(source, [id]))
        if (a === b) continue
        if ([a, b].includes(overflow) && /^\[/.test(a === overflow ? b : a) && maySkip(source, a === overflow ? b : a))
          tally.skipped++
        else if (differ(`row ${id}`, a, b)) break
      }
    } else if (expected !== actual || !expected.startsWith("[")) {
      differ("values", expected, actual)
    } else {
      const [a, b] = yield* both(usesOf(source, kind))
      const use = (Object.keys(a) as Array<keyof typeof a>).find((key) => a[key] !== b[key] || !/^[[{]/.test(a[key]))
      if (use === undefined) tally.agreed++
      else differ(`${use} of ${expected}`, a[use], b[use])
    }
  }
  return { tally, failures }
})

describe("an expression in memory agrees with", () => {
  for (const database of databases) {
    const test = Effect.gen(function* () {
      const sides = [yield* sideOn(MemoryStore.layer), yield* sideOn(storeOn(database, Parents, Children, Links))]
      const { tally, failures } = yield* compare(sides, `${AGREEMENT_SEED} ${database.name}`, programs)
      if (AGREEMENT_PROGRAMS !== undefined) console.log(database.name, tally)
      if (failures.length > 0) expect.fail(failures.join("\n\n"))
      expect(tally.agreed).toBeGreaterThan(programs / 2)
    })
    it.live(database.name, () => test, 120_000 + programs * 1000)
  }
})

it.live("the comparison catches a store that loses the last digit of a decimal", () =>
  Effect.gen(function* () {
    const cut = (value: Store.Value) => (typeof value === "string" ? value.replace(/(\.\d{29})\d$/, "$1") : value)
    const faulty = Layer.effect(
      Store.Store,
      Store.Store.useSync((store) =>
        Store.wrap(store, {
          select: (query) => Effect.map(store.select(query), (rows) => rows.map((row) => row.map(cut)))
        })
      )
    )
    const sides = [yield* sideOn(MemoryStore.layer), yield* sideOn(Layer.provide(faulty, MemoryStore.layer))]
    expect((yield* compare(sides, "self-check", 100)).failures).not.toEqual([])
  })
)
