/** Drizzle as usually written on `pg`, and with hand-prepared statements and compiled row mappers on `postgres`. */
import { eq, inArray, sql } from "drizzle-orm"
import { drizzle as onPg } from "drizzle-orm/node-postgres"
import { boolean, integer, pgTable, serial, text, timestamp } from "drizzle-orm/pg-core"
import { drizzle as onPostgres } from "drizzle-orm/postgres-js"
import pg from "pg"
import postgres from "postgres"
import { type Connect, nest } from "../database/contender.ts"
import { poolSize } from "../harness/work.ts"

const createdAt = () => timestamp("created_at", { withTimezone: true, precision: 3 }).notNull()

const columns = () => ({
  id: serial().primaryKey(),
  name: text().notNull(),
  email: text().notNull(),
  age: integer().notNull(),
  active: boolean().notNull(),
  createdAt: createdAt()
})

const people = pgTable("people", columns())
const signups = pgTable("signups", columns())
const posts = pgTable("posts", {
  id: serial().primaryKey(),
  personId: integer("person_id").notNull(),
  title: text().notNull(),
  score: integer().notNull(),
  published: boolean().notNull(),
  createdAt: createdAt()
})

export const usual: Connect = async (url) => {
  const pool = new pg.Pool({ connectionString: url, max: poolSize })
  const db = onPg({ client: pool })
  const all = (limit: number) => db.select().from(people).orderBy(people.id).limit(limit)
  return {
    get: async (id) => (await db.select().from(people).where(eq(people.id, id)))[0],
    all,
    create: async (row) => (await db.insert(signups).values(row).returning())[0],
    createMany: (rows) =>
      db
        .insert(signups)
        .values([...rows])
        .returning(),
    withPosts: async (limit) => {
      const parents = await all(limit)
      return nest(
        parents,
        await db
          .select()
          .from(posts)
          .where(
            inArray(
              posts.personId,
              parents.map(({ id }) => id)
            )
          )
      )
    },
    close: () => pool.end()
  }
}

export const prepared: Connect = async (url) => {
  const client = postgres(url, { max: poolSize })
  const db = onPostgres({ client, jit: true })
  const { placeholder } = sql
  const get = db
    .select()
    .from(people)
    .where(eq(people.id, placeholder("id")))
    .prepare("get")
  const all = db.select().from(people).orderBy(people.id).limit(placeholder("limit")).prepare("all")
  const children = db
    .select()
    .from(posts)
    .where(sql`${posts.personId} = ANY(${placeholder("ids")})`)
    .prepare("children")
  const create = db
    .insert(signups)
    .values({
      name: placeholder("name"),
      email: placeholder("email"),
      age: placeholder("age"),
      active: placeholder("active"),
      createdAt: placeholder("createdAt")
    })
    .returning()
    .prepare("create")
  return {
    get: async (id) => (await get.execute({ id }))[0],
    all: (limit) => all.execute({ limit }),
    create: async (row) => (await create.execute({ ...row }))[0],
    createMany: (rows) =>
      db
        .insert(signups)
        .values([...rows])
        .returning(),
    withPosts: async (limit) => {
      const parents = await all.execute({ limit })
      return nest(parents, await children.execute({ ids: parents.map(({ id }) => id) }))
    },
    close: () => client.end()
  }
}
