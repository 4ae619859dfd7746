/** A wrong value in a scope is not in the call, so the error has to say where it came from. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Criteria, Relation, Repository, Tenant } from "effect-repository"
import { stores } from "../support/databases.ts"

const model = Schema.Struct({ id: Column.id, clinicId: Schema.Int })

class Owners extends Repository.Service<Owners>()("Owners", {
  model,
  table: "owners",
  scope: Tenant.scope("clinicId")
}) {}

class Vets extends Repository.Service<Vets>()("Vets", {
  model,
  table: "vets",
  scope: Effect.succeed({ clinicId: 1.5 })
}) {}

const reasonOf = <A, E, R>(call: Effect.Effect<A, E, R>, tenant: Tenant.Id = "1") =>
  Effect.map(Effect.flip(Tenant.provide(tenant)(call)), (error) => (error as { readonly reason?: string }).reason)

const ofTenant = '"clinicId": Expected number (in the scope, which got this value from Tenant.provide)'

describe.each(stores)("$name", ({ layer }) => {
  it.effect("the error names the scope, and only for the scope's own values", () =>
    Effect.gen(function* () {
      const [owners, vets] = [yield* Owners, yield* Vets]
      expect(yield* reasonOf(owners.all())).toBe(ofTenant)
      expect(yield* reasonOf(owners.create({}))).toBe(ofTenant)
      expect(yield* reasonOf(owners.delete(1))).toBe(ofTenant)
      expect(yield* reasonOf(vets.withoutScope().count(Criteria.has(Relation.belongsTo(Owners, "id"))))).toBe(ofTenant)
      expect(yield* reasonOf(vets.all())).toMatch(/^"clinicId": .* \(in the scope\)$/)
      expect(yield* reasonOf(owners.count({ id: "1" as never }), 1)).toBe('"id": Expected number')
    }).pipe(Effect.provide(Layer.provide(Repository.layer([Owners, Vets]), layer(Owners, Vets))))
  )
})

it.effect("so it does for a repository that is made of functions", () =>
  Effect.gen(function* () {
    expect(yield* reasonOf(Owners.use((owners) => owners.all()))).toBe(ofTenant)
  }).pipe(Effect.provide(Repository.implement(Owners, { all: () => Effect.succeed([]) })))
)
