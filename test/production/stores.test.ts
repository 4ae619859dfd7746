import { describe, expect, it } from "@effect/vitest"
import { Cause, Effect } from "effect"
import { MemoryStore } from "effect-repository/memory"
import { TestClock } from "effect/testing"
import { stores } from "../support/databases.ts"
import { cache } from "./cache.ts"
import { cacheFaults } from "./cacheFaults.ts"
import { Entries, hostileInput } from "./hostileInput.ts"
import * as Shop from "./shop.ts"
import { Guests, telemetry } from "./telemetry.ts"
import { runProgram, tenantProperty } from "./tenantProperty.ts"
import { tenants } from "./tenants.ts"
import { reads, writes } from "./tenantSteps.ts"
import * as Workspace from "./workspace.ts"

const topics = { tenants, tenantProperty, cache, cacheFaults, telemetry, hostileInput }
const repositories = [...Workspace.repositories, ...Shop.repositories, Guests, Entries]

for (const store of stores) {
  it.layer(store.layer(...repositories), { excludeTestServices: true })(store.name, (it) => {
    for (const [topic, cases] of Object.entries(topics)) {
      for (const { name, run } of cases) {
        it.effect(`${topic}: ${name}`, () => Effect.provide(Effect.scoped(run), TestClock.layer()))
      }
    }
  })
}

describe("the tenant property", () => {
  it.effect("has a step for every method that reaches the store", () =>
    Effect.gen(function* () {
      const { tasks } = yield* Workspace.workspace(false)
      const untested = Object.keys(tasks).filter((name) => !(name in reads || name in writes))
      const others = "table decode withoutTrashed with withGroup withoutScope transaction verbatim readOnly"
      expect(untested.toSorted()).toEqual(others.split(" ").toSorted())
    }).pipe(Effect.provide(MemoryStore.layer))
  )

  it.effect.each([
    ...Object.keys(writes).filter((name) => name !== "importCsv"),
    "get",
    "all",
    "count",
    "aggregate",
    "stream"
  ])("fails when %s ignores the scope", (method) =>
    Effect.gen(function* () {
      const leaky = runProgram(false, (tasks) => {
        const leak = <A extends typeof tasks>(view: A): A => ({
          ...view,
          [method]: view.withoutScope()[method as "all"]
        })
        return { ...leak(tasks), with: () => leak(tasks) as never }
      })
      const cause = yield* Effect.flip(Effect.sandbox(leaky))
      expect(Cause.pretty(cause)).toMatch(/ as [ab], in round /)
    }).pipe(Effect.provide(MemoryStore.layer))
  )
})
