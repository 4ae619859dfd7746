/** This library, with its default settings. */
import { PgClient } from "@effect/sql-pg"
import { Effect, Layer, ManagedRuntime, Redacted, Schema } from "effect"
import { Column, Pipe, Relation, Repository } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import { Model } from "effect/schema"
import type { Connect } from "./contender.ts"
import { poolSize } from "../harness/work.ts"

export class Person extends Model.Class<Person>("Person")({
  id: Column.id,
  name: Schema.NonEmptyString,
  email: Schema.String,
  age: Schema.Int,
  active: Schema.Boolean,
  createdAt: Schema.Date
}) {}

class Post extends Model.Class<Post>("Post")({
  id: Column.id,
  personId: Schema.Int,
  title: Schema.String,
  score: Schema.Int,
  published: Schema.Boolean,
  createdAt: Schema.Date
}) {}

export class People extends Repository.Service<People>()("People", { model: Person, table: "people" }) {}
class Signups extends Repository.Service<Signups>()("Signups", { model: Person, table: "signups" }) {}
class Posts extends Repository.Service<Posts>()("Posts", { model: Post, table: "posts" }) {}

const passThrough = () => Pipe.make()((next) => (input) => next(input))

export const usual: Connect = async (url) => {
  const client = PgClient.layer({ url: Redacted.make(url), maxConnections: poolSize })
  const runtime = ManagedRuntime.make(
    Layer.mergeAll(People.layer, Signups.layer, Posts.layer).pipe(Layer.provide(SqlStore.layer), Layer.provide(client))
  )
  const [people, signups, posts] = await runtime.runPromise(Effect.all([People, Signups, Posts]))
  const include = { posts: Relation.hasMany(Posts, "personId") }
  return {
    get: (id) => people.get(id),
    all: (limit) => people.all({ limit }),
    create: signups.create,
    createPiped: signups.with(passThrough(), passThrough(), passThrough()).create,
    createMany: signups.createMany,
    withPosts: (limit) => Effect.provideService(people.all({ limit, include }), Posts, posts),
    run: (effect) => runtime.runPromise(effect),
    close: () => runtime.dispose()
  }
}
