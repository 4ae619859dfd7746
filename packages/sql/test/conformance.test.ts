import { it } from "@effect/vitest"
import { Conformance } from "effect-repository/testing"
import { databases, storeOn } from "../../../test/support/databases.ts"

for (const database of databases) {
  Conformance.suite(it, {
    name: database.name,
    layer: storeOn(database, ...Conformance.repositories),
    lacks: database.server ? [] : ["rowLocks"]
  })
}
