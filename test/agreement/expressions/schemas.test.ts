/** Expressions on fields whose schemas wrap or change their values, and at the limits of size. */
import { expect, layer } from "@effect/vitest"
import { BigDecimal, DateTime, Effect, Layer, Option, Redacted, Schema, SchemaGetter } from "effect"
import { Column, Criteria, Expr, Relation, Repository, Store } from "effect-repository"
import { Model } from "effect/schema"
import { stores } from "../../support/databases.ts"

class Address extends Schema.Class<Address>("Address")({ city: Schema.String, floor: Schema.Option(Schema.Int) }) {}

const Cents = Schema.Int.pipe(
  Schema.decodeTo(Schema.Number, {
    decode: SchemaGetter.transform((cents) => cents / 100),
    encode: SchemaGetter.transform((amount) => Math.round(amount * 100))
  })
)

class Thing extends Model.Class<Thing>("Thing")({
  id: Column.uuid,
  title: Schema.NullOr(Schema.NonEmptyString),
  status: Schema.Literals(["new", "done"]),
  nickname: Model.FieldOption(Schema.String),
  note: Schema.optionalKey(Schema.String),
  cents: Cents,
  refund: Schema.NullOr(Cents),
  price: Column.decimal(10, 2),
  bit: Model.BooleanSqlite,
  millis: Schema.DateTimeUtcFromMillis,
  date: Schema.Date,
  bytes: Schema.NullOr(Schema.Uint8Array),
  address: Address,
  list: Schema.NullOr(Schema.Array(Schema.Int)),
  token: Schema.Redacted(Schema.String),
  password: Model.Sensitive(Schema.String),
  vault: Schema.Struct({ key: Schema.Redacted(Schema.String) })
}) {}

class Things extends Repository.Service<Things>()("Things", { model: Thing, table: "things" }) {}

const id = "0190a8f0-0000-7000-8000-00000000abcd"
const itself = Relation.belongsTo(Things, "id")
const address = new Address({ city: "Oslo", floor: Option.some(3) })

const seeded = Layer.effectDiscard(
  Things.use((things) =>
    things.create({
      id,
      status: "new",
      nickname: Option.some("Al"),
      cents: 1.5,
      price: BigDecimal.fromStringUnsafe("0.10"),
      bit: true,
      millis: DateTime.makeUnsafe("2024-05-06T07:08:09.010Z"),
      date: new Date("2024-05-06T07:08:09Z"),
      bytes: new Uint8Array([0, 255]),
      address,
      token: Redacted.make("t0ken"),
      password: "hunter2",
      vault: { key: Redacted.make("k3y") }
    })
  )
)

const times = <A>(count: number, start: A, step: (value: A) => A) =>
  Array.from({ length: count }).reduce<A>(step, start)

const valuesOf = (make: (thing: Expr.Fields<Thing>) => Record<string, Expr.Expr<unknown, unknown, Things>>) =>
  Things.use((things) => Effect.map(things.compute(make as () => {}).get(id), (row) => ({ ...row })))

