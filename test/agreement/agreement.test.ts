/** Random programs must observe the same on memory as on each database, and the comparison must be able to fail. */
import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { compare } from "./compare.ts"
import { faultyStores } from "./faultyStores.ts"
import { onEachDatabase } from "./onEachDatabase.ts"

describe("memory agrees with", () => onEachDatabase({ audited: false, programs: 50 }))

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
