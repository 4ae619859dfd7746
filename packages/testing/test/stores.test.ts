import { describe, layer } from "@effect/vitest"
import { stores } from "../../../test/support/databases.ts"
import { assertions } from "./cases/assertions.ts"
import { factories } from "./cases/factories.ts"
import { faults } from "./cases/faults.ts"
import { rollBack } from "./cases/rollBack.ts"
import { shopOn } from "./shop.ts"

for (const store of stores) {
  layer(shopOn(store))(store.name, (it) => {
    describe("Factory", () => factories(it))
    describe("assertions", () => assertions(it))
    describe("rollBack", () => rollBack(it, store))
    describe("recording and faults", () => faults(it))
  })
}
