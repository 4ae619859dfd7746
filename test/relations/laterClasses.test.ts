/** Relations that take `() => Repository`, for a class that does not exist yet. */
import { describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Criteria, Expr, Pipes, Relation, Repository } from "effect-repository"
import { Resource } from "effect-repository/http"
import { MemoryStore } from "effect-repository/memory"
import { HttpApi, OpenApi } from "effect/http-api"
import { Model } from "effect/schema"
import { spawnSync } from "node:child_process"
import { join } from "node:path"
import { stores } from "../support/databases.ts"
import { Invoices, lines } from "./twoFiles/Invoices.ts"
import { invoice, Lines } from "./twoFiles/Lines.ts"

class Tag extends Model.Class<Tag>("Tag")({ id: Column.id, code: Model.Sensitive(Schema.String) }) {}

class Tags extends Repository.Service<Tags>()("Tags", {
  model: Tag,
  table: "tags"
}) {}

class Labels extends Repository.Service<Labels>()("Labels", {
  model: Schema.Struct({ invoiceId: Schema.Int, tagId: Schema.Int }),
  table: "labels",
  id: ["invoiceId", "tagId"]
}) {}

const repositories = [Invoices, Lines, Tags, Labels]
const inMemory = Effect.provide(Layer.provide(Repository.layer(repositories), MemoryStore.layer))
const tags = Relation.manyToMany(() => Tags, { through: () => Labels, from: "invoiceId", to: "tagId" })

it.each(["Invoices.ts", "Lines.ts"])("Node loads a parent and its child, starting from %s", (file) => {
  const flags = ["--conditions=effect-repository-source", "--no-warnings"]
  const { stderr, status } = spawnSync(process.execPath, [...flags, join(import.meta.dirname, "twoFiles", file)])
  expect([String(stderr), status]).toEqual(["", 0])
})

describe.each(stores)("$name", ({ layer }) => {
  it.effect("every kind of relation is read and written", () =>
    Effect.gen(function* () {
      const invoices = yield* Invoices
      yield* invoices.createMany([{ number: "A", lines: [{ qty: 2 }, { qty: 3 }] }, { number: "B" }])
      yield* Tags.use((each) => each.create({ code: "x" }))
      yield* invoices.attach(1, tags, [1])
      const include = {
        lines,
        tags,
        last: Relation.hasOne(() => Lines, "invoiceId", { orderBy: { qty: "desc" }, include: { invoice } }),
        lineCount: Relation.count(() => Lines, "invoiceId"),
        tagCount: Relation.count(tags)
      }
      const totals = invoices.compute(() => ({ units: Expr.sum(lines, ({ qty }) => qty) }))
      expect(
        yield* totals.all({ where: Criteria.and(Criteria.has(lines), Criteria.has(tags)), include })
      ).toMatchObject([
        {
          units: 5,
          lines: [{ qty: 2 }, { qty: 3 }],
          tags: [{ id: 1 }],
          last: { qty: 3, invoice: { number: "A" } },
          lineCount: 2,
          tagCount: 1
        }
      ])
      yield* invoices.delete(1)
      expect(yield* Lines.use((each) => each.count())).toBe(0)
    }).pipe(Effect.provide(Layer.provide(Repository.layer(repositories), layer(...repositories))))
  )
})

it("no declaration calls the function, and a resource is then the same as with the class", () => {
  let calls = 0
  const later = Relation.hasMany(() => (calls++, Lines), "invoiceId")
  class Bills extends Repository.Service<Bills>()("Bills", {
    model: Invoices.model,
    table: "bills",
    pipes: { save: [Pipes.nested({ lines: later })], delete: [Pipes.cascade(later)] }
  }) {}
  const resourcesWith = (relation: typeof later) => [
    Resource.make(Bills, { name: "a", include: { lines: relation } }),
    Resource.make(Bills, { name: "b", nested: { lines: relation } }),
    Resource.make(Bills, { name: "c", nested: { lines: { relation } } }),
    Resource.make(Lines, {
      name: "d",
      include: { bill: Relation.belongsTo(Bills, "invoiceId", { include: { relation } }) }
    })
  ]
  const resources = resourcesWith(later)
  Repository.describe(Bills)
  expect(Relation.describe(Relation.count(later)).gives).toBe("count")
  expect(calls).toBe(0)

  const documentOf = ({ group }: (typeof resources)[number]) => OpenApi.fromApi(HttpApi.make("api").add(group))
  expect(resources.map(documentOf)).toEqual(resourcesWith(Relation.hasMany(Lines, "invoiceId")).map(documentOf))
  expect(Relation.describe(later).target).toBe(Lines)
  expect(calls).toBe(1)
})

it.effect("a test of a secret through such a relation is a secret", () =>
  Effect.gen(function* () {
    const tag = Relation.belongsTo(() => Tags, "tagId", { where: { code: "x" } })
    const labels = Relation.hasMany(() => Labels, "invoiceId", { where: Criteria.has(tag) })
    const view = (yield* Invoices).compute(() => ({ guessed: Expr.exists(labels) }))
    expect((yield* Effect.flip(view.cursor({ orderBy: { guessed: "asc" } }))).message).toContain(
      "a cursor would reveal"
    )
  }).pipe(inMemory)
)

it.effect.each([() => undefined, () => () => Lines, class Plain {}, "Lines"])(
  "%s is refused as a repository",
  (target) =>
    Effect.gen(function* () {
      const include = { lines: Relation.hasMany(target as never as typeof Lines, "invoiceId") }
      const error = yield* Effect.flip(Invoices.use((invoices) => invoices.all({ include })))
      expect(error).toMatchObject({
        _tag: "InvalidQuery",
        reason: expect.stringContaining("the class of a repository")
      })
    }).pipe(inMemory)
)

it("the types are those that the class gives", () => {
  expectTypeOf(lines).toEqualTypeOf(Relation.hasMany(Lines, "invoiceId"))
  expectTypeOf(invoice).toEqualTypeOf(Relation.belongsTo(Invoices, "invoiceId"))
  expectTypeOf(tags).toEqualTypeOf(Relation.manyToMany(Tags, { through: Labels, from: "invoiceId", to: "tagId" }))
  expectTypeOf(Relation.count(() => Lines, "invoiceId")).toEqualTypeOf(Relation.count(Lines, "invoiceId"))
  const doubled = Relation.hasOne(() => Lines, "invoiceId", {
    compute: (line) => ({ twice: Expr.multiply(line.qty, 2) }),
    select: ["twice"]
  })
  expectTypeOf<Relation.Value<typeof doubled>>().toEqualTypeOf<{ readonly twice: number } | null>()
  // @ts-expect-error: not a field of Lines
  Relation.hasMany(() => Lines, "orderId")
  // @ts-expect-error: not a field of Labels
  Relation.manyToMany(() => Tags, { through: () => Labels, from: "orderId", to: "tagId" })
  // @ts-expect-error: not a repository
  Relation.hasMany(() => Lines.model, "invoiceId")
})
