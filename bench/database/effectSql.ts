/** Effect's own tools on the same driver: `SqlModel` with `SqlSchema`, and bare statements that decode nothing. */
import { PgClient } from "@effect/sql-pg"
import { Effect, ManagedRuntime, Redacted, Schema } from "effect"
import { Model } from "effect/schema"
import { SqlClient, SqlModel, SqlSchema } from "effect/sql"
import { type Connect, nest } from "./contender.ts"
import type { NewPerson } from "./data.ts"
import { poolSize } from "../harness/work.ts"

const open = async (url: string) => {
  const runtime = ManagedRuntime.make(PgClient.layer({ url: Redacted.make(url), maxConnections: poolSize }))
  return { runtime, sql: await runtime.runPromise(SqlClient.SqlClient) }
}

// Fields have their columns' names, which spares it the cost of transforming them.
const id = Model.Field({ select: Schema.Int, update: Schema.Int, json: Schema.Int })

class Person extends Model.Class<Person>("Person")({
  id,
  name: Schema.NonEmptyString,
  email: Schema.String,
  age: Schema.Int,
  active: Schema.Boolean,
  created_at: Schema.Date
}) {}

class Post extends Model.Class<Post>("Post")({
  id,
  personId: Schema.Int,
  title: Schema.String,
  score: Schema.Int,
  published: Schema.Boolean,
  created_at: Schema.Date
}) {}

const stored = ({ name, email, age, active, createdAt }: NewPerson) => ({
  name,
  email,
  age,
  active,
  created_at: createdAt
})

const postsOf = (sql: SqlClient.SqlClient, ids: ReadonlyArray<number>) =>
  sql<Post>`SELECT id, person_id AS "personId", title, score, published, created_at FROM posts WHERE person_id = ANY(${ids})`

export const sqlModel: Connect = async (url) => {
  const { runtime, sql } = await open(url)
  const repository = (tableName: string) =>
    runtime.runPromise(SqlModel.makeRepository(Person, { tableName, spanPrefix: tableName, idColumn: "id" }))
  const [people, signups] = [await repository("people"), await repository("signups")]
  const all = SqlSchema.findAll({
    Request: Schema.Int,
    Result: Person,
    execute: (limit) => sql`SELECT * FROM people ORDER BY id LIMIT ${limit}`
  })
  const posts = SqlSchema.findAll({
    Request: Schema.Array(Schema.Int),
    Result: Post,
    execute: (ids) => postsOf(sql, ids)
  })
  const insertAll = SqlSchema.findAll({
    Request: Schema.NonEmptyArray(Person.insert),
    Result: Person,
    execute: (rows) => sql`INSERT INTO signups ${sql.insert(rows)} RETURNING *`
  })
  return {
    get: people.findById,
    all,
    create: (row) => signups.insert(stored(row)),
    createMany: (rows) => insertAll(rows.map(stored) as never),
    withPosts: (limit) =>
      Effect.flatMap(all(limit), (parents) =>
        Effect.map(posts(parents.map((row) => row.id)), (rows) => nest(parents, rows))
      ),
    run: (effect) => runtime.runPromise(effect),
    close: () => runtime.dispose()
  }
}

export const handWritten: Connect = async (url) => {
  const { runtime, sql } = await open(url)
  const all = (limit: number) => sql<Person>`SELECT * FROM people ORDER BY id LIMIT ${limit}`
  return {
    get: (key) => Effect.map(sql`SELECT * FROM people WHERE id = ${key}`, (rows) => rows[0]),
    all,
    create: ({ name, email, age, active, createdAt }) =>
      Effect.map(
        sql`INSERT INTO signups (name, email, age, active, created_at)
          VALUES (${name}, ${email}, ${age}, ${active}, ${createdAt}) RETURNING *`,
        (rows) => rows[0]
      ),
    createMany: (rows) => {
      const column = (field: keyof NewPerson) => rows.map((row) => row[field])
      return sql`INSERT INTO signups (name, email, age, active, created_at)
        SELECT unnest(${column("name")}::text[]), unnest(${column("email")}::text[]), unnest(${column("age")}::int[]),
          unnest(${column("active")}::bool[]), unnest(${column("createdAt")}::timestamptz[]) RETURNING *`
    },
    withPosts: (limit) =>
      Effect.flatMap(all(limit), (parents) =>
        Effect.map(
          postsOf(
            sql,
            parents.map((row) => row.id)
          ),
          (rows) => nest(parents, rows)
        )
      ),
    run: (effect) => runtime.runPromise(effect),
    close: () => runtime.dispose()
  }
}
