import { expect, expectTypeOf, it } from "@effect/vitest"
import { Effect, Layer, Logger, Schema, type Stream } from "effect"
import { Column, type MissingTenant, Pipes, Repository, type Store, Tenant } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { SqlStore } from "effect-repository/sql"
import { Persistence } from "effect/persistence"
import type { SqlClient } from "effect/sql"
import { PlainProducts, Products } from "./shop.ts"
import type { Task, Tasks } from "./workspace.ts"

const model = Schema.Struct({ id: Column.id, orgId: Schema.Int.pipe(Schema.brand("OrgId")), title: Schema.String })
const cache = Pipes.cache({ timeToLive: "1 minute" })

it("a tenant scope adds MissingTenant to every call, and lets an insert leave its field out", () => {
  type Has<Call> = Extract<Effect.Error<Call>, MissingTenant>
  void ((tasks: Tasks["Service"], products: Products["Service"]) => {
    const calls = [tasks.count(), tasks.create({ title: "a", points: 1 }), tasks.delete(1), products.count()] as const
    expectTypeOf<Has<(typeof calls)[0]>>().toEqualTypeOf<MissingTenant>()
    expectTypeOf<Has<(typeof calls)[1]>>().toEqualTypeOf<MissingTenant>()
    expectTypeOf<Has<(typeof calls)[2]>>().toEqualTypeOf<MissingTenant>()
    expectTypeOf<Has<(typeof calls)[3]>>().toBeNever()
    // @ts-expect-error Other fields are still required.
    tasks.create({ points: 1 })
  })
})

it("a tenant scope takes a field of the model, of any key type", () => {
  void (() => {
    class Branded extends Repository.Service<Branded>()("A", { model, table: "a", scope: Tenant.scope("orgId") }) {}
    Branded.use((branded) => branded.create({ title: "a" }))
    // @ts-expect-error The model has no such field.
    class Misnamed extends Repository.Service<Misnamed>()("B", { model, table: "b", scope: Tenant.scope("org") }) {}
    return Misnamed
  })
  expectTypeOf(Tenant.current).toEqualTypeOf<Effect.Effect<string | number | bigint, MissingTenant>>()
})

it("providing a tenant keeps the type of an effect or a stream", () => {
  void ((effect: Effect.Effect<Task, "e", "r">, stream: Stream.Stream<Task, "e", "r">) => {
    expectTypeOf(effect.pipe(Tenant.provide(1n))).toEqualTypeOf(effect)
    expectTypeOf(stream.pipe(Tenant.provideStream("a"))).toEqualTypeOf(stream)
    // @ts-expect-error A tenant that may be missing has to be checked first.
    Tenant.provide(undefined)
  })
})

it("a cache makes the Layer need Persistence, and adds nothing to calls", () => {
  expectTypeOf(Products.layer).toEqualTypeOf<Layer.Layer<Products, never, Store.Store | Persistence.Persistence>>()
  expectTypeOf(PlainProducts.layer).toEqualTypeOf<Layer.Layer<PlainProducts, never, Store.Store>>()
  expectTypeOf<ReturnType<Products["Service"]["count"]>>().toEqualTypeOf<Effect.Effect<number, Store.ReadError>>()
})

it("a cache is for reads only", () => {
  void ((products: Products["Service"]) => {
    // @ts-expect-error It is no write pipe.
    class Saved extends Repository.Service<Saved>()("C", { model, table: "c", pipes: { save: [cache] } }) {}
    // @ts-expect-error `with` takes write pipes.
    products.with(cache)
    return Saved
  })
})

it("a cache needs a time to live, and throws at once for one that is no duration", () => {
  // @ts-expect-error It is required.
  expect(() => Pipes.cache({})).toThrow()
  // @ts-expect-error It is a duration.
  expect(() => Pipes.cache({ timeToLive: "soon" })).toThrow("soon")
})

it.effect("a cache that is hidden inside another pipe warns once that it does nothing", () => {
  const read = [((next) => cache(next)) as typeof cache]
  class Hidden extends Repository.Service<Hidden>()("Hidden", { model, table: "hidden", pipes: { read } }) {}
  const logs: Array<unknown> = []
  return Hidden.use((hidden) => Effect.all([hidden.count(), hidden.count()])).pipe(
    Effect.provide(Layer.provide(Hidden.layer, [MemoryStore.layer, Persistence.layerMemory])),
    Effect.provide(Logger.layer([Logger.make(({ message }) => logs.push(message))])),
    Effect.map(() => expect(logs).toEqual([[expect.stringContaining("Pipes.cache does nothing here")]]))
  )
})

it("replicas bring their errors and needs to the store's Layer", () => {
  void ((replica: Layer.Layer<SqlClient.SqlClient, "e", "r">) =>
    expectTypeOf(SqlStore.layerWithReplicas([replica])).toEqualTypeOf<
      Layer.Layer<Store.Store, "e", "r" | SqlClient.SqlClient>
    >())
})
