/** Writes of one row, and reading them back. */
import { DateTime, Effect, Option } from "effect"
import { TestClock } from "effect/testing"
import { type Case, fails, needing, pluck, same, test } from "./case.ts"
import { person, User } from "./fixtures.ts"

export const writes: ReadonlyArray<Case> = [
  test("create gives the stored row as the model's class, and get finds it", function* ({ users }) {
    const ada = yield* users.create(person("Ada"))
    same([ada instanceof User, ada.name, ada.city, ada.deletedAt], [true, "Ada", null, null])
    same(yield* users.get(ada.id), ada)
    same(yield* users.find(ada.id), Option.some(ada))
    same(yield* users.first({ where: { name: "Ada" } }), Option.some(ada))
    same([yield* users.count(), yield* users.exists(), yield* users.exists({ name: "Bo" })], [1, true, false])
  }),

  test("a missing row is NotFound, or None", function* ({ users }) {
    same((yield* fails("NotFound", users.get(404))).id, 404)
    same([yield* users.find(404), yield* users.first()], [Option.none(), Option.none()])
    yield* fails("NotFound", users.update(404, { name: "Ada" }))
    yield* fails("NotFound", users.delete(404))
    yield* fails("NotFound", users.forceDelete(404))
    yield* fails("NotFound", users.restore(404))
    yield* fails("InvalidQuery", users.get(undefined as never))
  }),

  test("update changes only the given fields, by key or by row", function* ({ users }) {
    const ada = yield* users.create(person("Ada", { city: "Oslo", age: 36 }))
    const bo = yield* users.create(person("Bo"))
    yield* users.update(ada.id, { city: null, age: undefined })
    const renamed = yield* users.update(ada, { name: "Ada L" })
    same([renamed.name, renamed.city, renamed.age], ["Ada L", null, 36])
    same(yield* users.all(), [renamed, bo])
  }),

  test("save creates without a row, and updates with one", function* ({ users }) {
    const ada = yield* users.save(person("Ada"))
    same((yield* users.save({ city: "Oslo" }, ada)).id, ada.id)
    same(yield* pluck(users.all(), "city"), ["Oslo"])
  }),

  test("validation names every bad field, and stores nothing", function* ({ users }) {
    const error = yield* fails("ValidationError", users.create({ name: "", age: -1, city: 7 } as never))
    same(
      error.issues.map(({ field }) => field),
      ["name", "email", "city", "age"]
    )
    yield* fails("ValidationError", users.create(null as never))
    same(yield* users.count(), 0)
  }),

  test("keys that a caller may not write are dropped", function* ({ users }) {
    const never = DateTime.makeUnsafe(0)
    const ada = yield* users.create(person("Ada", { admin: true, deletedAt: never }))
    const changed = yield* users.update(ada, { id: ada.id + 1, createdAt: never, deletedAt: never } as never)
    same([changed.id, changed.createdAt, changed.deletedAt, "admin" in changed], [ada.id, ada.createdAt, null, false])
  }),

  needing("overrides")("a verbatim view keeps the trash and the version of a loaded row", function* ({ posts }) {
    const deletedAt = DateTime.makeUnsafe("2020-01-01")
    const post = yield* posts.verbatim().create({ title: "old", deletedAt, version: 7 } as never)
    same(
      [DateTime.formatIso(post.deletedAt!), post.version, yield* posts.count()],
      [DateTime.formatIso(deletedAt), 7, 0]
    )
  }),

  needing("clock")("timestamps come from the Clock", function* ({ users }) {
    const times = yield* Effect.gen(function* () {
      yield* TestClock.setTime(1000)
      const ada = yield* users.create(person("Ada"))
      yield* TestClock.setTime(2000)
      const updated = yield* users.update(ada, { age: 1 })
      yield* TestClock.setTime(3000)
      const deleted = yield* users.delete(ada)
      return [ada.updatedAt, updated.createdAt, updated.updatedAt, deleted.updatedAt, deleted.deletedAt!]
    }).pipe(Effect.provide(TestClock.layer()))
    same(times.map(DateTime.toEpochMillis), [1000, 1000, 2000, 3000, 3000])
  }),

  needing("givenIds")("generated ids never collide with given ones", function* ({ users }) {
    const { id } = yield* users.create(person("first"))
    yield* users.create(person("given", { id: id + 1 }))
    const mixed = yield* users.createMany([person("a"), person("b", { id: id + 500 }), person("c")])
    same([mixed[0].id > id + 1, mixed[1].id, mixed[2].id > id + 500], [true, id + 500, true])
    same((yield* fails("UniqueViolation", users.create(person("again", { id })))).fields, ["id"])
    yield* fails("ValidationError", users.create(person("zero", { id: 0 })))
  }),

  test("a unique set names its fields, counts case and spaces, and ignores NULL", function* ({ users }) {
    const [ada] = yield* users.createMany([person("Ada", { handle: "x" }), person("ada"), person("Ada ")])
    same((yield* fails("UniqueViolation", users.create(person("Ada")))).fields, ["email"])
    same((yield* fails("UniqueViolation", users.create(person("Bo", { handle: "x" })))).fields, ["handle"])
    same((yield* fails("UniqueViolation", users.update(ada, { email: "ada" }))).fields, ["email"])
    same(yield* pluck(users.all(), "email"), ["Ada", "ada", "Ada "])
  }),

  test("foreign keys hold, and name the field that points nowhere", function* ({ users, posts }) {
    const ada = yield* users.create(person("Ada"))
    const post = yield* posts.create({ title: "a", userId: ada.id })
    const orphan = posts.create({ title: "b", userId: ada.id, parentId: post.id + 9 })
    same((yield* fails("ForeignKeyViolation", orphan)).fields, ["parentId"])
    same((yield* fails("ForeignKeyViolation", posts.update(post, { userId: ada.id + 1 }))).fields, ["userId"])
    yield* fails("ForeignKeyViolation", users.forceDelete(ada))
    same([yield* users.count(), yield* posts.all()], [1, [post]])
  }),

  test("a foreign key can cascade, or set NULL", function* ({ posts, tags, postTags }) {
    const parent = yield* posts.create({ title: "parent" })
    const child = yield* posts.create({ title: "child", parentId: parent.id })
    yield* tags.create({ slug: "t" })
    yield* postTags.create({ postId: parent.id, slug: "t" })
    yield* posts.forceDelete(parent)
    same([(yield* posts.get(child.id)).parentId, yield* postTags.count()], [null, 0])
  }),

  test("delete moves a row to the trash, and restore brings it back", function* ({ users }) {
    const [ada] = yield* users.createMany([person("Ada"), person("Bo")])
    yield* users.delete(ada.id)
    same(yield* pluck(users.all(), "name"), ["Bo"])
    same(yield* pluck(users.onlyTrashed().all(), "name"), ["Ada"])
    same([yield* users.withTrashed().count(), yield* users.withTrashed().withoutTrashed().count()], [2, 1])
    yield* fails("NotFound", users.get(ada.id))
    yield* fails("NotFound", users.update(ada.id, { age: 1 }))
    yield* fails("NotFound", users.withTrashed().delete(ada.id))
    same((yield* users.restore(ada.id)).deletedAt, null)
    yield* users.delete(ada)
    same((yield* users.forceDelete(ada)).name, "Ada")
    same(yield* users.withTrashed().count(), 1)
  }),

  test("a trashed row frees its unique values, and cannot return while they are taken", function* ({ users }) {
    const first = yield* users.create(person("Ada"))
    yield* users.delete(first)
    yield* users.create(person("Ada"))
    same((yield* fails("UniqueViolation", users.restore(first))).fields, ["email"])
  }),

  test("without deletedAt a delete is for good, and a key cannot change", function* ({ tags }) {
    const tag = yield* tags.create({ slug: "a" })
    same(yield* tags.update("a", {}), tag)
    same(yield* tags.update("a", { slug: "a", label: "A" }), { slug: "a", label: "A" })
    yield* fails("ValidationError", tags.update("a", { slug: "b" }))
    yield* fails("InvalidQuery", tags.restore("a"))
    same(yield* tags.delete("a"), { slug: "a", label: "A" })
    same(yield* tags.withTrashed().count(), 0)
  }),

  test("a composite key is an object", function* ({ posts, tags, postTags }) {
    const { id: postId } = yield* posts.create({ title: "a" })
    yield* tags.createMany([{ slug: "x" }, { slug: "y" }])
    yield* postTags.createMany([
      { postId, slug: "y" },
      { postId, slug: "x" }
    ])
    same((yield* fails("UniqueViolation", postTags.create({ postId, slug: "x" }))).fields, ["postId", "slug"])
    yield* postTags.update({ postId, slug: "y" }, { note: "kept" })
    same(yield* pluck(postTags.all(), "slug"), ["x", "y"])
    yield* postTags.delete({ postId, slug: "x" })
    same(yield* postTags.get({ postId, slug: "y" }), { postId, slug: "y", note: "kept" })
    yield* fails("NotFound", postTags.get({ postId, slug: "x" }))
    yield* fails("InvalidQuery", postTags.get({ postId } as never))
  }),

  test("a read-only view refuses writes", function* ({ users }) {
    yield* fails("InvalidQuery", (users.readOnly() as typeof users).create(person("Ada")))
    same(yield* users.readOnly().count(), 0)
  })
]