for (const store of stores) {
  const services = seeded.pipe(Layer.provideMerge(Things.layer), Layer.provideMerge(store.layer(Things)))
  layer(services, { excludeTestServices: true, timeout: 180_000 })(store.name, (it) => {
    it.effect("a value is decoded by its field's schema, with null for none", () =>
      Effect.gen(function* () {
        const row = yield* valuesOf((thing) => ({
          a: thing.nickname,
          b: thing.note,
          c: Expr.related(itself, (other) => other.cents),
          d: Expr.related(itself, (other) => other.address),
          e: Expr.related(itself, (other) => other.id),
          f: Expr.coalesce(thing.list, [1]),
          g: Expr.coalesce(thing.bytes, new Uint8Array([1])),
          h: Expr.path(thing.address, "city"),
          i: Expr.path(thing.address, "floor"),
          j: Expr.startOf(thing.millis, "day"),
          k: Expr.plus(thing.date, 1, "day"),
          l: Expr.coalesce(thing.title, ""),
          m: Expr.when(thing.bit, thing.status, "other"),
          n: Expr.and(Expr.eq(thing.id, id.toUpperCase()), Expr.ne(thing.id, "x"), Expr.lt(thing.cents, 2)),
          q: Expr.coalesce(thing.refund, thing.cents),
          o: Expr.length(thing.id),
          p: Expr.eq(thing.bytes, new Uint8Array([0, 255]))
        }))
        expect(row).toMatchObject({
          a: "Al",
          b: null,
          c: 1.5,
          d: address,
          e: id,
          f: [1],
          g: new Uint8Array([0, 255]),
          h: "Oslo",
          i: 3,
          j: DateTime.makeUnsafe("2024-05-06"),
          k: new Date("2024-05-07T07:08:09Z"),
          l: "",
          m: "new",
          n: true,
          q: 1.5,
          o: 36,
          p: true
        })
      })
    )

    it.effect("a value that its schema changes is not computed with", () =>
      Effect.gen(function* () {
        for (const make of [Expr.add, Expr.gt] as Array<typeof Expr.add>) {
          const error = yield* Effect.flip(valuesOf(({ cents, title }) => ({ x: make(cents, Expr.length(title)) })))
          expect(String(error)).toMatch(/InvalidQuery.*a value that its schema encodes as integer/)
        }
        const mixed = valuesOf(({ token, vault }) => ({ x: Expr.coalesce(Expr.path(vault, "key"), token) }))
        expect(String(yield* Effect.flip(mixed))).toMatch(/InvalidQuery.*cannot mix/)
      })
    )

    it.effect("whatever reads a secret is sensitive", () =>
      Effect.gen(function* () {
        const real = yield* Store.Store
        const sensitive: Array<string> = []
        const spy = Store.wrap(real, {
          select: (query) => {
            for (const column of query.columns)
              if (Store.isComputed(column) && column.sensitive) sensitive.push(column.field)
            return real.select(query)
          }
        })
        const row = yield* valuesOf((thing) => ({
          a: Expr.length(thing.password),
          b: Expr.related(itself, (other) => Expr.when(Expr.eq(other.password, ""), 1, 2)),
          c: Expr.path(thing.vault, "key"),
          d: thing.token,
          e: Expr.exists(Relation.belongsTo(Things, "id", { where: Criteria.not({ password: "" }) })),
          open: Expr.length(thing.status)
        })).pipe(Effect.provide(Layer.provide(Layer.fresh(Things.layer), Layer.succeed(Store.Store, spy))))
        expect(sensitive).toEqual(["a", "b", "c", "d", "e"])
        expect([(row as any).c, (row as any).d].map((value) => Redacted.value(value))).toEqual(["k3y", "t0ken"])
      })
    )

    it.effect("the deepest and the widest expressions run, and sort", () =>
      Effect.gen(function* () {
        const things = (yield* Things).compute(({ price, status, id }) => ({
          sum: times(32, price, (value) => Expr.add(value, price)),
          nested: times<Expr.Expr<string | null, unknown, Things>>(32, id, (value) =>
            Expr.related(Relation.belongsTo(Things, "id"), () => value)
          ),
          wide: Expr.concat(
            ...Array.from({ length: 45 }, () => Expr.concat(...Array.from({ length: 100 }, () => "a")))
          ),
          folded: times<Expr.Expr<string>>(3, status, (value) => Expr.fold(Expr.concat(value, "É")))
        }))
        const [row] = yield* things.all({ orderBy: { sum: "asc", nested: "asc", wide: "asc", folded: "asc" } })
        expect([BigDecimal.format(row.sum), row.nested, row.wide.length, row.folded]).toEqual([
          "3.3",
          id,
          4500,
          "neweee"
        ])
      })
    )

    it.effect("the deepest chains of text and time functions fit a server's stack", () =>
      Effect.gen(function* () {
        type Text = Expr.Expr<string | null, unknown, Things>
        const folded = (depth: number, thing: Expr.Fields<Thing>): Text =>
          depth === 0
            ? times<Text>(3, Expr.concat(thing.status, "É"), Expr.fold)
            : Expr.related(itself, (other) => folded(depth - 1, other))
        const things = (yield* Things).compute((thing) => ({
          text: folded(28, thing),
          time: times<Expr.Expr<Date>>(32, thing.date, (value) => Expr.plus(value, 1, "second")),
          start: times<Expr.Expr<Date>>(32, thing.date, (value) => Expr.startOf(value, "week"))
        }))
        expect(yield* things.all({ select: ["text", "time", "start"], orderBy: { text: "asc", time: "asc" } })).toEqual(
          [{ text: "newe", time: new Date("2024-05-06T07:08:41Z"), start: new Date("2024-05-06") }]
        )
      })
    )
  })
}
