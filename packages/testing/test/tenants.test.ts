/** `Factory.withTenant`. */
import { expect, it, layer } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Repository, Tenant } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { assertCount, Factory } from "effect-repository/testing"
import { stores } from "../../../test/support/databases.ts"

class Clinics extends Repository.Service<Clinics>()("Clinics", {
  model: Schema.Struct({ id: Column.id, name: Schema.String }),
  table: "clinics",
  scope: Tenant.scope("id")
}) {}

class Owners extends Repository.Service<Owners>()("Owners", {
  model: Schema.Struct({ id: Column.id, clinicId: Schema.Int }),
  table: "owners",
  unique: [["clinicId", "id"]],
  references: { clinicId: Clinics },
  scope: Tenant.scope("clinicId")
}) {}

class Pets extends Repository.Service<Pets>()("Pets", {
  model: Schema.Struct({ id: Column.id, clinicId: Schema.Int, ownerId: Schema.Int }),
  table: "pets",
  references: { ownerId: { to: Owners, fields: ["clinicId", "ownerId"], toFields: ["clinicId", "id"] } },
  scope: Tenant.scope("clinicId")
}) {}

class Shots extends Repository.Service<Shots>()("Shots", {
  model: Schema.Struct({ id: Column.id, petId: Schema.Int }),
  table: "shots",
  references: { petId: Pets }
}) {}

const all = [Clinics, Owners, Pets, Shots] as const

for (const store of stores) {
  layer(Layer.provide(Repository.layer(all), store.layer(...all)), { excludeTestServices: true })(store.name, (on) => {
    on.effect("creates the tenant's row, for a scope of the repository or of a parent", () =>
      Effect.gen(function* () {
        for (const repository of all) {
          const visit = Effect.all([Factory.make(Shots).createMany(2), assertCount(Pets, 2), assertCount(Clinics, 1)])
          yield* visit.pipe(Factory.withTenant(repository))
        }
        yield* assertCount((yield* Clinics).withoutScope(), 4)
      })
    )

    on.effect("a reference that holds the tenant refuses another tenant's parent", () =>
      Effect.gen(function* () {
        const { id } = yield* Factory.make(Owners).create().pipe(Factory.withTenant(Owners))
        const error = yield* Effect.flip(Factory.make(Pets).create({ ownerId: id }).pipe(Factory.withTenant(Pets)))
        expect(error._tag).toBe("ForeignKeyViolation")
      })
    )
  })
}

it.effect.each([Schema.Int, Schema.BigInt, Schema.String, Schema.String.check(Schema.isGUID())])(
  "makes up another tenant each time where there is no table of them: %#",
  (shopId) => {
    const model = Schema.Struct({ id: Column.id, shopId: shopId as Schema.String })
    class Notes extends Repository.Service<Notes>()("Notes", {
      model,
      table: "notes",
      scope: Tenant.scope("shopId")
    }) {}
    const visit = Effect.andThen(Factory.make(Notes).create(), assertCount(Notes, 1)).pipe(Factory.withTenant(Notes))
    return Effect.provide(Effect.replicateEffect(visit, 30), Layer.provide(Notes.layer, MemoryStore.layer))
  }
)

it.effect("names a missing Layer, and gives no tenant where no scope needs one", () =>
  Effect.gen(function* () {
    expect((yield* Effect.flip(Factory.withTenant(Pets)(Effect.void))).message).toContain("provide Clinics.layer")
    class Tags extends Repository.Service<Tags>()("Tags", { model: Schema.Struct({ id: Column.id }), table: "tags" }) {}
    expect((yield* Effect.flip(Factory.withTenant(Tags)(Tenant.current)))._tag).toBe("MissingTenant")
  })
)
