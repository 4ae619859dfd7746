import { it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { SqlStore, Table } from "effect-repository/sql"
import { Conformance } from "effect-repository/testing"
import { clientOf, startPgBouncer, startPrimary } from "./support/servers.ts"

const client = Layer.unwrap(
  Effect.map(Effect.flatMap(startPrimary("fsync=off"), startPgBouncer), (url) => clientOf(url, { prepare: false }))
)

Conformance.suite(it, {
  name: "PgBouncer in transaction mode",
  layer: Layer.merge(SqlStore.layer, Layer.effectDiscard(Table.create(...Conformance.repositories))).pipe(
    Layer.provide(client)
  )
})
