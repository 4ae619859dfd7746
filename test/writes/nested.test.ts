/** `Pipes.nested` and `Pipes.cascade`. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Criteria, Pipes, Relation, Repository } from "effect-repository"
import { TestStore } from "effect-repository/testing"
import { TestClock } from "effect/testing"
import { stores } from "../support/databases.ts"
import { errorOf, range } from "./outcome.ts"

class Notes extends Repository.Service<Notes>()("Notes", {
  model: Schema.Struct({ id: Column.id, lineId: Schema.Int, text: Schema.NonEmptyString, deletedAt: Column.deletedAt }),
  table: "notes"
}) {}

const notes = Relation.hasMany(Notes, "lineId")

class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({
    id: Column.id,
    orderId: Schema.Int,
    sku: Schema.String,
    qty: Schema.Natural,
    version: Column.version,
    deletedAt: Column.deletedAt
  }),
  table: "order_lines",
  unique: [["orderId", "sku"]],
  pipes: {
    save: [
      (next) => (data) => next(data.sku ? { ...data, sku: data.sku.toUpperCase() } : data),
      Pipes.nested({ notes })
    ],
    delete: [Pipes.cascade(notes)],
    restore: [Pipes.cascade(notes)]
  }
}) {}

class Tags extends Repository.Service<Tags>()("Tags", { model: Schema.Struct({ id: Column.id }), table: "tags" }) {}

class OrderTags extends Repository.Service<OrderTags>()("OrderTags", {
  model: Schema.Struct({ orderId: Schema.Int, tagId: Schema.Int }),
  table: "order_tags",
  id: ["orderId", "tagId"]
}) {}

class Labels extends Repository.Service<Labels>()("Labels", {
  model: Schema.Struct({ orderId: Schema.Int, locale: Schema.String, text: Schema.String }),
  table: "labels",
  id: ["orderId", "locale"]
}) {}

const lines = Relation.hasMany(Lines, "orderId")
const tags = Relation.manyToMany(Tags, { through: OrderTags, from: "orderId", to: "tagId" })
const labels = Relation.hasMany(Labels, "orderId")

class Orders extends Repository.Service<Orders>()("Orders", {
  model: Schema.Struct({ id: Column.id, name: Schema.String, deletedAt: Column.deletedAt }),
  table: "orders",
  pipes: {
    save: [Pipes.nested({ lines, tags, labels })],
    delete: [Pipes.cascade(lines)],
    restore: [Pipes.cascade(lines)]
  }
}) {}

class Folders extends Repository.Service<Folders>()("Folders", {
  model: Schema.Struct({ id: Schema.Int, parentId: Schema.NullOr(Schema.Int), deletedAt: Column.deletedAt }),
  table: "folders"
}) {}

const repositories = [Notes, Lines, Tags, OrderTags, Labels, Orders, Folders] as const
const line = (sku: string, ...texts: Array<string>) => ({ sku, qty: 1, notes: texts.map((text) => ({ text })) })

const summaryOf = (id: number) =>
  Effect.map(
    Orders.use((orders) =>
      orders.get(id, { include: { lines: Relation.hasMany(Lines, "orderId", { include: { notes } }) } })
    ),
    (order) =>
      order.lines.map(({ sku, qty, notes }) => [`${qty}${sku}`, ...notes.map(({ text }) => text)].join(" ")).join()
  )

const counts = Effect.forEach([Orders, Lines, Notes, OrderTags] as unknown as Array<typeof Orders>, (each) =>
  each.use((repository) => repository.withTrashed().count())
)

describe.each(stores)("$name", ({ layer }) => {
  const services = Repository.layer(repositories).pipe(
    Layer.provideMerge(TestStore.layer),
    Layer.provide(layer(...repositories))
  )

  it.layer(services)((it) => {
    const test = (
      name: string,
      body: () => Generator<Effect.Effect<unknown, unknown, Layer.Success<typeof services>>, void, never>
    ) => it.effect(name, () => TestStore.rollBack(Effect.gen(body)))

    test("an order is saved with its lines, through their pipes, and with its tags", function* () {
      const orders = yield* Orders
      const [a, b, c] = (yield* (yield* Tags).createMany([{}, {}, {}])).map(({ id }) => id)
      const { id } = yield* orders.create({ name: "x", lines: [line("a", "n1", "n2"), line("b")], tags: [a, b] })
      expect(yield* summaryOf(id)).toBe("1A n1 n2,1B")
      const [first] = yield* (yield* Lines).all()
      yield* orders.update(id, { lines: [{ id: first.id, qty: 5 }, line("c")] })
      yield* orders.update(id, { name: "y", tags: [b, c] })
      expect(yield* summaryOf(id)).toBe("5A n1 n2,1B,1C")
      expect((yield* orders.get(id, { include: { tags } })).tags).toEqual([{ id: b }, { id: c }])
    })

    test("with `missing`, the children that a list leaves out are deleted first", function* () {
      const orders = (yield* Orders).withoutPipes().with(Pipes.nested({ lines }, { missing: "delete" }))
      const { id } = yield* orders.create({ name: "x", lines: [line("a", "n"), line("b")] })
      const other = yield* orders.create({ name: "y", lines: [line("a")] })
      const [, second] = yield* (yield* Lines).all()
      yield* orders.update(id, { lines: [{ id: second.id }, line("a")] })
      yield* orders.update(id, { name: "z" })
      expect([yield* summaryOf(id), yield* summaryOf(other.id), yield* (yield* Notes).count()]).toEqual([
        "1B,1A",
        "1A",
        0
      ])
    })

    test("a child whose key is its own data is updated or created", function* () {
      const orders = yield* Orders
      const { id } = yield* orders.create({ name: "x", labels: [{ locale: "en", text: "one" }] })
      yield* orders.update(id, {
        labels: [
          { locale: "en", text: "two" },
          { locale: "nb", text: "to" }
        ]
      })
      expect((yield* (yield* Labels).all()).map(({ text }) => text)).toEqual(["two", "to"])
    })

    test("another parent's child is NotFound, and a stale one is StaleVersion", function* () {
      const orders = yield* Orders
      const [mine, theirs] = yield* orders.createMany([{ name: "mine" }, { name: "theirs", lines: [line("a")] }])
      const [{ id }] = yield* (yield* Lines).all()
      expect(yield* errorOf(orders.update(mine, { name: "new", lines: [{ id, qty: 9 }] }))).toMatchObject({
        _tag: "NotFound",
        id
      })
      expect(yield* errorOf(orders.update(theirs, { lines: [{ id, qty: 9, version: 7 }] }))).toMatchObject({
        _tag: "StaleVersion"
      })
      const moved = { ...line("b"), orderId: theirs.id }
      expect(yield* errorOf(orders.update(mine, { lines: [moved] }))).toMatchObject({
        issues: [{ field: "lines[0].orderId" }]
      })
      expect([yield* orders.get(mine.id), yield* summaryOf(theirs.id)]).toEqual([mine, "1A"])
    })

    test("an error names the path, and nothing is stored", function* () {
      const orders = yield* Orders
      const failing = (data: object) =>
        errorOf(
          orders.createMany([
            { name: "ok", lines: [line("a")] },
            { name: "x", ...data }
          ])
        )
      const at = (field: string) => ({ _tag: "ValidationError", table: "orders", index: 1, issues: [{ field }] })
      expect(yield* failing({ lines: [line("a"), line("b"), { sku: "c", qty: -1 }] })).toMatchObject(at("lines[2].qty"))
      expect(yield* failing({ lines: [line("a", "n"), line("b", "n", "")] })).toMatchObject(
        at("lines[1].notes[1].text")
      )
      expect(yield* failing({ lines: "none" })).toMatchObject(at("lines"))
      expect(yield* failing({ lines: [null] })).toMatchObject(at("lines[0]"))
      expect(yield* failing({ tags: ["one"] })).toMatchObject(at("tags[0]"))
      expect(yield* failing({ tags: [404] })).toMatchObject({ _tag: "NotFound", table: "tags" })
      expect(yield* failing({ lines: [line("a"), line("A")] })).toMatchObject({
        _tag: "UniqueViolation",
        fields: ["lines[1].orderId", "lines[1].sku"]
      })
      expect(yield* counts).toEqual([0, 0, 0, 0])
    })

    test("the number of calls depends on the depth, and not on the rows", function* () {
      const orders = yield* Orders
      const { id } = yield* (yield* Tags).create({})
      const callsFor = Effect.fnUntraced(function* (size: number) {
        const order = { name: `${size}`, tags: [id], lines: range(size).map((i) => line(`s${i}`, "a", "b")) }
        const created = yield* TestStore.record(orders.createMany(range(size).map(() => order)))
        const stored = yield* orders.all({ where: { name: order.name }, include: { lines } })
        const changed = stored.map((row) => ({
          ...row,
          lines: [...row.lines.map((each) => ({ ...each, qty: 2 })), line("new", "c")]
        }))
        const updated = yield* TestStore.record(orders.upsertMany(changed, { on: "id" }))
        const deleted = yield* TestStore.record(orders.deleteWhere({ name: order.name }))
        return [created, updated, deleted].map(({ calls }) => calls.length)
      })
      expect(yield* callsFor(15)).toEqual(yield* callsFor(2))
    })

    test("a restore brings back only the children that went with the parent, even in the same instant", function* () {
      const [orders, orderLines, lineNotes] = [yield* Orders, yield* Lines, yield* Notes]
      for (const pause of [0, 5000]) {
        const { id } = yield* orders.create({ name: "x", lines: [line("a", "kept", "gone"), line("b", "n")] })
        const summary = yield* orderLines.all({ where: { orderId: id } })
        yield* orderLines.delete(summary[1])
        yield* TestClock.adjust(1000)
        yield* lineNotes.deleteWhere({ text: "gone" })
        yield* TestClock.adjust(pause)
        yield* orders.delete(id)
        expect([yield* orderLines.count({ orderId: id }), yield* lineNotes.count({ lineId: summary[0].id })]).toEqual([
          0, 0
        ])
        yield* orders.restore(id)
        expect(yield* summaryOf(id)).toBe("1A kept")
      }
    })

    test("a delete for good takes all the children, from the trash too, or none", function* () {
      const orders = yield* Orders
      const { id } = yield* orders.create({ name: "x", lines: [line("a", "n"), line("b", "n")] })
      yield* (yield* Lines).deleteWhere({ sku: "B" })
      yield* Effect.flip(TestStore.failNextWrite(orders.forceDelete(id), { on: Orders }))
      expect(yield* counts).toEqual([1, 2, 2, 0])
      yield* orders.forceDelete(id)
      expect(yield* counts).toEqual([0, 0, 0, 0])
    })

    test("rows that refer to each other end a cascade, and nesting has a limit", function* () {
      const children = Relation.hasMany(Folders, "parentId")
      const folders = (yield* Folders).with(Pipes.cascade(children), Pipes.nested({ children }))
      const recursive = Effect.provideService(Folders, folders as never)
      yield* folders.insertMany([{ id: 1, parentId: 3 }, { id: 2, parentId: 1 }, { id: 3, parentId: 2 }, { id: 4 }])
      yield* recursive(folders.delete(1))
      expect(yield* folders.count()).toBe(1)
      yield* recursive(Effect.andThen(folders.restore(2), folders.forceDelete(3)))
      expect(yield* folders.withTrashed().count(Criteria.all)).toBe(1)
      const tree = (depth: number): never =>
        ({ id: 10 + depth, children: depth === 0 ? [] : [tree(depth - 1)] }) as never
      expect(yield* errorOf(recursive(folders.create(tree(40))))).toMatchObject({
        issues: [{ message: "Expected rows nested at most 32 deep" }]
      })
    })
  })
})
