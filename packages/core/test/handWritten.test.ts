// A repository with only the members of the first release, and no others, still compiles and runs.
import { expect, expectTypeOf, it } from "@effect/vitest"
import { type Context, Effect, Layer, pipe, Schema, Stream } from "effect"
import { Column, Criteria, type Query, Relation, Repository } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"

const Post = Schema.Struct({ id: Column.id, userId: Schema.Int, name: Schema.String, stock: Schema.Int })
type Post = typeof Post.Type

class Posts extends Repository.Service<Posts>()("Posts", { model: Post, table: "posts" }) {}
class Users extends Repository.Service<Users>()("Users", { model: Schema.Struct({ id: Column.id }), table: "users" }) {}

const post: Post = { id: 1, userId: 1, name: "Hello", stock: 1 }
const unused = () => Effect.die("unused")
const noView = (): never => {
  throw new Error("unused")
}

const directionOf = (query?: Query.Query<Post>): Query.Direction | undefined =>
  query?.orderBy !== undefined && "name" in query.orderBy ? query.orderBy.name : undefined

const byHand: Posts["Service"] = {
  table: "posts",
  get: unused,
  find: () => Effect.succeedNone,
  first: (query?: Query.Query<Post>) => Effect.andThen(Effect.logDebug(directionOf(query)), Effect.succeedNone),
  all: (query) => Effect.succeed((directionOf(query) === "desc" ? [] : [post]) as never),
  count: () => Effect.succeed(1),
  exists: () => Effect.succeed(true),
  aggregate: unused,
  paginate: unused,
  cursor: unused,
  stream: () => Stream.empty,
  decode: unused,
  create: (data) => Effect.succeed({ ...data, id: 2 }),
  update: unused,
  save: unused,
  delete: () => Effect.succeed(post),
  forceDelete: unused,
  restore: unused,
  upsert: (data, { on }) => Effect.succeed({ ...data, id: on.length }),
  firstOrCreate: unused,
  createMany: unused,
  insertMany: unused,
  upsertMany: unused,
  updateWhere: (_, changes) => Effect.succeed(changes.stock === undefined ? 0 : 1),
  deleteWhere: (where) => Effect.succeed(where === Criteria.all ? 3 : 0),
  forceDeleteWhere: () => Effect.succeed(0),
  restoreWhere: unused,
  attach: unused,
  detach: unused,
  sync: unused,
  where: noView,
  with: noView,
  withGroup: noView,
  readOnly: noView,
  withTrashed() {
    return this
  },
  onlyTrashed: noView,
  withoutTrashed: noView,
  withoutPipes: noView,
  withoutScope: noView,
  transaction: noView,
  verbatim: noView
}

const Live = Layer.merge(Layer.succeed(Posts, byHand), Layer.provide(Users.layer, MemoryStore.layer))

it.effect("a repository that is written by hand serves its callers and the relations of others", () =>
  Effect.gen(function* () {
    const [posts, users] = [yield* Posts, yield* Users]
    yield* users.create({})
    const include = { posts: Relation.hasMany(Posts, "userId", { trashed: "with" }) }
    expect(yield* users.all({ include })).toEqual([{ id: 1, posts: [post] }])
    expect(yield* posts.deleteWhere(Criteria.all)).toBe(3)
  }).pipe(Effect.provide(Live))
)

it.effect("the …Where writes can still be passed as functions, and called on a union", () =>
  Effect.gen(function* () {
    const users = yield* Users
    yield* users.createMany([{}, {}, {}])
    expect(yield* Effect.forEach([{ id: 1 }, { id: 9 }], users.deleteWhere)).toEqual([1, 0])
    expect(yield* pipe({ id: 2 }, users.deleteWhere)).toBe(1)
    for (const each of [users, yield* Posts]) expectTypeOf(yield* each.forceDeleteWhere({ id: 3 })).toBeNumber()
    expectTypeOf<Effect.Success<ReturnType<typeof users.deleteWhere>>>().toEqualTypeOf<number>()
    expectTypeOf<Effect.Services<ReturnType<typeof users.updateWhere>>>().toBeNever()
  }).pipe(Effect.provide(Live))
)

it.effect("a custom method may have the name of a built-in that came later", () => {
  class Loaders extends Repository.Service<Loaders>()("Loaders", {
    model: Post,
    table: "posts",
    methods: (posts) => ({ load: (id: number) => posts.count({ id }), compute: posts.count() })
  }) {}
  return Effect.gen(function* () {
    const loaders = yield* Loaders
    expect([yield* loaders.load(7), yield* loaders.compute]).toEqual([7, 1])
  }).pipe(
    Effect.provide(
      Layer.mock(Loaders, { table: "posts", load: (id) => Effect.succeed(id), compute: Effect.succeed(1) })
    )
  )
})

it("code that is generic in the repository still compiles", () => {
  const twice = <T extends Repository.Types>(rows: Repository.Repository<T>, data: T["Create"], id: T["Id"]) =>
    Effect.all([rows.create(data), rows.withTrashed().get(id), rows.where(Criteria.all).deleteWhere(Criteria.all)])
  const read: (rows: Repository.Reads<(typeof Posts)["~types"]>) => unknown = (rows) => rows.all()
  void ((posts: Posts["Service"]) => {
    const view: Posts["Service"] = posts.where({ id: 1 })
    read(view)
    expectTypeOf(Effect.map(twice(posts, post, 1), ([row]) => row.name)).toExtend<Effect.Effect<string, unknown>>()
  })
})

it("a class may be declared by a generic function, or with another type as its identifier", () => {
  const declare = <Self>() => {
    const Base = Repository.Service<Self>()("Generic", { model: Post, table: "posts" })
    const count = Effect.gen(function* () {
      return yield* (yield* Base).where({ id: 1 }).count()
    })
    return [Base, Base.use((rows) => rows.get(1)), count] as const
  }
  const [Tagged, get] = declare<"Tagged">()
  expectTypeOf<Effect.Services<typeof get>>().toEqualTypeOf<"Tagged">()
  expectTypeOf(Tagged.use((rows) => rows.where({ id: 1 }).count())).toExtend<Effect.Effect<number, unknown, "Tagged">>()
  const service: Context.ServiceClass<Posts, "Posts", Posts["Service"]> = Posts
  expect(service.key).toBe("Posts")
})
