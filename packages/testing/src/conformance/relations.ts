/** Relations: loading, counting, filtering by them and writing pivot rows. */
import { BigDecimal, Effect } from "effect"
import { Criteria, Relation, StoreValue } from "effect-repository"
import { type Case, fails, needing, pluck, range, same, test } from "./case.ts"
import { type Fixtures, person, Posts, PostTags, Tags, Users } from "./fixtures.ts"

const throughPostTags = { through: PostTags, from: "postId", to: "slug" } as const
const postTags = Relation.manyToMany(Tags, throughPostTags)
const title = { select: ["title"] } as const

/** Ada has a1, a2, a3 and the trashed a4; Bo has b1; Cy has none; and one post has no author. */
const blog = Effect.fnUntraced(function* ({ users, posts, tags, postTags: pivot }: Fixtures) {
  const [ada, bo] = yield* users.createMany([person("Ada"), person("Bo"), person("Cy")])
  const rows = yield* posts.createMany(
    ["a1", "a2", "a3", "a4", "b1", "x1"].map((name) => ({
      title: name,
      userId: { a: ada.id, b: bo.id }[name[0]] ?? null
    }))
  )
  yield* posts.delete(rows[3])
  yield* tags.createMany([{ slug: "p" }, { slug: "q" }, { slug: "r" }])
  yield* pivot.createMany(
    [
      [0, "q"],
      [0, "p"],
      [4, "q"]
    ].map(([i, slug]) => ({ postId: rows[i as number].id, slug: slug as string }))
  )
  return { ada, bo, rows }
})

const titles = (lists: ReadonlyArray<ReadonlyArray<{ readonly title: string }>>) =>
  lists.map((list) => list.map((post) => post.title).join())

