/** A copy of a store is basic, as a user's own store is. It has to pass the suite with only the basic queries. */
import { it } from "@effect/vitest"
import { Layer } from "effect"
import { Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { Conformance } from "effect-repository/testing"
import { sqlite, storeOn } from "../support/databases.ts"

const basic = Layer.effect(
  Store.Store,
  Store.Store.useSync((store): Store.Service => ({ ...store, select: (query) => store.select(query) }))
)

const stores = { memory: MemoryStore.layer, SQLite: storeOn(sqlite, ...Conformance.repositories) }

for (const [name, store] of Object.entries(stores)) {
  Conformance.suite(it, { name: `basic ${name}`, layer: Layer.provide(basic, store), lacks: ["rowLocks"] })
}
