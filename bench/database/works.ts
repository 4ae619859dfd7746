/** The kinds of work: one operation of each, and the check of its result. */
import assert from "node:assert/strict"
import { keyFor, type Work as AnyWork } from "../harness/work.ts"
import type { Contender } from "./contender.ts"
import { people, person, postsEach } from "./data.ts"

type Work = AnyWork<Contender>

const reset = ["TRUNCATE signups RESTART IDENTITY"]

const checkPerson = (row: any, number: number): void => {
  const { name, email, age, active } = row
  assert.deepEqual({ name, email, age, active, createdAt: new Date(row.createdAt ?? row.created_at) }, person(number))
  assert.ok(Number.isInteger(row.id))
}

const checkPeople = (rows: any, count: number): void => {
  assert.equal(rows.length, count)
  for (let i = 0; i < count; i++) checkPerson(rows[i], i + 1)
}

const firstPeople = (count: number) => Array.from({ length: count }, (_, i) => person(i + 1))

const get = (label: string, callers: number): Work => ({
  label,
  callers,
  prepare: (contender) => (n) => contender.get(keyFor(n, people)),
  check: (row, n) => checkPerson(row, keyFor(n, people))
})

const all = (count: number): Work => ({
  label: `all, ${count.toLocaleString("en")} rows`,
  callers: 1,
  prepare: (contender) => () => contender.all(count),
  check: (rows) => checkPeople(rows, count)
})

const createMany = (count: number): Work => ({
  label: `createMany, ${count.toLocaleString("en")} rows`,
  callers: 1,
  reset,
  prepare: (contender) => {
    const rows = firstPeople(count)
    return () => contender.createMany(rows)
  },
  check: (rows) => checkPeople(rows, count)
})

const withPosts = (count: number): Work => ({
  label: `${count.toLocaleString("en")} parents, ${postsEach} children each`,
  callers: 1,
  prepare: (contender) => () => contender.withPosts(count),
  check: (rows) => {
    checkPeople(rows, count)
    for (const { id, posts } of rows) {
      assert.deepEqual(
        posts.map((post: any) => post.personId),
        Array(postsEach).fill(id)
      )
    }
  }
})

const create = (method: "create" | "createPiped"): Work => ({
  label: "create",
  callers: 1,
  reset,
  prepare: (contender) => {
    const rows = firstPeople(1000)
    return (n) => contender[method]!(rows[n % 1000])
  },
  check: (row, n) => checkPerson(row, (n % 1000) + 1)
})

export const works = {
  get: get("get", 1),
  get64: get("get, 64 at once", 64),
  all: all(1000),
  create: create("create"),
  createPiped: create("createPiped"),
  createMany: createMany(5000),
  withPosts: withPosts(100),
  get640: get("get, 640 at once", 640),
  allLarge: all(10_000),
  createManyLarge: createMany(50_000),
  withPostsLarge: withPosts(1000)
} satisfies Record<string, Work>

export const worksAt = (): typeof works => works

export type WorkName = keyof typeof works
