/** Kysely on `pg`. Columns keep their own names, which spares it a plugin. */
import { type Generated, Kysely, PostgresDialect } from "kysely"
import pg from "pg"
import { type Connect, nest } from "../database/contender.ts"
import type { NewPerson } from "../database/data.ts"
import { poolSize } from "../harness/work.ts"

interface Person {
  id: Generated<number>
  name: string
  email: string
  age: number
  active: boolean
  created_at: Date
}

interface Post {
  id: Generated<number>
  person_id: number
  title: string
  score: number
  published: boolean
  created_at: Date
}

const stored = ({ name, email, age, active, createdAt }: NewPerson) => ({
  name,
  email,
  age,
  active,
  created_at: createdAt
})

export const usual: Connect = async (url) => {
  const pool = new pg.Pool({ connectionString: url, max: poolSize })
  const db = new Kysely<{ people: Person; signups: Person; posts: Post }>({ dialect: new PostgresDialect({ pool }) })
  const all = (limit: number) => db.selectFrom("people").selectAll().orderBy("id").limit(limit).execute()
  return {
    get: (id) => db.selectFrom("people").selectAll().where("id", "=", id).executeTakeFirst(),
    all,
    create: (row) => db.insertInto("signups").values(stored(row)).returningAll().executeTakeFirst(),
    createMany: (rows) => db.insertInto("signups").values(rows.map(stored)).returningAll().execute(),
    withPosts: async (limit) => {
      const parents = await all(limit)
      const posts = db
        .selectFrom("posts")
        .select(["id", "person_id as personId", "title", "score", "published", "created_at"])
      return nest(
        parents,
        await posts
          .where(
            "person_id",
            "in",
            parents.map(({ id }) => id)
          )
          .execute()
      )
    },
    close: () => db.destroy()
  }
}
