/** The `onChange` option, on every store. */
import { expect, layer } from "@effect/vitest"
import { Array as Arr, Data, Effect, Layer, Schema, Stream } from "effect"
import { Column, Criteria, Expr, OnChange, Pipes, Relation, Repository, Store, Transaction } from "effect-repository"
import { importCsv } from "effect-repository/csv"
import { MemoryStore } from "effect-repository/memory"
import { TestStore } from "effect-repository/testing"
import { stores } from "../support/databases.ts"

class Refused extends Data.TaggedError("Refused") {}

/** What the handlers were told. It is a table, so that it rolls back as their work does. */
class Log extends Repository.Service<Log>()("Log", {
  model: Schema.Struct({ id: Column.id, line: Schema.String }),
  table: "log"
}) {}

const batches: Array<number> = []

const note = Effect.fnUntraced(function* (changes: ReadonlyArray<Repository.Change<object>>) {
  const { repository } = yield* OnChange.current
  const show = (row: any) =>
    row === null ? "-" : `${row.name ?? row.tagId}${row.qty ?? ""}${row.deletedAt ? "†" : ""}`
  const lines = changes.map(
    ({ action, before, after }) => `${repository.name} ${action} ${show(before)} ${show(after)}`
  )
  batches.push(changes.length)
  yield* (yield* Log).insertMany(lines.map((line) => ({ line })))
  if (lines.some((line) => line.includes("bad"))) return yield* new Refused()
})

class Parts extends Repository.Service<Parts>()("Parts", {
  model: Schema.Struct({ id: Column.id, itemId: Schema.Int, name: Schema.String, deletedAt: Column.deletedAt }),
  table: "parts",
  onChange: [note]
}) {}

class Tags extends Repository.Service<Tags>()("Tags", { model: Schema.Struct({ id: Column.id }), table: "tags" }) {}

class Links extends Repository.Service<Links>()("Links", {
  model: Schema.Struct({ itemId: Schema.Int, tagId: Schema.Int }),
  table: "links",
  id: ["itemId", "tagId"],
  onChange: [note]
}) {}

class Items extends Repository.Service<Items>()("Items", {
  model: Schema.Struct({ id: Column.id, name: Schema.String, qty: Schema.Natural, deletedAt: Column.deletedAt }),
  table: "items",
  unique: [["name"]],
  onChange: [note]
}) {}

const parts = Relation.hasMany(Parts, "itemId")
const tags = Relation.manyToMany(Tags, { through: Links, from: "itemId", to: "tagId" })

class Kits extends Repository.Service<Kits>()("Kits", {
  model: Schema.Struct({ id: Column.id, name: Schema.String, deletedAt: Column.deletedAt }),
  table: "kits",
  pipes: { save: [Pipes.nested({ parts })], delete: [Pipes.cascade(parts)], restore: [Pipes.cascade(parts)] },
  onChange: [note]
}) {}

const classes = [Log, Parts, Tags, Links, Items, Kits]

/** The lines since the last call. */
const heard = Log.use((log) => log.deleteWhere(Criteria.all, { returning: true })).pipe(
  Effect.map((rows) => rows.map(({ line }) => line))
)

const hears = Effect.fnUntraced(function* <E, R>(write: Effect.Effect<unknown, E, R>, ...lines: Array<string>) {
  yield* write
  expect((yield* heard).toSorted()).toEqual(lines.toSorted())
})

