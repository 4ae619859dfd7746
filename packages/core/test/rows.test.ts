import { afterEach, expect, it, vi } from "@effect/vitest"
import { Effect, Layer, Option, Schema } from "effect"
import { Column, Repository } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { Model } from "effect/schema"

const fields = {
  id: Column.id,
  name: Schema.String,
  note: Schema.optionalKey(Schema.String),
  age: Model.FieldOption(Schema.Int)
}

/** The second row, since the first always goes through the constructor. */
const secondRow = <A>(model: { readonly Type: A }) => {
  const Rows = Repository.Service<never>()("Rows", { model: model as never, table: "rows" })
  return Rows.use((rows) => rows.createMany([{ name: "a" }, { name: "b" }] as never)).pipe(
    Effect.map((rows) => rows[1] as A),
    Effect.provide(Layer.provide(Rows.layer, MemoryStore.layer))
  )
}

afterEach(() => vi.unstubAllGlobals())

it.effect("a row equals one that its class constructs, and has its methods", () =>
  Effect.gen(function* () {
    class Person extends Model.Class<Person>("Person")(fields) {
      get shout() {
        return this.name.toUpperCase()
      }
    }
    const row = yield* secondRow(Person)
    expect(row).toStrictEqual(new Person({ id: 2, name: "b", age: Option.none() }))
    expect(row.shout).toBe("B")
  })
)

it.effect("a class's own properties and private members are set up for every row", () =>
  Effect.gen(function* () {
    class Initial extends Model.Class<Initial>("Initial")(fields) {
      readonly initial = this.name[0]
    }
    class Hidden extends Model.Class<Hidden>("Hidden")(fields) {
      readonly #twice = this.id * 2
      get twice() {
        return this.#twice
      }
    }
    class Extended extends Hidden.extend<Extended>("Extended")({ more: Schema.NullOr(Schema.Int) }) {}
    expect([
      (yield* secondRow(Initial)).initial,
      (yield* secondRow(Hidden)).twice,
      (yield* secondRow(Extended)).twice
    ]).toEqual(["b", 4, 4])
  })
)

it.effect("rows are the same where generated code is forbidden", () =>
  Effect.gen(function* () {
    class Person extends Model.Class<Person>("Person")(fields) {}
    const generated = yield* secondRow(Person)
    const forbidden = vi.fn(function () {
      throw new EvalError("Code generation from strings is disallowed")
    })
    vi.stubGlobal("Function", forbidden)
    const looped = yield* secondRow(Person)
    vi.unstubAllGlobals()
    expect(forbidden).toHaveBeenCalled()
    expect(looped).toStrictEqual(generated)
  })
)

it.effect("a field's name is never run as code", () =>
  Effect.gen(function* () {
    const name = '"]; throw 1; //\n`${0}`'
    const row = yield* secondRow(
      Schema.Struct({ id: Column.id, name: Schema.String, [name]: Schema.NullOr(Schema.Int) })
    )
    expect(row).toEqual({ id: 2, name: "b", [name]: null })
  })
)

it.effect("errors do not quote a sensitive value, even as a key or in a check's own message", () => {
  class Token extends Model.Class<Token>("Token")({
    id: Model.Sensitive(Schema.String.check(Schema.makeFilter((text) => text.length > 8 || `${text} is too short`)))
  }) {}
  class Tokens extends Repository.Service<Tokens>()("Tokens", { model: Token, table: "tokens" }) {}
  return Effect.gen(function* () {
    const tokens = yield* Tokens
    const errors = [yield* Effect.flip(tokens.get("s3cret")), yield* Effect.flip(tokens.create({ id: "s3cret" }))]
    expect(errors.map(({ _tag }) => _tag)).toEqual(["NotFound", "ValidationError"])
    expect(JSON.stringify(errors) + errors.join()).not.toContain("s3cret")
  }).pipe(Effect.provide(Layer.provide(Tokens.layer, MemoryStore.layer)))
})
