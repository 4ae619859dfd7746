import { expect, it } from "@effect/vitest"
import { Context, Effect, Layer, Schema } from "effect"
import { Column, Criteria, Expr, Pipes, Relation, Repository, Transaction } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { Model } from "effect/schema"

const Item = Schema.Struct({ id: Column.id, name: Schema.String, parentId: Schema.NullOr(Schema.Int) })
const declare = (options: object) => Repository.Service<never>()("Items", { model: Item, table: "items", ...options })

it("a mistake in a declaration throws at once, and says where", () => {
  const mistakes: ReadonlyArray<readonly [object, string]> = [
    [{ id: "nope" }, '`id` names "nope"'],
    [{ unique: [["name", "nope"]] }, '`unique` names "nope"'],
    [{ columns: { name: "id" } }, 'two fields use the column "id"'],
    [{ id: "parentId" }, "cannot be nullable"],
    [{ id: ["id", "name"] }, "must be the whole key"],
    [{ model: Schema.String }, "`model` must be"]
  ]
  for (const [options, message] of mistakes) expect(() => declare(options)).toThrow(message)
  expect(() => Column.decimal(2, 3)).toThrow("scale")
})

it.each<[object, string]>([
  [{ uniqe: [["name"]] }, "`uniqe` is not an option; use `unique`"],
  [{ readonly: true }, "use `readOnly`"],
  [{ primaryKey: "name" }, "use `id`"],
  [{ softDelete: true }, "use a `Column.deletedAt` field"],
  [{ table: undefined }, "`table` must be a name"],
  [{ unique: ["name"] }, 'such as [["email"]]'],
  [{ indexes: "name" }, "`indexes` must be a list of lists"],
  [{ columns: { name: 1 } }, "`columns` must be"],
  [{ scope: { name: "a" } }, "`scope` must be an Effect"],
  [{ readOnly: "false" }, "`readOnly` must be true or false"],
  [{ methods: {} }, "`methods` must be a function"],
  [{ onChange: () => Effect.void }, "`onChange` must be a list"],
  [{ groups: { vip: Pipes.transaction() } }, "`groups` must be"],
  [{ pipes: [Pipes.transaction()] }, "`pipes` must be an object"],
  [{ pipes: { save: [undefined] } }, "`pipes` must be an object of lists of pipes"],
  [{ pipes: { save: Pipes.transaction() } }, "`pipes.save` must be a list"],
  [{ pipes: { remove: [] } }, "`pipes.remove` is not an action; use `delete`"],
  [{ pipes: { craete: [] } }, "use `create`"],
  [{ transaction: "serializable" }, "`transaction` must be"],
  [{ transaction: { isolationLevel: "serializable" } }, "use `isolation`"],
  [{ references: { parentId: "items" } }, "`references.parentId.to` must be a repository's class"],
  [{ references: { parentId: { to: "self", onDelete: "set null" } } }, '"restrict", "cascade" or "setNull"'],
  [{ references: { parentId: { to: "self", on_delete: "cascade" } } }, "use `onDelete`"],
  [{ references: { parentId: { to: "self", fields: "parentId" } } }, "must be a list of fields"]
])("the option %j is refused, with the right spelling", (options, message) => {
  expect(() => declare(options)).toThrow(message)
})

it("options may be spread from an object that holds other things", () => {
  expect(declare({ label: "Items", name: "items", unique: undefined }).table).toBe("items")
})

it("describe gives each field's column, in snake_case unless named", () => {
  class Profile extends Model.Class<Profile>("Profile")({
    id: Model.GeneratedByDb(Schema.Int),
    avatarURL: Schema.String,
    line1: Model.Sensitive(Schema.NullOr(Schema.String)),
    joined: Model.DateTimeInsert
  }) {}
  const { fields } = Repository.describe(declare({ model: Profile, columns: { joined: "Since" } }))
  expect(
    fields.map(({ column, insert, updatable }) => [column.name, column.type, column.sensitive, insert, updatable])
  ).toEqual([
    ["id", "integer", false, "never", false],
    ["avatar_url", "text", false, "required", true],
    ["line1", "text", true, "optional", true],
    ["Since", "timestamp", false, "optional", false]
  ])
})

class Actor extends Context.Service<Actor, string>()("Actor") {}

class Items extends Repository.Service<Items>()("Items", {
  model: Item,
  table: "items",
  pipes: { create: [(next) => (data) => Actor.use((actor) => next({ ...data, name: `${data.name} by ${actor}` }))] }
}) {}

class Parents extends Repository.Service<Parents>()("Parents", { model: Item, table: "parents" }) {}

const ItemsLive = Layer.provide(Items.layer, Layer.succeed(Actor, "the Layer"))

it.effect("a pipe gets the Layer's services, unless the caller has its own", () =>
  Effect.gen(function* () {
    const items = yield* Items
    expect((yield* items.create({ name: "a" })).name).toBe("a by the Layer")
    expect((yield* Effect.provideService(items.create({ name: "b" }), Actor, "the caller")).name).toBe(
      "b by the caller"
    )
  }).pipe(Effect.provide(Layer.provide(ItemsLive, MemoryStore.layer)))
)

