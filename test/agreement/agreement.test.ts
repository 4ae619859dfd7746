/**
 * Random programs must observe the same on memory as on each database. `AGREEMENT_SEED` chooses the programs, and
 * `AGREEMENT_PROGRAMS` how many run on each database.
 */
import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { databases, storeOn } from "../support/databases.ts"
import { compare } from "./compare.ts"
import { faultyStores } from "./faultyStores.ts"
import { repositories } from "./tables.ts"

const { AGREEMENT_SEED = "ci", AGREEMENT_PROGRAMS } = process.env
const programs = Number(AGREEMENT_PROGRAMS ?? 50)
if (!Number.isInteger(programs) || programs < 1) throw new Error("AGREEMENT_PROGRAMS must be a whole number from 1")

describe("memory agrees with", () => {
  for (const database of databases) {
    const test = Effect.gen(function* () {
      // Each database gets programs of its own, so that a short run tries more of them.
      const seed = `${AGREEMENT_SEED} ${database.name}`
      const report = yield* compare(yield* Store.Store, { seed, programs, dialect: database.dialect })
      if (report.failure !== undefined) expect.fail(report.failure)
      expect(report.programs).toBe(programs)
      if (AGREEMENT_PROGRAMS !== undefined) console.log(database.name, report)
    }).pipe(Effect.provide(storeOn(database, ...Object.values(repositories))))
    it.live(database.name, () => test, 120_000 + programs * 1000)
  }
})

describe("the comparison", () => {
  const against = (change: (store: Store.Service) => Store.Service, count: number) =>
    Store.Store.use((store) =>
      compare(change(store), { seed: "self-check", programs: count, dialect: "postgres" })
    ).pipe(Effect.provide(MemoryStore.layer))

  it.live("reaches every method and every kind of refusal, and passes a sound store", () =>
    Effect.gen(function* () {
      const { failure, counts } = yield* against((store) => store, 120)
      const methods = `get find first all count exists aggregate stream walkPages walkCursors create createMany insertMany
        save update updateWhere upsert upsertMany firstOrCreate delete forceDelete restore deleteWhere forceDeleteWhere
        restoreWhere attach detach sync updateOrCreate findTogether loadAll`
      const errors = "NotFound ValidationError InvalidQuery UniqueViolation ForeignKeyViolation StaleVersion Refused"
      expect(failure).toBeUndefined()
      expect(Object.keys(counts).toSorted()).toEqual(`${methods} ${errors}`.split(/\s+/).toSorted())
    })
  )

  const faults = [
    ["whose `not` leaves NULLs out", faultyStores.notDropsNulls, /Criteria\.not/],
    [
      "that sorts text by UTF-16 units",
      faultyStores.sortsByUtf16,
      /\p{Emoji_Presentation}|[\u{10000}-\u{10ffff}]|\\u\{10/u
    ],
    ["that has no savepoints", faultyStores.lacksSavepoints, /transaction|with\(|upsert|firstOrCreate/]
  ] as const

  for (const [fault, change, telltale] of faults) {
    it.live(`catches a store ${fault}, and shrinks the program`, () =>
      Effect.gen(function* () {
        const { failure = "" } = yield* against(change, 2000)
        expect(failure).toMatch(telltale)
        expect(failure.split("\n").length).toBeLessThan(12)
      })
    )
  }
})
