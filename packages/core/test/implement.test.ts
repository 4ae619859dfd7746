import { expect, expectTypeOf, it } from "@effect/vitest"
import { Context, DateTime, Effect, Layer, Option, Schema, Stream } from "effect"
import { Column, Criteria, NotFound, Pipes, Relation, Repository, Tenant } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { Model } from "effect/schema"

class Mailer extends Context.Service<Mailer, string>()("Mailer") {}

class User extends Model.Class<User>("User")({
  id: Column.id,
  name: Schema.String,
  city: Schema.NullOr(Schema.String),
  tags: Schema.Array(Schema.String),
  version: Column.version,
  deletedAt: Column.deletedAt
}) {}

class Users extends Repository.Service<Users>()(
  "Users",
  { model: User, table: "users", pipes: { create: [Pipes.after(() => Mailer)] } },
  (users) => ({ named: (name: string) => users.first({ where: { name } }) })
) {}

class Posts extends Repository.Service<Posts>()("Posts", {
  model: Schema.Struct({ id: Column.id, userId: Schema.Int }),
  table: "posts"
}) {}

const user = (id: number, name: string, city: string | null, deletedAt: DateTime.Utc | null = null) =>
  new User({ id, name, city, tags: [name[0]], version: 1, deletedAt })
const ada = user(1, "Ada", "Oslo")
const everyone = [user(3, "Cy", null), ada, user(4, "Di", "Oslo", DateTime.makeUnsafe(0)), user(2, "Bo", "Rome")]
const posts = Relation.hasMany(Posts, "userId")
const author = Relation.belongsTo(Users, "userId")

const withPosts = <E>(users: Layer.Layer<Users, E, never>) =>
  Layer.effectDiscard(Posts.use((rows) => rows.insertMany([1, 1, 2, 4].map((userId) => ({ userId }))))).pipe(
    Layer.provideMerge(Layer.provide(Posts.layer, Layer.fresh(MemoryStore.layer))),
    Layer.merge(users)
  )

const InMemory = Layer.effectDiscard(Users.use((users) => users.verbatim().insertMany(everyone))).pipe(
  Layer.provideMerge(Users.layer),
  Layer.provide([MemoryStore.layer, Layer.succeed(Mailer, "")])
)

type Read = (users: Users["Service"], posts: Posts["Service"]) => Effect.Effect<unknown, unknown, Users | Posts>

it.effect.each<[string, Read]>([
  ["get", (users) => users.get(2, { select: ["name"], include: { posts } })],
  ["get of a trashed row", (users) => Effect.flip(users.get(4))],
  ["find", (users) => Effect.all([users.find(1), users.find(9)])],
  ["first", (users) => users.first({ where: { city: Criteria.not(null) }, orderBy: { name: "desc" } })],
  ["all", (users) => users.all({ orderBy: { city: { direction: "asc", nulls: "first" } }, offset: 1, limit: 2 })],
  [
    "searches",
    (users) =>
      users.all({
        where: Criteria.or({ name: Criteria.startsWith("a", { ignoreCase: true }) }, { tags: Criteria.includes("B") })
      })
  ],
  ["count and exists", (users) => Effect.all([users.count(), users.exists({ city: "Bergen" })])],
  [
    "aggregate",
    (users) =>
      users.withTrashed().aggregate({
        groupBy: ["city"],
        select: { n: "count", ids: { sum: "id" }, versions: { countDistinct: "version" } },
        having: { n: Criteria.gte(1) },
        orderBy: { n: "desc" }
      })
  ],
  ["paginate", (users) => users.paginate({ page: 2, perPage: 2 })],
  [
    "cursor",
    (users) => Effect.flatMap(users.cursor({ limit: 1 }), ({ next }) => users.cursor({ limit: 1, after: next }))
  ],
  ["stream", (users) => Stream.runCollect(users.stream({ select: ["id"], include: { n: Relation.count(posts) } }))],
  ["load", (users) => users.load([ada], { posts })],
  ["views", (users) => Effect.all([users.where({ city: "Oslo" }).withTrashed().count(), users.onlyTrashed().all()])],
  ["custom methods", (users) => Effect.all([users.named("Bo"), users.where({ city: "Oslo" }).named("Bo")])],
  ["has", (users) => users.all({ where: Criteria.has(posts) })],
  ["a bad query", (users) => Effect.flip(users.all({ limit: -1 }))],
  ["the relations of others", (_, rows) => rows.all({ where: Criteria.has(author), include: { author } })],
  [
    "their view of the trash",
    (_, rows) => rows.all({ include: { n: Relation.count(Relation.belongsTo(Users, "userId", { trashed: "only" })) } })
  ]
])("from `all` alone, %s gives what a store gives", ([, read]) =>
  Effect.gen(function* () {
    const program = Effect.flatMap(Effect.all([Users, Posts]), ([users, rows]) => read(users, rows))
    const FromAll = Repository.implement(Users, { all: () => Effect.succeed(everyone) })
    expect(yield* Effect.provide(program, withPosts(FromAll))).toEqual(
      yield* Effect.provide(program, withPosts(InMemory))
    )
  })
)

