// The type checker runs these assertions; `npm run check` fails if one does not hold.
import { expectTypeOf, it } from "@effect/vitest"
import { Context, Data, Effect, type Layer, Schema } from "effect"
import { Column, Criteria, Expr, Pipes, Relation, Repository, type StaleVersion, type Store } from "effect-repository"

class Shop extends Context.Service<Shop, string>()("Shop") {}
class Closed extends Data.TaggedError("Closed") {}

const Order = Schema.Struct({ id: Column.id, name: Schema.String, qty: Schema.Int, version: Column.version })
type Order = typeof Order.Type

class Orders extends Repository.Service<Orders>()("Orders", { model: Order, table: "orders" }, (orders) => ({
  named: (name: string) => orders.count({ name })
})) {}

class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({ id: Column.id, orderId: Schema.Int, qty: Schema.Int }),
  table: "lines"
}) {}

const lines = Relation.hasMany(Lines, "orderId")

const typed = (name: string, body: (orders: Orders["Service"]) => void) =>
  it(name, () => expectTypeOf(body).toBeFunction())
const success = <A, E, R>(_: Effect.Effect<A, E, R>) => expectTypeOf<A>()
const services = <A, E, R>(_: Effect.Effect<A, E, R>) => expectTypeOf<R>()
const errors =
  <Kind>() =>
  <A, E, R>(_: Effect.Effect<A, E, R>) =>
    expectTypeOf<Extract<E, Kind>>()

typed("computed fields work wherever a field does, and writes give plain rows", (orders) => {
  const report = orders
    .compute(() => ({ lines: Expr.count(lines) }))
    .compute((order) => ({ big: Expr.gt(order.lines, order.qty) }))
  success(report.all({ where: { big: true }, orderBy: { lines: "desc" }, select: ["id", "big"] })).toEqualTypeOf<
    Array<{ readonly id: number; readonly big: boolean }>
  >()
  success(Effect.map(report.where({ big: true }).withTrashed().get(1), (row) => row.lines)).toEqualTypeOf<number>()
  success(report.aggregate({ groupBy: ["big"], select: { n: { sum: "lines" } } })).toEqualTypeOf<
    Array<{ readonly big: boolean; readonly n: number }>
  >()
  success(report.update(1, {})).toEqualTypeOf<Order>()
  services(report.readOnly().cursor({ orderBy: { big: "asc" } })).toEqualTypeOf<Lines>()
  services(report.named("a")).toEqualTypeOf<Lines>()
  success(
    Effect.map(
      orders
        .readOnly()
        .compute((order) => ({ n: order.qty }))
        .get(1),
      (row) => row.n
    )
  ).toBeNumber()
  // @ts-expect-error it is read-only
  report.update(1, { big: true })
  // @ts-expect-error the original has no such field
  orders.count({ big: true })
  // @ts-expect-error the name is taken
  orders.compute((order) => ({ name: order.qty }))
})

typed("a sort may place NULLs, and groups may be filtered", (orders) => {
  orders.all({ orderBy: { name: { direction: "desc", nulls: "last" }, id: "asc" } })
  orders.paginate({ orderBy: [{ name: { direction: "asc" } }] })
  orders.aggregate({ groupBy: ["name"], select: { n: { countDistinct: "qty" } }, having: { n: Criteria.gte(2) } })
  // @ts-expect-error
  orders.all({ orderBy: { name: { direction: "desc", nulls: "middle" } } })
  // @ts-expect-error
  orders.aggregate({ groupBy: ["name"], select: { n: "count" }, having: { qty: 1 } })
})

typed("load widens the rows in hand", (orders) => {
  const loaded = orders.load([{ id: 1 }], { n: Relation.count(lines) })
  success(loaded).toEqualTypeOf<Array<{ id: number } & { readonly n: number }>>()
  services(loaded).toEqualTypeOf<Lines>()
  // @ts-expect-error the rows lack the foreign key
  orders.load([{ id: 1 }], { line: Relation.belongsTo(Lines, "qty") })
})

typed("the …Where writes give a count, or the rows", (orders) => {
  success(orders.deleteWhere({ id: 1 })).toEqualTypeOf<number>()
  success(orders.restoreWhere({ id: 1 }, { returning: false })).toEqualTypeOf<number>()
  success(orders.forceDeleteWhere({ id: 1 }, { returning: true })).toEqualTypeOf<Array<Order>>()
  success(orders.deleteWhere({ id: 1 }, { returning: Math.random() > 0.5 })).toEqualTypeOf<number | Array<Order>>()
  success(orders.updateWhere({ id: 1 }, { qty: 1 }, { returning: true })).toEqualTypeOf<Array<Order>>()
})

typed("updateWhere takes expressions of the field's type", (orders) => {
  services(orders.updateWhere({ id: 1 }, () => ({ qty: Expr.count(lines), name: "a" }))).toEqualTypeOf<Lines>()
  orders.updateWhere({ id: 1 }, (order) => ({ qty: Expr.add(order.qty, 1) }))
  // @ts-expect-error
  orders.updateWhere({ id: 1 }, (order) => ({ qty: order.name }))
  // @ts-expect-error
  orders.updateWhere({ id: 1 }, (order) => ({ qty: order.qty, nope: 1 }))
  // @ts-expect-error
  orders.updateWhere({ id: 1 }, { nope: 1 })
})