for (const store of stores) {
  const all = Repository.layer(classes).pipe(
    Layer.provideMerge(Layer.provide(TestStore.layer, store.layer(...classes)))
  )

  layer(all, { excludeTestServices: true })(`onChange on ${store.name}`, (it) => {
    const test = (
      title: string,
      body: () => Generator<Effect.Effect<any, any, Layer.Success<typeof all>>, void, never>
    ) =>
      it.effect(title, () =>
        Items.use((items) => items.forceDeleteWhere(Criteria.all)).pipe(
          Effect.andThen(heard),
          Effect.andThen(Effect.gen(body))
        )
      )

    for (const piped of [false, true]) {
      test(`sees each kind of write once, ${piped ? "with" : "without"} pipes`, function* () {
        const items = piped ? (yield* Items).with(Pipes.after(() => Effect.void)) : (yield* Items).withoutPipes()
        const row = (name: string, qty = 1) => ({ name, qty })
        const a = yield* items.create(row("a"))
        expect(yield* heard).toEqual(["Items create - a1"])
        yield* hears(items.createMany([row("b"), row("c")]), "Items create - b1", "Items create - c1")
        yield* hears(items.insertMany([row("d")]), "Items create - d1")
        yield* hears(items.update(a, { qty: 2 }), "Items update a1 a2")
        yield* hears(items.save({ qty: Column.increment(1) }, a), "Items update a2 a3")
        yield* hears(items.update(a, { qty: 3 }))
        yield* hears(items.updateWhere({ name: Criteria.lt("c") }, { qty: 3 }), "Items update b1 b3")
        const doubled = items.updateWhere({ name: "b" }, (item) => ({ qty: Expr.multiply(item.qty, 2) }))
        yield* hears(doubled, "Items update b3 b6")
        yield* hears(items.upsert(row("c", 2), { on: "name" }), "Items update c1 c2")
        yield* hears(items.upsert(row("c", 9), { on: "name", update: "nothing" }))
        const upserts = items.upsertMany([row("d", 2), row("e"), row("e", 2)], { on: "name" })
        yield* hears(upserts, "Items update d1 d2", "Items create - e1", "Items update e1 e2")
        yield* hears(items.firstOrCreate({ name: "f" }, { qty: 1 }), "Items create - f1")
        yield* hears(items.firstOrCreate({ name: "f" }, { qty: 5 }))
        yield* hears(items.updateOrCreate({ name: "f" }, { qty: 2 }), "Items update f1 f2")
        yield* hears(items.delete(a), "Items delete a3 a3†")
        yield* hears(items.restore(a), "Items restore a3† a3")
        yield* hears(items.forceDelete(a), "Items forceDelete a3 -")
        yield* hears(items.deleteWhere({ name: "b" }), "Items delete b6 b6†")
        yield* hears(items.restoreWhere(Criteria.all), "Items restore b6† b6")
        yield* hears(items.verbatim().withoutScope().forceDeleteWhere({ qty: 6 }), "Items forceDelete b6 -")
      })
    }

    test("sees pivot, nested and cascading writes", function* () {
      const [items, kits] = [yield* Items, yield* Kits]
      yield* (yield* Tags).insertMany([{ id: 1 }, { id: 2 }])
      const item = yield* items.create({ name: "a", qty: 1 })
      yield* heard
      yield* hears(items.attach(item, tags, [1]), "Links create - 1")
      yield* hears(items.sync(item, tags, [2]), "Links delete 1 -", "Links create - 2")
      yield* hears(items.detach(item, tags, "all"), "Links delete 2 -")
      const kit = yield* kits.create({ name: "k", parts: [{ name: "p" }, { name: "q" }] })
      yield* hears(Effect.void, "Kits create - k", "Parts create - p", "Parts create - q")
      yield* hears(kits.delete(kit), "Kits delete k k†", "Parts delete p p†", "Parts delete q q†")
      yield* hears(kits.restore(kit), "Kits restore k† k", "Parts restore p† p", "Parts restore q† q")
    })

    test("sees an import's rows once, though a bad row splits their batch", function* () {
      const source = Stream.make(new TextEncoder().encode("name,qty\na,1\nb,1\na,2\nc,1\n"))
      const imported = importCsv(yield* Items, { stream: source, onError: "skip" })
      yield* hears(imported, "Items create - a1", "Items create - b1", "Items create - c1")
    })

    test("leaves nothing of work that was rolled back or retried", function* () {
      const items = yield* Items
      const create = items.create({ name: "a", qty: 1 })
      yield* hears(Effect.flip(Transaction.run(Effect.andThen(create, Effect.fail("no")))))
      yield* hears(TestStore.forceConflict(Transaction.run(create)), "Items create - a1")
      yield* hears(Effect.flip(items.updateWhere({ name: "a" }, { qty: Column.increment(-2) })))
    })

    test("undoes the write when it fails, even if a transaction catches that", function* () {
      const items = yield* Items
      const work = Effect.gen(function* () {
        const item = yield* items.create({ name: "a", qty: 1 })
        expect(yield* Effect.flip(items.update(item, { name: "bad" }))).toEqual(new Refused())
        const many = [...Arr.makeBy(1000, (i) => ({ name: `n${i}`, qty: 1 })), { name: "bad", qty: 1 }]
        expect(yield* Effect.flip(items.insertMany(many))).toEqual(new Refused())
        expect(yield* Effect.flip(items.upsert({ name: "bad", qty: 1 }, { on: "name" }))).toEqual(new Refused())
      })
      yield* hears(Transaction.run(work), "Items create - a1")
      expect(yield* items.all({ select: ["name"] })).toEqual([{ name: "a" }])
    })

    test("gives the row that was really replaced, under concurrent writers", function* () {
      const items = yield* Items
      const { id } = yield* items.create({ name: "a", qty: 0 })
      yield* heard
      const qty = Column.increment(1)
      const writes = Arr.makeBy(20, (i) => (i % 2 ? items.update(id, { qty }) : items.updateWhere({ id }, { qty })))
      yield* Effect.all(writes, { concurrency: 8 })
      expect(yield* heard).toEqual(Arr.makeBy(20, (i) => `Items update a${i} a${i + 1}`))
    })

    test("gives the rows that concurrent bulk upserts really replaced", function* () {
      const items = yield* Items
      const rows = (qty: number) => ["a", "b"].map((name) => ({ name, qty }))
      yield* Effect.andThen(items.insertMany(rows(0)), heard)
      const writes = Arr.makeBy(20, (i) => items.upsertMany(rows(i + 1), { on: "name" }))
      yield* Effect.all(writes, { concurrency: 8 })
      const sides = (yield* heard).filter((line) => line.includes(" a")).map((line) => line.split(" ").slice(2))
      expect(sides).toHaveLength(20)
      expect(sides.map(([before]) => before)).toEqual(["a0", ...sides.slice(0, -1).map(([, after]) => after)])
    })

    test("reads and reports a large write a page at a time", function* () {
      const items = yield* Items
      batches.length = 0
      yield* items.insertMany(Arr.makeBy(2001, (i) => ({ name: `n${i}`, qty: 1 })))
      const { calls } = yield* TestStore.record(
        items.updateWhere({ qty: Criteria.gte(1) }, { qty: Column.increment(1) })
      )
      expect(calls.filter(({ table }) => table === "items")).toHaveLength(6)
      yield* items.forceDeleteWhere({ qty: 2 })
      expect(batches).toEqual([1000, 1000, 1, 1000, 1000, 1, 1000, 1000, 1])
    })

    test("reads the rows of a bulk upsert once, and reports them together", function* () {
      const items = yield* Items
      const rows = (qty: number) => Arr.makeBy(600, (i) => ({ name: `n${i}`, qty: qty + i }))
      yield* Effect.andThen(items.insertMany(rows(0)), heard)
      const { calls } = yield* TestStore.record(items.upsertMany(rows(1), { on: "name" }))
      expect(calls.filter(({ table }) => table === "items")).toHaveLength(3)
      expect(yield* heard).toEqual(Arr.makeBy(600, (i) => `Items update n${i}${i} n${i}${i + 1}`))
      expect(batches.at(-1)).toBe(600)
    })

    test("undoes an update of locked rows when it fails, even if a transaction catches that", function* () {
      const items = yield* Items
      const [a, b] = yield* items.createMany(["a", "b"].map((name) => ({ name, qty: 1 })))
      yield* heard
      const writes: Array<Effect.Effect<unknown, unknown>> = [
        items.upsertMany(
          [
            { ...a, qty: 2 },
            { ...b, name: "bad" }
          ],
          { on: "id" }
        ),
        items.updateWhere(Criteria.all, (item) => ({ name: Expr.concat(item.name, "bad") })),
        items.updateWhere(Criteria.all, { qty: Column.increment(-2) })
      ]
      yield* hears(Transaction.run(Effect.forEach(writes, Effect.flip)))
      expect(yield* items.all()).toEqual([a, b])
    })

    test("costs a repository without it nothing", function* () {
      const { calls } = yield* TestStore.record((yield* Log).updateWhere({ line: "x" }, { line: "y" }))
      expect(calls).toHaveLength(1)
    })
  })
}

layer(MemoryStore.layer)("a handler's Store", (it) => {
  it.effect("is the repository's own, whichever one the caller has", () => {
    const active: Array<boolean> = []
    class Rows extends Repository.Service<Rows>()("Rows", {
      model: Schema.Struct({ id: Column.id }),
      table: "rows",
      onChange: [() => Effect.map(Transaction.isActive, (inside) => active.push(inside))]
    }) {}
    return Effect.gen(function* () {
      const other = yield* Effect.provide(Store.Store, Layer.fresh(MemoryStore.layer))
      yield* Effect.provideService((yield* Rows).create({}), Store.Store, other)
      expect(active).toEqual([true])
    }).pipe(Effect.provide(Rows.layer))
  })
})
