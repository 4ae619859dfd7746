import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { expect, it, layer } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Criteria } from "effect-repository"
import { importCsv } from "effect-repository/csv"
import { MemoryStore } from "effect-repository/memory"
import { stores } from "../../../test/support/databases.ts"
import { exportCases } from "./exportCases.ts"
import { csv, rejectedRows } from "./fixtures.ts"
import { type Case, importCases } from "./importCases.ts"
import { Accounts, Doors, Notes, repositories, repositoriesLive, Samples, Teams, Users } from "./repositories.ts"
import { secretCases } from "./secretCases.ts"

const emptyTables = Effect.gen(function* () {
  yield* (yield* Users).forceDeleteWhere(Criteria.all)
  yield* (yield* Teams).updateWhere(Criteria.all, { parentId: null })
  yield* (yield* Teams).forceDeleteWhere(Criteria.all)
  yield* (yield* Notes).withoutScope().forceDeleteWhere(Criteria.all)
  yield* (yield* Accounts).forceDeleteWhere(Criteria.all)
  yield* (yield* Doors).forceDeleteWhere(Criteria.all)
  yield* (yield* Samples).withTrashed().forceDeleteWhere(Criteria.all)
})

for (const store of stores) {
  // The store stays out of the tests' context: an import finds it through the repository.
  const live = Layer.merge(Layer.provide(repositoriesLive, store.layer(...repositories)), NodeFileSystem.layer)
  layer(live, { excludeTestServices: true })(store.name, (on) => {
    const test: Case = (name, body) => on.effect(name, () => Effect.andThen(emptyTables, Effect.gen(body)))
    importCases(test)
    exportCases(test)
    secretCases(test)
  })
}

it.effect("gives up after 1,000 broken constraints, and says that there may be more", () =>
  Effect.gen(function* () {
    const error = yield* rejectedRows(importCsv(yield* Teams, csv("id,name", ...Array<string>(1500).fill("1,a"))))
    expect(error).toMatchObject({ count: 1000, complete: false })
    expect(error.message).toContain("at least 1000 bad rows")
  }).pipe(Effect.provide(Layer.provide(Teams.layer, MemoryStore.layer)))
)
