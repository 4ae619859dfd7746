/** In tables whose text ignores case, the database says which keys are equal. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Option, Schema } from "effect"
import { Column, Criteria, Pipe, Relation, Repository, Store } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import { type Database, databases } from "../support/databases.ts"

class Users extends Repository.Service<Users>()("Users", {
  model: Schema.Struct({ login: Schema.String, visits: Schema.Int }),
  table: "users",
  id: "login"
}) {}

const Post = Schema.Struct({ id: Schema.Int, author: Schema.String })

class Posts extends Repository.Service<Posts>()("Posts", { model: Post, table: "posts" }) {}

class PipedPosts extends Repository.Service<PipedPosts>()("PipedPosts", {
  model: Post,
  table: "posts",
  pipes: { read: [(next) => (query) => next(query)] }
}) {}

class Follows extends Repository.Service<Follows>()("Follows", {
  model: Schema.Struct({ follower: Schema.String, followed: Schema.String }),
  table: "follows",
  id: ["follower", "followed"]
}) {}

class Tokens extends Repository.Service<Tokens>()("Tokens", {
  model: Schema.Struct({ id: Column.uuid }),
  table: "tokens"
}) {}

/** Its column has another collation than the key that it refers to. */
class Badges extends Repository.Service<Badges>()("Badges", { model: Post, table: "badges" }) {}

const caseless = {
  sqlite: ["TEXT COLLATE NOCASE", "TEXT"],
  postgres: ["text COLLATE caseless", 'varchar(40) COLLATE "C"'],
  mysql: [
    "VARCHAR(40) CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci",
    "VARCHAR(40) CHARACTER SET utf8mb4 COLLATE utf8mb4_unicode_ci"
  ]
}

