/** `node cacheUser.ts FOLDER STEP...` works on one cached row. A step is `read`, `create=N`, `update=N` or `sql=N`. */
import { NodeServices } from "@effect/platform-node"
import { DateTime, Effect, Layer, Option, Schema } from "effect"
import { Column, Criteria, Pipes, Relation, Repository, Tenant } from "effect-repository"
import { Table } from "effect-repository/sql"
import { KeyValueStore, Persistence } from "effect/persistence"
import { SqlClient } from "effect/sql"
import { join } from "node:path"
import { connect } from "./connect.ts"

class Counters extends Repository.Service<Counters>()("Counters", {
  model: Schema.Struct({
    id: Column.id,
    tenantId: Schema.Int,
    value: Schema.Int,
    createdAt: Column.createdAt,
    deletedAt: Column.deletedAt
  }),
  table: "counters",
  scope: Tenant.scope("tenantId"),
  pipes: { read: [Pipes.cache({ timeToLive: "1 hour", timeout: "1 minute" })] }
}) {}

const [folder, ...steps] = process.argv.slice(2)

/** The row's value, by each kind of read. */
const read = Effect.gen(function* () {
  const counters = yield* Counters
  const where = { createdAt: Criteria.gt(DateTime.makeUnsafe(0)) }
  const include = { same: Relation.hasMany(Counters, "id") }
  return {
    get: (yield* counters.get(1)).value,
    first: Option.getOrThrow(yield* counters.first({ select: ["value"] })).value,
    all: (yield* counters.all({ where, orderBy: { value: "desc" } }))[0].value,
    paginate: (yield* counters.paginate({ page: 1 })).items[0].value,
    cursor: (yield* counters.cursor({ limit: 5 })).items[0].value,
    include: (yield* counters.get(1, { include })).same[0].value,
    aggregate: (yield* counters.aggregate({ select: { total: { sum: "value" } } })).total
  }
})

const program = Effect.gen(function* () {
  const [counters, sql] = [yield* Counters, yield* SqlClient.SqlClient]
  for (const [step, text] of steps.map((step) => step.split("="))) {
    const value = Number(text)
    if (step === "read") console.log(JSON.stringify(yield* read))
    else if (step === "create") yield* Effect.andThen(Table.create(Counters), counters.create({ value }))
    else if (step === "update") yield* counters.update(1, { value })
    else yield* sql`UPDATE counters SET value = ${value}`
  }
})

const cache = Persistence.layerKvs.pipe(
  Layer.provide(KeyValueStore.layerFileSystem(join(folder, "cache"))),
  Layer.provide(NodeServices.layer)
)
const layer = Layer.provideMerge(Counters.layer, [connect(`sqlite:${join(folder, "app.db")}`), cache])
await Effect.runPromise(program.pipe(Tenant.provide(7), Effect.provide(layer)))