it.effect("a mock gives its one row, to relations too, and names the methods that it lacks", () =>
  Effect.gen(function* () {
    const users = yield* Users
    expect(yield* users.get(7, { lock: "update" })).toBe(ada)
    expect(yield* users.find(1, { select: ["name"] })).toEqual(Option.some({ name: "Ada" }))
    expect((yield* users.get(1, { include: { posts } })).posts).toHaveLength(2)
    expect((yield* (yield* Posts).get(1, { include: { author } })).author).toEqual(ada)
    expect((yield* Effect.flip(users.where({ city: "Rome" }).get(1)))._tag).toBe("NotFound")
    const lacking: Record<string, Effect.Effect<unknown, unknown>> = {
      paginate: users.paginate(),
      stream: Stream.runDrain(users.stream()),
      delete: users.delete(1),
      save: users.save(ada),
      compute: users.compute((row) => ({ copy: row.id })).all()
    }
    for (const [name, call] of Object.entries(lacking)) {
      expect(yield* Effect.flip(call)).toMatchObject({
        _tag: "StoreError",
        message: expect.stringContaining(`Users.${name} `)
      })
    }
  }).pipe(Effect.provide(withPosts(Repository.implement(Users, { get: () => Effect.succeed(ada) }))))
)

it.effect("the functions get the wanted values, keys and criteria, and a page costs one fetch", () => {
  const calls: Array<unknown> = []
  const record = <A>(call: unknown, result: A) => Effect.sync(() => (calls.push(call), result))
  const Recording = Repository.implement(
    Users,
    Effect.as(Mailer, 0).pipe(
      Effect.map((): Repository.Implementation<typeof Users> => ({
        all: ({ where }) => record(where, everyone),
        count: (where) => record(where, 7),
        create: (data) => record(data.name, ada),
        update: (id, changes) => record([id, changes], ada),
        delete: (id) => Effect.fail(new NotFound({ table: "users", id })),
        deleteWhere: (where) => record(where, 1),
        named: () => Effect.succeedSome(ada)
      }))
    )
  )
  expectTypeOf(Recording).toEqualTypeOf<Layer.Layer<Users, never, Mailer>>()
  return Effect.gen(function* () {
    const users = yield* Users
    const local = users.where({ city: "Oslo" })
    yield* local.paginate({ perPage: 1 })
    expect(yield* local.count({ name: "Ada" })).toBe(7)
    yield* local.deleteWhere({ id: 1 })
    yield* users.with((next) => (data) => next({ ...data, name: "piped" })).create(ada)
    yield* users.save({ name: "Eve" }, ada)
    expect(calls).toEqual([
      { city: "Oslo", deletedAt: null },
      { city: "Oslo", name: "Ada" },
      { city: "Oslo", id: 1 },
      "piped",
      [1, { name: "Eve", version: 1 }]
    ])
    expect(yield* users.named("anyone")).toEqual(Option.some(ada))
    const failures = [
      local.update(2, {}),
      users.delete(1),
      users.deleteWhere({}),
      users.with(Pipes.after(() => Effect.void)).deleteWhere({ id: 1 })
    ]
    expect(
      yield* Effect.forEach(failures, (call: Effect.Effect<unknown, { _tag: string }>) =>
        Effect.map(Effect.flip(call), ({ _tag }) => _tag)
      )
    ).toEqual(["NotFound", "NotFound", "InvalidQuery", "StoreError"])
  }).pipe(Effect.provide(Layer.provide(Recording, Layer.succeed(Mailer, ""))))
})

it.effect("a bulk write refuses the criteria that a store's repository refuses", () =>
  Effect.gen(function* () {
    const users = yield* Users
    for (const where of [Criteria.and(), Criteria.or({}, { id: 1 }), { name: undefined }, { nmae: "Ada" }]) {
      expect((yield* Effect.flip(users.deleteWhere(where as never)))._tag).toBe("InvalidQuery")
    }
    expect(yield* users.deleteWhere(Criteria.all)).toBe(1)
  }).pipe(Effect.provide(Repository.implement(Users, { deleteWhere: () => Effect.succeed(1) })))
)

it.effect("the scope holds for reads and writes", () => {
  class Notes extends Repository.Service<Notes>()("Notes", {
    model: Schema.Struct({ id: Column.id, orgId: Schema.Int }),
    table: "notes",
    scope: Tenant.scope("orgId")
  }) {}
  const rows = [1, 2].map((id) => ({ id, orgId: id }))
  const Listed = Repository.implement(Notes, {
    all: () => Effect.succeed(rows),
    get: (id) => Effect.succeed(rows[id - 1]),
    create: ({ orgId = 0 }) => Effect.succeed({ id: 3, orgId }),
    delete: (id) => Effect.succeed(rows[id - 1])
  })
  return Effect.gen(function* () {
    const notes = yield* Notes
    expect([yield* notes.all(), yield* notes.create({ orgId: 2 })]).toEqual([[rows[0]], { id: 3, orgId: 1 }])
    for (const call of [notes.get(2), notes.delete(2)]) expect((yield* Effect.flip(call))._tag).toBe("NotFound")
    expect(yield* notes.withoutScope().count()).toBe(2)
  }).pipe(Tenant.provide(1), Effect.provide(Listed))
})

it.effect("a wrong function is a compile error, and a wrong name is also refused at run time", () =>
  Effect.gen(function* () {
    // @ts-expect-error it is not a row
    Repository.implement(Users, { get: () => Effect.succeed({ id: 1 }) })
    // @ts-expect-error `all` cannot fail so
    Repository.implement(Users, { all: () => Effect.fail("down") })
    // @ts-expect-error there is no such method
    const Misspelt = Repository.implement(Users, { craete: () => Effect.succeed(ada) })
    const defect = yield* Effect.catchDefect(Layer.build(Misspelt), Effect.succeed)
    expect(String(defect)).toContain("cannot take `craete`; use `create`")
  })
)
