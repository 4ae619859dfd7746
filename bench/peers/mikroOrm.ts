/** MikroORM, with a fresh context for each read, and its query builder in place of a flush. */
import { EntitySchema, MikroORM } from "@mikro-orm/postgresql"
import { type Connect, nest } from "../database/contender.ts"
import type { NewPerson } from "../database/data.ts"
import { poolSize } from "../harness/work.ts"

const id = { type: "number", primary: true } as const
const createdAt = { type: "Date" } as const

const personIn = (name: string, tableName: string) =>
  new EntitySchema<NewPerson & { id: number }>({
    name,
    tableName,
    properties: {
      id,
      name: { type: "string" },
      email: { type: "string" },
      age: { type: "number" },
      active: { type: "boolean" },
      createdAt
    }
  })

const [Person, Signup] = [personIn("Person", "people"), personIn("Signup", "signups")]

const Post = new EntitySchema<{
  id: number
  personId: number
  title: string
  score: number
  published: boolean
  createdAt: Date
}>({
  name: "Post",
  tableName: "posts",
  properties: {
    id,
    personId: { type: "number" },
    title: { type: "string" },
    score: { type: "number" },
    published: { type: "boolean" },
    createdAt
  }
})

export const usual: Connect = async (clientUrl) => {
  const orm = await MikroORM.init({ clientUrl, pool: { max: poolSize }, entities: [Person, Signup, Post] })
  const all = (limit: number) => orm.em.fork().findAll(Person, { orderBy: { id: "asc" }, limit })
  const insert = (rows: ReadonlyArray<NewPerson>) =>
    orm.em
      .fork()
      .createQueryBuilder(Signup)
      .insert([...rows])
      .returning("*")
      .execute<Array<unknown>>("all")
  return {
    get: (key) => orm.em.fork().findOne(Person, key),
    all,
    create: async (row) => (await insert([row]))[0],
    createMany: insert,
    withPosts: async (limit) => {
      const parents = await all(limit)
      return nest(parents, await orm.em.fork().find(Post, { personId: parents.map((parent) => parent.id) }))
    },
    close: () => orm.close()
  }
}