export const relations: ReadonlyArray<Case> = [
  test("hasMany is filtered, ordered and limited for each parent", function* (fixtures) {
    yield* blog(fixtures)
    const load = (options: Relation.ManyOptions<{ readonly title: string }, never, {}, never>) =>
      Effect.map(
        pluck(fixtures.users.all({ include: { posts: Relation.hasMany(Posts, "userId", options) } }), "posts"),
        titles
      )
    same(yield* load({}), ["a1,a2,a3", "b1", ""])
    same(yield* load({ orderBy: { title: "desc" }, limit: 2 }), ["a3,a2", "b1", ""])
    same(yield* load({ offset: 1 }), ["a2,a3", "", ""])
    same(yield* load({ where: { title: Criteria.endsWith("1") } }), ["a1", "b1", ""])
    same(yield* load({ trashed: "with" }), ["a1,a2,a3,a4", "b1", ""])
    same(yield* load({ trashed: "only" }), ["a4", "", ""])
  }),

  test("belongsTo and hasOne give a row or null", function* (fixtures) {
    const { bo } = yield* blog(fixtures)
    const { users, posts } = fixtures
    const latest = Relation.hasOne(Posts, "userId", { ...title, orderBy: { id: "desc" } })
    same(yield* pluck(users.all({ include: { latest } }), "latest"), [{ title: "a3" }, { title: "b1" }, null])
    yield* users.delete(bo)
    const author = Relation.belongsTo(Users, "userId", { select: ["name"] })
    same(yield* posts.all({ ...title, include: { author }, offset: 2 }), [
      { title: "a3", author: { name: "Ada" } },
      { title: "b1", author: null },
      { title: "x1", author: null }
    ])
  }),

  test("manyToMany and counts nest inside other relations", function* (fixtures) {
    const { ada } = yield* blog(fixtures)
    const include = {
      posts: Relation.hasMany(Posts, "userId", {
        ...title,
        limit: 2,
        include: {
          last: Relation.manyToMany(Tags, throughPostTags, { orderBy: { slug: "desc" }, limit: 1 }),
          tags: Relation.count(postTags),
          others: Relation.count(Relation.manyToMany(Tags, throughPostTags, { where: { slug: Criteria.not("q") } }))
        }
      }),
      live: Relation.count(Posts, "userId"),
      ever: Relation.count(Relation.hasMany(Posts, "userId", { trashed: "with" }))
    }
    same(yield* fixtures.users.get(ada.id, { select: ["name"], include }), {
      name: "Ada",
      posts: [
        { title: "a1", last: [{ slug: "q", label: null }], tags: 2, others: 1 },
        { title: "a2", last: [], tags: 0, others: 0 }
      ],
      live: 3,
      ever: 4
    })
  }),

  needing("queryCounts")(
    "the number of queries does not depend on the number of parents",
    function* ({ users, posts, calls }) {
      const authors = yield* users.createMany(range(1200).map((i) => person(`p${i}`)))
      yield* posts.insertMany(authors.map(({ id, name }) => ({ title: name, userId: id })))
      const include = { posts: Relation.hasMany(Posts, "userId", { limit: 1, include: { tags: postTags } }) }
      for (const limit of [1, 1200]) {
        calls.length = 0
        const rows = yield* users.all({ include, limit })
        same([calls.length, rows.every((row) => row.posts[0].title === row.name)], [4, true])
      }
    }
  ),

  test("a page counts parents, not their children, and numbers stay exact", function* ({ users, posts }) {
    const { id } = yield* users.create(person("Ada"))
    const price = BigDecimal.fromStringUnsafe("12345678901234567.89")
    yield* posts.createMany(range(8).map(() => ({ title: "t", userId: id, price, views: 9007199254740993n })))
    const { total, items } = yield* users.paginate({
      perPage: 1,
      include: { posts: Relation.hasMany(Posts, "userId") }
    })
    const [post] = items[0].posts
    same(
      [total, items[0].posts.length, post.views, StoreValue.decimal(post.price!)],
      [1, 8, 9007199254740993n, "12345678901234567.89"]
    )
  }),

  test("has filters by a relation, in reads and in writes", function* (fixtures) {
    const { rows } = yield* blog(fixtures)
    const { users, posts } = fixtures
    const having = (where: Criteria.Criteria<{ readonly title: string }>) =>
      Criteria.has(Relation.hasMany(Posts, "userId", { where }))
    same(yield* pluck(users.all({ where: having({}) }), "name"), ["Ada", "Bo"])
    same(yield* pluck(users.all({ where: Criteria.not(having({ title: "b1" })) }), "name"), ["Ada", "Cy"])
    same(yield* users.count(having({ title: "a4" })), 0)
    const tagged = Criteria.has(Relation.manyToMany(Tags, throughPostTags, { where: { slug: "p" } }))
    same(yield* pluck(users.all({ where: having(tagged) }), "name"), ["Ada"])
    same(yield* posts.count(Criteria.not(Criteria.has(Relation.belongsTo(Users, "userId")))), 1)
    yield* posts.update(rows[1], { parentId: rows[0].id })
    same(yield* pluck(posts.all({ where: Criteria.has(Relation.hasMany(Posts, "parentId")) }), "title"), ["a1"])
    same(yield* users.forceDeleteWhere(Criteria.not(having({}))), 1)
  }),

  test("a relation that makes no sense is InvalidQuery", function* ({ users }) {
    const endless: Record<string, unknown> = {}
    endless["again"] = Relation.hasMany(Users, "id", { include: endless as never })
    const includes = [
      { posts: { target: "Posts" } },
      { name: Relation.count(Posts, "userId") },
      { posts: Relation.hasMany(Posts, "title") },
      { posts: Relation.hasMany(Posts, "userId", { where: { nope: 1 } as never }) },
      endless
    ]
    for (const include of includes) yield* fails("InvalidQuery", users.all({ include: include as {} }))
  }),

  needing("transactions")("attach, detach and sync write the pivot rows, all or none", function* (fixtures) {
    const { rows } = yield* blog(fixtures)
    const { posts } = fixtures
    const [post] = rows
    const attachedTags = Effect.map(posts.get(post.id, { include: { tags: postTags } }), ({ tags }) =>
      tags.map(({ slug }) => slug).join("")
    )
    same([yield* posts.attach(post, postTags, ["q", "r", "r"], { note: "new" }), yield* attachedTags], [1, "pqr"])
    same(yield* pluck(fixtures.postTags.all({ where: { note: "new" } }), "slug"), ["r"])
    same(
      [yield* posts.detach(post.id, postTags, ["p"]), yield* posts.detach(post, postTags, []), yield* attachedTags],
      [1, 0, "qr"]
    )
    same([yield* posts.sync(post, postTags, ["p", "q"]), yield* attachedTags], [{ attached: 1, detached: 1 }, "pq"])
    yield* fails("NotFound", posts.sync(post, postTags, ["missing"]))
    yield* fails("NotFound", posts.attach(rows[3], postTags, ["p"]))
    same([yield* posts.detach(post, postTags, "all"), yield* fixtures.postTags.count()], [2, 1])
  })
]
