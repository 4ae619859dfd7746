// The type checker runs these assertions; `npm run check` fails if one does not hold.
import { expect, expectTypeOf, it } from "@effect/vitest"
import { type BigDecimal, Context, DateTime, Effect, Layer, Option, Schema, type Stream } from "effect"
import {
  Column,
  Criteria,
  type InvalidQuery,
  type Query,
  Relation,
  Repository,
  type StaleVersion,
  type Store
} from "effect-repository"
import { Model } from "effect/schema"

const AuthorId = Schema.Int.pipe(Schema.brand("AuthorId"))

class Author extends Model.Class<Author>("Author")({
  id: Column.identity(AuthorId),
  name: Schema.String,
  city: Schema.NullOr(Schema.String),
  nickname: Model.FieldOption(Schema.String),
  favouriteId: Schema.NullOr(Schema.Int),
  createdAt: Column.createdAt
}) {}

const Book = Schema.Struct({
  id: Column.id,
  authorId: AuthorId,
  status: Schema.Literals(["draft", "sold"]),
  price: Column.decimal(10, 2),
  stock: Schema.Int,
  version: Column.version
})
type Book = typeof Book.Type

// The two refer to each other.
class Authors extends Repository.Service<Authors>()("Authors", {
  model: Author,
  table: "authors",
  references: { favouriteId: () => Books },
  methods: (authors) => ({ named: (name: string) => authors.first({ where: { name } }) })
}) {}

class Books extends Repository.Service<Books>()("Books", {
  model: Book,
  table: "books",
  references: { authorId: Authors }
}) {}

class Shop extends Context.Service<Shop, string>()("Shop") {}

class Stock extends Repository.Service<Stock>()("Stock", {
  model: Schema.Struct({ shop: Schema.String, bookId: Schema.Int }),
  table: "stock",
  id: ["shop", "bookId"],
  scope: Shop.useSync((shop) => ({ shop }))
}) {}

class Totals extends Repository.Service<Totals>()("Totals", { model: Book, table: "totals", readOnly: true }) {}

type Services = {
  authors: Authors["Service"]
  books: Books["Service"]
  stock: Stock["Service"]
  totals: Totals["Service"]
}
type Read<A, R = never> = Effect.Effect<A, InvalidQuery | Store.Fault, R>

const typed = (name: string, body: (services: Services) => void) => it(name, () => expectTypeOf(body).toBeFunction())
const success = <A, E, R>(_: Effect.Effect<A, E, R>) => expectTypeOf<A>()
const id = AuthorId.make(1)

typed("an insert needs only the fields that nothing else fills", ({ authors, stock }) => {
  authors.create({ name: "Ada" })
  authors.create({ id, name: "Ada", city: null, nickname: Option.some("A") })
  stock.create({ bookId: 1 })
  // @ts-expect-error
  authors.create({ city: "Oslo" })
  // @ts-expect-error
  authors.update(id, { createdAt: DateTime.makeUnsafe(0) })
})

typed("keys have their field's type", ({ authors, stock }) => {
  // @ts-expect-error it lacks the brand
  authors.get(1)
  stock.get({ shop: "a", bookId: 1 })
  // @ts-expect-error
  stock.get({ bookId: 1 })
})

typed("only a versioned model can be stale, and only a number can be incremented", ({ authors, books }) => {
  const update = books.update(1, { stock: Column.increment(1), version: 2 })
  const plain = authors.update(id, {})
  expectTypeOf<Extract<Effect.Error<typeof update>, StaleVersion>>().toEqualTypeOf<StaleVersion>()
  expectTypeOf<Extract<Effect.Error<typeof plain>, StaleVersion>>().toBeNever()
  // @ts-expect-error
  books.update(1, { price: Column.increment(1) })
  // @ts-expect-error
  books.update(1, { stock: { amount: 1 } })
})