it.effect("describe lists computed fields after the stored ones, with or without a store", () =>
  Effect.gen(function* () {
    const children = Relation.hasMany(Items, "parentId", { compute: (item) => ({ size: Expr.length(item.name) }) })
    const compute = () => ({ longest: Expr.max(children, (item) => item.size) })
    const view = (yield* Parents).compute(compute).compute((parent) => ({ has: Expr.gt(parent.longest, 0) }))
    const facts = ({ fields }: Repository.Description) =>
      fields
        .slice(3)
        .map((each) => [
          each.name,
          each.column.type,
          each.column.nullable,
          each.insert,
          each.updatable,
          each.secrets,
          each.computed,
          Schema.isSchema(each.publicSchema)
        ])
    const longest = ["longest", "integer", true, "never", false, "none", true, true]
    expect(facts(Repository.describe(Parents, compute))).toEqual([longest])
    expect(facts(Repository.describe(view))).toEqual([
      longest,
      ["has", "boolean", false, "never", false, "none", true, true]
    ])
    expect(Relation.describe(Relation.count(children))).toMatchObject({ kind: "hasMany", otherKey: ["parentId"] })
    expect(Repository.describe(Items, Relation.describe(children).compute).fields.at(-1)?.name).toBe("size")
    expect([Parents, Items].map(Repository.describe).map(({ fields }) => fields.length)).toEqual([3, 3])
    expect(() => Repository.describe(Parents, () => ({ name: compute().longest }))).toThrow("cannot be named")
  }).pipe(Effect.provide(Layer.provide(Parents.layer, MemoryStore.layer)))
)

it.effect("a Layer built inside a transaction does not keep it", () =>
  Effect.gen(function* () {
    const items = yield* Transaction.run(Effect.map(Layer.build(ItemsLive), Context.get(Items)))
    yield* items.create({ name: "later" })
    expect(yield* items.count()).toBe(1)
  }).pipe(Effect.provide(MemoryStore.layer))
)

it.effect("relations, has and transactions work across two stores", () =>
  Effect.gen(function* () {
    const [parents, items] = [yield* Parents, yield* Items]
    const [first] = yield* parents.createMany([{ name: "with" }, { name: "without" }])
    yield* items.create({ name: "child", parentId: first.id })
    yield* Effect.flip(
      items
        .with(
          Pipes.transaction(),
          Pipes.after(() => Effect.fail("no"))
        )
        .create({ name: "undone" })
    )
    yield* Effect.flip(Repository.transact(items, Effect.andThen(items.create({ name: "undone" }), Effect.fail("no"))))
    const children = Relation.hasMany(Items, "parentId", { select: ["name"] })
    expect(yield* parents.all({ where: Criteria.has(children), select: ["name"], include: { children } })).toEqual([
      { name: "with", children: [{ name: "child by the Layer" }] }
    ])
    expect(yield* items.count()).toBe(1)
  }).pipe(
    Effect.provide([
      Layer.provideMerge(Parents.layer, MemoryStore.layer),
      Layer.provide(ItemsLive, MemoryStore.layerWith({}))
    ])
  )
)

it.effect("a relation loads through a mock, and cuts its rows for each parent", () =>
  Effect.gen(function* () {
    const parents = yield* Parents
    yield* parents.create({ name: "p" })
    const [{ children }] = yield* parents.all({
      include: { children: Relation.hasMany(Items, "parentId", { limit: 1 }) }
    })
    expect(children.map(({ id }) => id)).toEqual([7])
  }).pipe(
    Effect.provide([
      Layer.provide(Parents.layer, MemoryStore.layer),
      Layer.mock(Items, {
        table: "items",
        all: () => Effect.succeed([7, 8].map((id) => ({ id, name: "", parentId: 1 })) as never)
      })
    ])
  )
)

it.effect("a cursor in the stored format stays readable", () =>
  Effect.gen(function* () {
    const parents = yield* Parents
    yield* parents.createMany([{ name: "é" }, { name: "b" }, { name: "a" }])
    const query = { orderBy: { name: "desc" }, limit: 1 } as const
    const stored = "bdc34229WzEsZmFsc2UsIsOpIiwxXQ"
    expect((yield* parents.cursor(query)).next).toBe(stored)
    expect((yield* parents.cursor({ ...query, after: stored })).items[0].name).toBe("b")
  }).pipe(Effect.provide(Layer.provide(Parents.layer, MemoryStore.layer)))
)

it.effect("each build of the memory Layer is a fresh database", () =>
  Effect.gen(function* () {
    const create = Effect.provide(
      Parents.use((parents) => parents.create({ name: "a" })),
      Layer.provide(Parents.layer, MemoryStore.layer)
    )
    expect([(yield* create).id, (yield* create).id]).toEqual([1, 1])
  })
)
