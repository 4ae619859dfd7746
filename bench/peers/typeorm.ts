/** TypeORM, with `insert` in place of the slower `save`. */
import { DataSource, EntitySchema, In } from "typeorm"
import { type Connect, nest } from "../database/contender.ts"
import type { NewPerson } from "../database/data.ts"
import { poolSize } from "../harness/work.ts"

const id = { type: Number, primary: true, generated: true } as const
const createdAt = { type: "timestamptz", name: "created_at" } as const

const personIn = (name: string) =>
  new EntitySchema<NewPerson & { id: number }>({
    name,
    columns: {
      id,
      name: { type: String },
      email: { type: String },
      age: { type: Number },
      active: { type: Boolean },
      createdAt
    }
  })

const [Person, Signup] = [personIn("people"), personIn("signups")]

const Post = new EntitySchema<{
  id: number
  personId: number
  title: string
  score: number
  published: boolean
  createdAt: Date
}>({
  name: "posts",
  columns: {
    id,
    personId: { type: Number, name: "person_id" },
    title: { type: String },
    score: { type: Number },
    published: { type: Boolean },
    createdAt
  }
})

export const usual: Connect = async (url) => {
  const source = await new DataSource({
    type: "postgres",
    url,
    poolSize,
    entities: [Person, Signup, Post]
  }).initialize()
  const [people, posts] = [source.getRepository(Person), source.getRepository(Post)]
  const all = (take: number) => people.find({ order: { id: "ASC" }, take })
  const insert = async (rows: ReadonlyArray<NewPerson>): Promise<Array<unknown>> =>
    (
      await source
        .createQueryBuilder()
        .insert()
        .into(Signup)
        .values([...rows])
        .updateEntity(false)
        .returning("*")
        .execute()
    ).raw
  return {
    get: (key) => people.findOneBy({ id: key }),
    all,
    create: async (row) => (await insert([row]))[0],
    createMany: insert,
    withPosts: async (limit) => {
      const parents = await all(limit)
      return nest(parents, await posts.findBy({ personId: In(parents.map((parent) => parent.id)) }))
    },
    close: () => source.destroy()
  }
}