typed("upserts name the fields to change, and updateOrCreate needs the rest of the row", (orders) => {
  orders.upsert({ name: "a", qty: 1 }, { on: "id", update: ["qty"] })
  orders.upsertMany([], { on: "id", update: "nothing" })
  success(orders.updateOrCreate({ name: "a" }, { qty: 1 })).toEqualTypeOf<Order>()
  // @ts-expect-error
  orders.upsert({ name: "a", qty: 1 }, { on: "id", update: ["nope"] })
  // @ts-expect-error
  orders.updateOrCreate({ name: "a" }, {})
})

typed("only a strict version makes deletes, restores and upserts stale", (orders) => {
  const version: typeof Column.version & { readonly "~effect-repository/strictVersion"?: true } = Column.version
  class Strict extends Repository.Service<Strict>()("S", {
    model: Schema.Struct({ id: Column.id, version }),
    table: "s"
  }) {}
  errors<StaleVersion>()(Strict.use((rows) => rows.delete(1))).toEqualTypeOf<StaleVersion>()
  errors<StaleVersion>()(Strict.use((rows) => rows.restore(1))).toEqualTypeOf<StaleVersion>()
  errors<StaleVersion>()(Strict.use((rows) => rows.upsert({}, { on: "id" }))).toEqualTypeOf<StaleVersion>()
  errors<StaleVersion>()(orders.delete(1)).toBeNever()
})

typed("onChange adds its errors to every write of every view, and its services to the Layer", () => {
  class Watched extends Repository.Service<Watched>()("Watched", {
    model: Order,
    table: "orders",
    methods: (orders) => ({ total: orders.count() }),
    onChange: [
      ([change]) => (change.action === "update" && change.after.qty < 0 ? Effect.fail(new Closed()) : Effect.void),
      () => Shop.use(Effect.log)
    ]
  }) {}
  expectTypeOf(Watched.layer).toEqualTypeOf<Layer.Layer<Watched, never, Store.Store | Shop>>()
  errors<Closed>()(Watched.use((rows) => rows.withoutPipes().deleteWhere({ id: 1 }))).toEqualTypeOf<Closed>()
  errors<Closed>()(Watched.use((rows) => rows.create({ name: "a", qty: 1 }))).toEqualTypeOf<Closed>()
  errors<Closed>()(Watched.use((rows) => rows.total)).toBeNever()
})

typed("nested data, errors and services follow the relations", (orders) => {
  class Notes extends Repository.Service<Notes>()("Notes", {
    model: Schema.Struct({ id: Column.id, orderId: Schema.Int, text: Schema.String, pinned: Schema.Boolean }),
    table: "notes",
    pipes: { delete: [Pipes.before(() => Effect.fail(new Closed()))] }
  }) {}
  const note = Relation.hasOne(Notes, "orderId")
  const tags = Relation.manyToMany(Notes, { through: Lines, from: "orderId", to: "qty" })
  const forms = orders.with(Pipes.nested({ lines, note, tags }))
  const saved = forms.create({
    name: "a",
    qty: 1,
    lines: [{ qty: 1 }, { id: 2 }],
    note: { id: 1, text: "b" },
    tags: [1]
  })
  services(saved).toEqualTypeOf<Lines | Notes>()
  errors<Closed>()(saved).toEqualTypeOf<Closed>()
  forms.update(1, { note: null })
  errors<Closed>()(orders.with(Pipes.cascade(note)).delete(1)).toEqualTypeOf<Closed>()
  errors<Closed>()(orders.with(Pipes.cascade(lines)).delete(1)).toBeNever()
  // @ts-expect-error a new child needs all its fields
  forms.update(1, { note: { text: "b" } })
  // @ts-expect-error
  forms.update(1, { lines: [{ qty: "1" }] })
  // @ts-expect-error
  forms.update(1, { lines: { qty: 1 } })
  // @ts-expect-error
  forms.update(1, { tags: ["1"] })
})

typed("a relation's computed fields work in its own options, and join its rows", (orders) => {
  const doubled = Relation.hasMany(Lines, "orderId", {
    select: ["id", "twice"],
    where: { twice: Criteria.gt(2) },
    compute: (line) => ({
      twice: Expr.multiply(line.qty, 2),
      name: Expr.related(Relation.belongsTo(Orders, "orderId"), (order) => order.name)
    }),
    orderBy: { name: { direction: "asc", nulls: "first" } }
  })
  const read = Effect.map(orders.get(1, { include: { doubled } }), (order) => order.doubled)
  success(read).toEqualTypeOf<Array<{ readonly id: number; readonly twice: number }>>()
  services(read).toEqualTypeOf<Lines | Orders>()
  const parent = Relation.belongsTo(Orders, "orderId", { compute: (order) => ({ n: order.qty }) })
  expectTypeOf<NonNullable<Relation.Value<typeof parent>>["n"]>().toEqualTypeOf<number>()
  // @ts-expect-error
  Relation.hasMany(Lines, "orderId", { compute: (line) => ({ n: line.qty }), select: ["m"] })
  // @ts-expect-error
  Relation.hasMany(Lines, "orderId", { compute: (line) => ({ n: line.qty }), where: { n: "1" } })
  // @ts-expect-error
  Relation.hasMany(Lines, "orderId", { where: { n: 1 } })
  // @ts-expect-error
  Relation.hasMany(Lines, "orderId", { limit: 1, wehre: {} })
})
