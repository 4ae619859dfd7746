/** Upserts and nested writes that meet a fault, another writer, or a row that only the database takes for a repeat. */
import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Layer, Schema } from "effect"
import {
  Column,
  ForeignKeyViolation,
  Pipes,
  Relation,
  Repository,
  Transaction,
  UniqueViolation
} from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import { TestStore } from "effect-repository/testing"
import { SqlClient } from "effect/sql"
import { databases, sqlite, storeOn, stores } from "../support/databases.ts"
import { errorOf } from "./outcome.ts"

class Users extends Repository.Service<Users>()("Users", {
  model: Schema.Struct({ id: Column.id, email: Schema.String, nick: Schema.NullOr(Schema.String) }),
  table: "users",
  unique: [["email"], ["nick"]]
}) {}

class Posts extends Repository.Service<Posts>()("Posts", {
  model: Schema.Struct({ id: Column.id, userId: Schema.Int, text: Schema.String, version: Column.version }),
  table: "posts"
}) {}

const on = { on: "email" } as const

describe.each(stores)("$name", ({ layer }) => {
  it.layer(Users.layer.pipe(Layer.provideMerge(TestStore.layer), Layer.provide(layer(Users))))((it) => {
    it.effect("a test's fault reaches the caller of an upsert", () =>
      Effect.gen(function* () {
        const users = yield* Users
        const error = new ForeignKeyViolation({ table: "users", fields: [] })
        const write = users.upsertMany([{ email: "a" }, { email: "b" }], on)
        expect(yield* Effect.flip(TestStore.failNextWrite(write, { error }))).toBe(error)
        expect(yield* users.count()).toBe(0)
      })
    )

    it.effect("a UniqueViolation that no race has caused stays one, and nothing runs again", () =>
      Effect.gen(function* () {
        const users = yield* Users
        const error = new UniqueViolation({ table: "users", fields: ["email"] })
        const refusing = users.with(Pipes.before(() => Effect.fail(error)))
        const writes: Array<Effect.Effect<unknown, unknown, TestStore.TestStore>> = [
          refusing.upsert({ email: "root" }, on),
          refusing.firstOrCreate({ email: "root" }),
          TestStore.failNextWrite(users.upsert({ email: "root" }, on), { error })
        ]
        for (const write of writes) expect(yield* Transaction.run(Effect.flip(write))).toBe(error)
      })
    )

    it.effect("an upsert can be made to conflict", () =>
      Effect.gen(function* () {
        const users = yield* Users
        expect(yield* TestStore.forceConflict(users.upsert({ email: "c" }, on))).toMatchObject({ email: "c" })
      })
    )
  })
})

it.effect("rows that a collation takes for repeats make one row, whichever unique set the database names", () =>
  Effect.gen(function* () {
    const [sql, users] = [yield* SqlClient.SqlClient, yield* Users]
    yield* sql`CREATE TABLE users (id INTEGER PRIMARY KEY, email TEXT COLLATE NOCASE NOT NULL UNIQUE, nick TEXT UNIQUE)`
    yield* users.upsertMany(
      ["Bo@x", "bo@x"].map((email) => ({ email, nick: "bo" })),
      on
    )
    expect(yield* users.all()).toEqual([{ id: 1, email: "bo@x", nick: "bo" }])
  }).pipe(Effect.provide(Users.layer.pipe(Layer.provide(SqlStore.layer), Layer.provideMerge(sqlite.client))))
)

describe.each(databases.filter(({ server }) => server))("another writer on $name", (database) => {
  const services = Layer.provideMerge(Repository.layer([Users, Posts]), storeOn(database, Users, Posts))

  it.layer(services, { excludeTestServices: true })((it) => {
    it.effect("a nested write does not overwrite a version that is committed while it runs", () =>
      Effect.gen(function* () {
        const posts = yield* Posts
        const users = (yield* Users).with(Pipes.nested({ posts: Relation.hasMany(Posts, "userId") }))
        const user = yield* users.create({ email: "nested" })
        const post = yield* posts.create({ userId: user.id, text: "first" })
        const written = yield* Deferred.make<void>()
        const slowly = [posts.update(post, { text: "theirs" }), Deferred.succeed(written, undefined), Effect.sleep(200)]
        const other = yield* Effect.forkChild(Transaction.run(Effect.all(slowly)))
        yield* Deferred.await(written)
        const error = yield* errorOf(users.update(user, { posts: [{ ...post, text: "mine" }] }))
        yield* Fiber.join(other)
        expect([error["_tag"], (yield* posts.get(post.id)).text]).toEqual(["StaleVersion", "theirs"])
      })
    )

    it.effect("updateOrCreate creates a row that was deleted after its snapshot", () =>
      Effect.gen(function* () {
        const users = yield* Users
        const { id } = yield* users.create({ email: "gone" })
        const [started, deleted] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
        const late = Effect.all([users.count(), Deferred.succeed(started, undefined), Deferred.await(deleted)])
        const write = Effect.andThen(late, users.updateOrCreate({ email: "gone" }, { nick: "new" }))
        const fiber = yield* Effect.forkChild(Transaction.run(write, { isolation: "repeatable read" }))
        yield* Effect.all([Deferred.await(started), users.delete(id), Deferred.succeed(deleted, undefined)])
        expect(yield* Fiber.join(fiber)).toMatchObject({ email: "gone", nick: "new" })
      })
    )
  })
})
