/** A row that is saved and deleted together with its children. */
import { Effect } from "effect"
import { Pipes, Relation } from "effect-repository"
import { type Case, fails, needing, range, same } from "./case.ts"
import { person, Posts, PostTags, Tags } from "./fixtures.ts"

const posts = Relation.hasMany(Posts, "userId")
const tags = Relation.manyToMany(Tags, { through: PostTags, from: "postId", to: "slug" })

const titled = (title: string) => ({ title, parentId: null, price: null, views: null })
const titlesOf = (user: { readonly posts: ReadonlyArray<{ readonly title: string }> }) =>
  user.posts.map(({ title }) => title)

const test = needing("transactions")

export const nestedWrites: ReadonlyArray<Case> = [
  test("children are added and changed, and those left out are deleted on request", function* ({ users }) {
    const saving = users.with(Pipes.nested({ posts }))
    const { id } = yield* saving.create({ ...person("Ada"), posts: [titled("a"), titled("b")] })
    const read = users.get(id, { include: { posts } })
    const [first] = (yield* read).posts
    yield* saving.update(id, { posts: [{ id: first.id, title: "A" }, titled("c")] })
    same(titlesOf(yield* read), ["A", "b", "c"])
    yield* users.with(Pipes.nested({ posts }, { missing: "delete" })).update(id, { posts: [{ id: first.id }] })
    same(titlesOf(yield* read), ["A"])
  }),

  test("a list of keys becomes the rows of a many-to-many relation", function* (fixtures) {
    yield* fixtures.tags.createMany(["a", "b", "c"].map((slug) => ({ slug, label: null })))
    const saving = fixtures.posts.with(Pipes.nested({ tags }))
    const { id } = yield* saving.create({ ...titled("x"), userId: null, tags: ["a", "b"] })
    yield* saving.update(id, { tags: ["b", "c"] })
    same(
      (yield* fixtures.posts.get(id, { include: { tags } })).tags.map(({ slug }) => slug),
      ["b", "c"]
    )
  }),

  test("a bad child is named by its path, and nothing is stored", function* (fixtures) {
    const saving = fixtures.users.with(Pipes.nested({ posts }))
    const data = { ...person("Ada"), posts: [titled("a"), { ...titled("b"), title: 7 }] }
    const error = yield* fails("ValidationError", saving.create(data as never))
    same(
      error.issues.map(({ field }) => field),
      ["posts[1].title"]
    )
    same([yield* fixtures.users.count(), yield* fixtures.posts.count()], [0, 0])
  }),

  needing("transactions", "queryCounts")("the calls do not grow with the children", function* ({ users, calls }) {
    const callsFor = (count: number) => {
      const data = { ...person(`User${count}`), posts: range(count).map((i) => titled(`${i}`)) }
      return Effect.map(users.with(Pipes.nested({ posts })).create(data), () => calls.splice(0))
    }
    same(yield* callsFor(2), yield* callsFor(50))
  }),

  test("a restore brings back only the children that went with the parent", function* (fixtures) {
    const users = fixtures.users.with(Pipes.cascade(posts))
    const { id } = yield* fixtures.users.create(person("Ada"))
    const [first] = yield* fixtures.posts.createMany(["a", "b"].map((title) => ({ ...titled(title), userId: id })))
    yield* fixtures.posts.delete(first.id)
    yield* users.delete(id)
    same(yield* fixtures.posts.count(), 0)
    yield* users.restore(id)
    same(titlesOf(yield* users.get(id, { include: { posts } })), ["b"])
  })
]
