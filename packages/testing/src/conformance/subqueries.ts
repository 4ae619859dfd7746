/** Computed fields that read related rows. */
import { BigDecimal, Effect } from "effect"
import { Criteria, Expr, Relation, StoreValue } from "effect-repository"
import { type Case, onExtended, pluck, same } from "./case.ts"
import { type Fixtures, Notes, person, Posts, PostTags, Tags, Team, Users } from "./fixtures.ts"

const ownPosts = Relation.hasMany(Posts, "userId")
const ownNotes = Relation.hasMany(Notes, "userId")

const text = (value: BigDecimal.BigDecimal | null): string | null => value && StoreValue.decimal(value)

/** Ada has three posts and one in the trash, and Bob has none. */
const seed = Effect.fnUntraced(function* ({ users, posts }: Fixtures) {
  const [ada] = yield* users.createMany([person("Ada", { age: 2 }), person("Bob", { age: 3 })])
  const rows = yield* posts.createMany(
    ["9.99", "10.01", "-0.01", "500"].map((price, i) => ({
      userId: ada.id,
      title: `post ${i}`,
      price: BigDecimal.fromStringUnsafe(price)
    }))
  )
  yield* posts.delete(rows[3])
  return { ada, rows }
})

export const subqueries: ReadonlyArray<Case> = [
  onExtended("totals of related rows are exact, and leave out the trash", function* (fixtures) {
    yield* seed(fixtures)
    const rows = yield* fixtures.users
      .compute(() => ({
        sum: Expr.sum(ownPosts, (post) => post.price),
        avg: Expr.avg(ownPosts, (post) => post.price),
        min: Expr.min(ownPosts, (post) => post.price),
        max: Expr.max(ownPosts, (post) => post.price),
        count: Expr.count(ownPosts),
        exists: Expr.exists(ownPosts)
      }))
      .all({ orderBy: { sum: "desc" } })
    same(
      rows.map(({ sum, avg, min, max, count, exists }) => [...[sum, avg, min, max].map(text), count, exists]),
      [
        ["19.99", "6.663333333333333333333333333333", "-0.01", "10.01", 3, true],
        ["0", null, null, null, 0, false]
      ]
    )
  }),

  onExtended("a subquery keeps to the scope of the moment, and two never multiply each other", function* (fixtures) {
    const { ada } = yield* seed(fixtures)
    const asB = Effect.provideService(Team, "b")
    yield* fixtures.notes.createMany([1, 2].map((rank) => ({ title: `${rank}`, userId: ada.id, rank })))
    yield* asB(fixtures.notes.create({ title: "theirs", userId: ada.id, rank: 10 }))
    const view = fixtures.users.compute(() => ({
      score: Expr.add(
        Expr.count(ownPosts),
        Expr.sum(ownNotes, (note) => note.rank)
      )
    }))
    same(
      [yield* pluck(view.all(), "score"), yield* asB(pluck(view.all(), "score"))],
      [
        [6, 0],
        [13, 0]
      ]
    )
  }),

  onExtended("a callback may use the row around it, even alone", function* (fixtures) {
    yield* seed(fixtures)
    const view = fixtures.users.compute((user) => {
      const count = Expr.count(ownPosts)
      return {
        weighted: Expr.sum(ownPosts, (post) => Expr.multiply(post.price, user.age)),
        ages: Expr.sum(ownPosts, () => user.age),
        squared: Expr.sum(ownPosts, () => count)
      }
    })
    same(
      (yield* view.all()).map(({ weighted, ages, squared }) => [text(weighted), ages, squared]),
      [
        ["39.98", 6, 9],
        ["0", 0, 0]
      ]
    )
  }),

  onExtended("a related value follows the relation's order, and is null without a row", function* (fixtures) {
    const { ada } = yield* seed(fixtures)
    const dearest = Relation.hasOne(Posts, "userId", { orderBy: { price: "desc" } })
    const users = fixtures.users.compute(() => ({ best: Expr.related(dearest, (post) => post.title) }))
    same(yield* pluck(users.all(), "best"), ["post 1", null])
    const posts = fixtures.posts.compute(() => ({
      author: Expr.related(Relation.belongsTo(Users, "userId"), (user) => user.name)
    }))
    same(yield* posts.aggregate({ groupBy: ["author"], select: { n: "count" } }), [{ author: "Ada", n: 3 }])
    yield* fixtures.users.delete(ada)
    same(yield* posts.count({ author: null }), 3)
  }),

  onExtended("subqueries nest, and go through a pivot table", function* (fixtures) {
    const { rows } = yield* seed(fixtures)
    yield* fixtures.tags.insertMany([{ slug: "a" }, { slug: "b" }])
    yield* fixtures.postTags.insertMany(
      [0, 1, 3].flatMap((i) => ["a", "b"].map((slug) => ({ postId: rows[i].id, slug })))
    )
    const tags = Relation.manyToMany(Tags, { through: PostTags, from: "postId", to: "slug" })
    const view = fixtures.users.compute(() => ({
      tagged: Expr.sum(ownPosts, () => Expr.count(tags)),
      last: Expr.max(ownPosts, () => Expr.max(tags, (tag) => tag.slug))
    }))
    same(yield* view.all({ where: { tagged: Criteria.gt(0) }, select: ["tagged", "last"] }), [{ tagged: 4, last: "b" }])
  })
]