const uuids = ["A", "B", "C"].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`)

const tables = ({ dialect }: Database) =>
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const [text, other] = caseless[dialect]
    if (dialect === "postgres") {
      yield* sql`CREATE COLLATION caseless (provider = icu, locale = '@colStrength=secondary', deterministic = false)`
    }
    for (const statement of [
      `CREATE TABLE users (login ${text} PRIMARY KEY, visits integer NOT NULL)`,
      `CREATE TABLE posts (id integer PRIMARY KEY, author ${text} NOT NULL)`,
      `CREATE TABLE badges (id integer PRIMARY KEY, author ${other} NOT NULL)`,
      `CREATE TABLE follows (follower ${text}, followed ${text}, PRIMARY KEY (follower, followed))`,
      `CREATE TABLE tokens (id ${text} PRIMARY KEY)`,
      "INSERT INTO users VALUES ('ada', 0), ('bo', 0), ('cy', 0)",
      "INSERT INTO posts VALUES (1, 'ADA'), (2, 'ada'), (3, 'Bo')",
      "INSERT INTO badges VALUES (1, 'ADA'), (2, 'bo')",
      "INSERT INTO follows VALUES ('ADA', 'BO'), ('ada', 'Cy'), ('Bo', 'ADA')",
      `INSERT INTO tokens VALUES ${uuids.map((id) => `('${id}')`).join(", ")}`
    ]) {
      yield* sql.unsafe(statement).unprepared
    }
  })

const basic = Layer.effect(
  Store.Store,
  Store.Store.useSync((store) => ({ ...store, select: (query) => store.select(query) }))
)

const cases = databases.flatMap((database) => [
  { name: database.name, database, store: SqlStore.layer },
  { name: `${database.name} as a basic store`, database, store: Layer.provide(basic, SqlStore.layer) }
])

const followed = Relation.manyToMany(Users, { through: Follows, from: "follower", to: "followed" })
const ids = (rows: ReadonlyArray<{ readonly id: number }>) => rows.map(({ id }) => id)
const logins = (rows: ReadonlyArray<{ readonly login: string }>) => rows.map(({ login }) => login)

describe.each(cases)("$name", ({ database, store }) => {
  const layer = Layer.mergeAll(
    Users.layer,
    Posts.layer,
    PipedPosts.layer,
    Follows.layer,
    Tokens.layer,
    Badges.layer
  ).pipe(Layer.provide([store, Layer.effectDiscard(tables(database))]), Layer.provide(database.client))

  it.layer(layer, { excludeTestServices: true })((it) => {
    it.effect("every kind of relation finds the rows, for one parent, for many and for rows in hand", () =>
      Effect.gen(function* () {
        const users = yield* Users
        for (const Target of [Posts, PipedPosts as unknown as typeof Posts]) {
          const posts = Relation.hasMany(Target, "author")
          const include = {
            posts,
            last: Relation.hasOne(Target, "author", { orderBy: { id: "desc" } }),
            first: Relation.hasMany(Target, "author", { limit: 1 }),
            written: Relation.count(posts),
            followed,
            following: Relation.count(followed)
          }
          const rows = yield* users.all({ include })
          expect(
            rows.map((row) => [
              ids(row.posts),
              row.last?.id,
              ids(row.first),
              row.written,
              logins(row.followed),
              row.following
            ])
          ).toEqual([
            [[1, 2], 2, [1], 2, ["bo", "cy"], 2],
            [[3], 3, [3], 1, ["ada"], 1],
            [[], undefined, [], 0, [], 0]
          ])
          expect(yield* users.get("ADA", { include })).toEqual(rows[0])
          expect(yield* users.load(yield* users.all(), include)).toEqual(rows)
        }
        const written = yield* (yield* Posts).all({ include: { user: Relation.belongsTo(Users, "author") } })
        expect(written.map(({ user }) => user?.login)).toEqual(["ada", "ada", "bo"])
      })
    )

    it.effect("columns of two collations still join, by that of the related one", () =>
      Effect.gen(function* () {
        const user = Relation.belongsTo(Users, "author")
        const badges = yield* Badges
        expect((yield* badges.all({ include: { user } })).map((row) => row.user?.login)).toEqual(["ada", "bo"])
        expect(yield* badges.count(Criteria.has(user))).toBe(2)
      })
    )

    it.effect("concurrent lookups find their rows", () =>
      Effect.gen(function* () {
        const [users, tokens, follows] = [yield* Users, yield* Tokens, yield* Follows]
        const together = { concurrency: "unbounded" } as const
        const found = yield* Effect.forEach(["cy", "ADA", "ada", "Bo", "di"], (login) => users.find(login), together)
        expect(found.map((row) => Option.getOrUndefined(row)?.login)).toEqual(["cy", "ada", "ada", "bo", undefined])
        expect(yield* Effect.forEach(uuids, (id) => tokens.get(id), together)).toHaveLength(3)
        const pairs = ["bo", "cy", "BO"].map((login) => ({ follower: "Ada", followed: login }))
        expect((yield* Effect.forEach(pairs, (key) => follows.get(key), together)).map((row) => row.followed)).toEqual([
          "BO",
          "Cy",
          "BO"
        ])
      })
    )

    it.effect("attach and sync know a pivot row, and a related row, by any spelling", () =>
      Effect.gen(function* () {
        const users = yield* Users
        expect(yield* users.attach("Ada", followed, ["bo", "CY"])).toBe(0)
        expect(yield* users.sync("CY", followed, ["ADA", "Ada", "bo"])).toEqual({ attached: 2, detached: 0 })
        expect(yield* users.sync("cy", followed, ["BO"])).toEqual({ attached: 0, detached: 1 })
      })
    )

    it.effect("an update may repeat its key in another form, but cannot change it", () =>
      Effect.gen(function* () {
        const users = yield* Users
        expect(yield* users.update("CY", { login: "cy", visits: 1 })).toEqual({ login: "cy", visits: 1 })
        expect((yield* Effect.flip(users.update("CY", { login: "bo" })))._tag).toBe("ValidationError")
      })
    )

    it.effect("upsertMany equals the loop of upserts, with pipes and without", () =>
      Effect.gen(function* () {
        const plain = yield* Users
        for (const [users, fresh] of [
          [plain, "di"],
          [plain.with(Pipe.compose((next) => next)), "ed"]
        ] as const) {
          const batch = [fresh, "ADA", fresh.toUpperCase(), "ada", "BO"].map((login, visits) => ({ login, visits }))
          const rows = yield* users.upsertMany(batch, { on: "login" })
          expect(rows).toEqual([fresh, "ada", fresh, "ada", "bo"].map((login, visits) => ({ login, visits })))
        }
        expect(yield* plain.count()).toBe(5)
      })
    )
  })
})