typed("criteria are checked against the fields", ({ authors, books }) => {
  const { and, contains, gt, not, oneOf, or } = Criteria
  books.count(or({ status: oneOf(["draft"]) }, not({ stock: and(gt(1), not(5)) })))
  authors.count({ city: not(null), nickname: contains("a"), name: or("a", contains("b")) })
  // @ts-expect-error
  books.count({ nope: 1 })
  // @ts-expect-error
  books.count(or({ stock: 1 }, not({ stock: 1, nope: 1 })))
  // @ts-expect-error
  books.count({ status: "lost" })
  // @ts-expect-error
  books.count({ stock: gt("1") })
  // @ts-expect-error
  books.count({ stock: contains("1") })
  // @ts-expect-error
  books.count({ stock: not("1") })
  // @ts-expect-error
  books.count({ stock: null })
  // @ts-expect-error
  books.count({ stock: { gt: 1 } })
  // @ts-expect-error
  books.count(gt(1))
  // @ts-expect-error
  books.all({ orderBy: { stock: "up" } })
})

typed("select narrows a row, and include widens it", ({ authors, books }) => {
  expectTypeOf(books.all()).toEqualTypeOf<Read<Array<Book>>>()
  expectTypeOf(books.paginate({ select: ["id"] })).toEqualTypeOf<Read<Query.Page<Pick<Book, "id">>>>()
  expectTypeOf(books.stream()).toEqualTypeOf<Stream.Stream<Book, InvalidQuery | Store.Fault>>()
  const author = Relation.belongsTo(Authors, "authorId", { select: ["name"] })
  const loaded = authors.all({
    include: {
      books: Relation.hasMany(Books, "authorId", { include: { author } }),
      n: Relation.count(Books, "authorId")
    }
  })
  type Loaded = Effect.Success<typeof loaded>[number]
  expectTypeOf<Loaded["n"]>().toEqualTypeOf<number>()
  expectTypeOf<Loaded["books"][number]["author"]>().toEqualTypeOf<Pick<Author, "name"> | null>()
  expectTypeOf<Effect.Services<typeof loaded>>().toEqualTypeOf<Authors | Books>()
  // @ts-expect-error an author has no authorId
  authors.all({ include: { author } })
  // @ts-expect-error
  authors.count(Criteria.has(author))
  // @ts-expect-error
  Relation.hasMany(Books, "nope")
})

typed("an aggregate's type follows its measures", ({ books }) => {
  success(books.aggregate({ select: { n: "count", sum: { sum: "price" }, avg: { avg: "stock" } } })).toEqualTypeOf<{
    readonly n: number
    readonly sum: BigDecimal.BigDecimal
    readonly avg: number | null
  }>()
  success(
    books.aggregate({ groupBy: ["status"], select: { most: { max: "stock" } }, orderBy: { most: "desc" } })
  ).toEqualTypeOf<Array<{ readonly status: "draft" | "sold"; readonly most: number | null }>>()
  // @ts-expect-error
  books.aggregate({ select: { sum: { sum: "status" } } })
})

typed("a scope's and a criterion's services come from the caller", ({ authors, stock }) => {
  expectTypeOf(stock.count()).toEqualTypeOf<Read<number, Shop>>()
  expectTypeOf(Stock.layer).toEqualTypeOf<Layer.Layer<Stock, never, Store.Store>>()
  const local = authors.where(Shop.useSync((city) => ({ city })))
  expectTypeOf(local.named("Ada")).toEqualTypeOf<Read<Option.Option<Author>, Shop>>()
  expectTypeOf(authors.where({ city: "Oslo" }).named("Ada")).toEqualTypeOf<Read<Option.Option<Author>>>()
})

typed("a read-only repository has no writes", ({ authors, totals }) => {
  expectTypeOf(totals).not.toHaveProperty("create")
  expectTypeOf(authors.readOnly().where({ name: "a" })).not.toHaveProperty("update")
  expectTypeOf(authors.readOnly()).toHaveProperty("named")
})

it.effect("Layer.mock needs only the table and the methods under test", () =>
  Effect.gen(function* () {
    expect(yield* (yield* Authors).named("Ada")).toEqual(Option.none())
  }).pipe(Effect.provide(Layer.mock(Authors, { table: "authors", named: () => Effect.succeedNone })))
)
