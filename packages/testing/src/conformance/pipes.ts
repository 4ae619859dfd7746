/** Pipes around single and bulk writes. */
import { Data, Effect, Option, pipe, Schema, Semaphore } from "effect"
import { Column, Criteria, Pipe, Pipes, Transaction } from "effect-repository"
import { type Case, fails, needing, pluck, range, same } from "./case.ts"
import { hashOf, noting, person } from "./fixtures.ts"

class Refused extends Data.TaggedError("Refused") {}

const test = needing("transactions")
const refuse = Pipes.after(() => Effect.fail(new Refused()))
const people = (count: number) => range(count).map((age) => person(`p${age}`, { age }))

export const pipes: ReadonlyArray<Case> = [
  needing("innerTransactions", "overrides")(
    "added pipes run first, then the action's own, then save",
    function* ({ members, journal }) {
      const ada = yield* members
        .with(noting("a"))
        .withGroup("vip")
        .with(Pipe.compose(noting("b"), noting("c")))
        .join("Ada")
      same([journal.splice(0), ada.city], [["a", "vip", "b", "c", "create", "save"], "Monaco"])
      yield* members.update(ada, { age: 1 })
      yield* members.with(noting("a")).delete(ada)
      yield* members.restore(ada)
      yield* members.forceDelete(ada)
      same(journal, ["update", "save", "a", "delete", "restore", "delete"])
    }
  ),

  needing("innerTransactions")("with Effect's pipe, the last is outermost", function* ({ members, journal }) {
    yield* pipe(members.create, noting("inner"), noting("outer"))(person("Ada"))
    same(journal, ["outer", "inner", "create", "save"])
  }),

  needing(
    "innerTransactions",
    "overrides",
    "sensitiveFields"
  )("withoutPipes skips them all, and an unknown group is refused", function* ({ members, journal }) {
    const ada = yield* members
      .with(noting("a"))
      .withoutPipes()
      .create(person("Ada", { password: "raw" }))
    yield* fails("InvalidQuery", members.withGroup("toString" as never).delete(ada))
    same([ada.password, journal], ["raw", []])
  }),

  needing("innerTransactions")(
    "a pipe can answer without next, and what it hands on is validated",
    function* ({ users }) {
      const ada = yield* users.create(person("Ada"))
      same(yield* users.with(() => () => Effect.succeed(ada)).create(person("Bo")), ada)
      yield* fails("ValidationError", users.with((next) => (data) => next({ ...data, name: "" })).create(person("Bo")))
      same(yield* users.count(), 1)
    }
  ),

  test("a pipe learns the repository, the action and the stored row", function* ({ users }) {
    const seen: Array<unknown> = []
    const watch = Pipes.before(() =>
      Effect.gen(function* () {
        const { repository, action, method, stored } = yield* Pipe.current
        seen.push([repository, action, method, Option.getOrNull(Option.map(yield* stored, (row) => row["age"]))])
      })
    )
    const watched = users.with(watch)
    const ada = yield* watched.create(person("Ada", { age: 1 }))
    yield* watched.update(ada, { age: 2 })
    yield* watched.updateWhere(Criteria.all, { age: 3 })
    yield* watched.forceDelete(ada.id)
    const calls = [
      ["create", "create", null],
      ["update", "update", 1],
      ["update", "updateWhere", 2],
      ["forceDelete", "forceDelete", 3]
    ]
    same(
      seen,
      calls.map((call) => ["conformance/Users", ...call])
    )
  }),

  needing("innerTransactions")("read pipes see every read", function* ({ users, members }) {
    const [ghost] = yield* users.createMany([person("Ghost"), person("Ada")])
    yield* fails("NotFound", members.get(ghost.id))
    const totals = [
      (yield* members.all()).length,
      yield* members.count(),
      (yield* members.paginate()).total,
      (yield* members.cursor()).items.length,
      (yield* members.aggregate({ select: { n: "count" } })).n
    ]
    same([totals, yield* members.exists({ name: "Ghost" })], [[1, 1, 1, 1, 1], false])
  }),

  needing("innerTransactions", "sensitiveFields")("no write stores a password as typed", function* ({ members }) {
    yield* members.create(person("create", { password: "1" }))
    yield* members.createMany([person("many", { password: "2" }), person("where"), person("upserted")])
    yield* members.updateWhere({ name: "where" }, { password: "3" })
    yield* members.upsert(person("upserted", { password: "4" }), { on: "email" })
    yield* members.upsertMany([person("new", { password: "5" })], { on: "email" })
    yield* members.firstOrCreate({ email: "first" }, { name: "first", password: "6" })
    yield* members.insertMany([person("inserted", { password: "7" })])
    same(yield* pluck(members.all(), "password"), Array.from("1234567", hashOf))
  }),

  needing("innerTransactions", "sensitiveFields")(
    "a stored hash is not hashed again, though text that only looks like one is",
    function* ({ members }) {
      const ada = yield* members.create(person("Ada", { password: "pw" }))
      same((yield* members.save({ ...ada, age: 1 }, ada)).password, hashOf("pw"))
      same((yield* members.update(ada, { password: hashOf("x") })).password, hashOf(hashOf("x")))
    }
  ),

  needing("innerTransactions", "sensitiveFields")(
    "validate checks a further schema, and drops its extra keys",
    function* ({ users }) {
      const Confirmed = Schema.Struct({ password: Schema.String, confirm: Schema.String }).check(
        Schema.makeFilter(({ password, confirm }) => password === confirm || `${password} is not confirmed`)
      )
      const view = users.with(Pipes.validate(Confirmed, { drop: ["confirm"] }))
      const error = yield* fails("ValidationError", view.create(person("Ada", { password: "s3cret", confirm: "typo" })))
      same(error.message.includes("s3cret"), false)
      const ada = yield* view.create(person("Ada", { password: "a", confirm: "a" }))
      yield* view.update(ada, { age: 1 })
      same((yield* fails("ValidationError", view.update(ada, { password: "b" }))).issues[0].field, "confirm")
    }
  ),

  test("when picks its inputs", function* ({ users, journal }) {
    const view = users.with(Pipes.when((data: { readonly age?: number | null }) => data.age === 1, noting("one")))
    yield* view.createMany(people(3))
    same(journal, ["one"])
  }),

  test("each way of asking for a transaction puts it outside every pipe", function* ({ users, members }) {
    const attempts = [
      members.with(refuse).create(person("option")),
      users.with(refuse).transaction().create(person("view")),
      users.with(refuse, Pipes.transaction({ attempts: 3 })).create(person("pipe")),
      pipe(users.create, refuse, Pipes.transaction())(person("composed")),
      Transaction.run(users.with(refuse).create(person("run"))),
      users.with(refuse).create(person("none"))
    ]
    for (const attempt of attempts) yield* fails("Refused", attempt)
    same(yield* pluck(users.all(), "name"), ["none"])
  }),

  test("10,000 rows through pipes take tens of calls to the store", function* ({ users, calls }) {
    const slow = users.with(Pipes.before(() => Effect.promise(async () => {})))
    same(yield* pluck(slow.createMany(people(10_000)), "age"), range(10_000))
    let serial = 0
    const numbered = users.with((next) => (data) => next({ ...data, city: `c${serial++}` }))
    same(yield* numbered.updateWhere(Criteria.all, { age: Column.increment(1) }), 10_000)
    same([yield* slow.deleteWhere(Criteria.all), yield* slow.restoreWhere({ age: 10_000 })], [10_000, 1])
    same([yield* users.all({ select: ["city"] }), calls.length < 80], [[{ city: "c9999" }], true])
  }),

  test("a bulk write whose pipe fails on one row writes none", function* ({ users }) {
    const picky = users.with(
      Pipes.after((row: { readonly age: number | null }) => (row.age === 1100 ? new Refused() : Effect.void))
    )
    yield* fails("Refused", picky.createMany(people(1200)))
    same(yield* users.count(), 0)
    yield* users.insertMany(people(1200))
    yield* fails("Refused", picky.updateWhere(Criteria.all, { city: "Oslo" }))
    yield* fails("Refused", picky.forceDeleteWhere(Criteria.all))
    same(yield* users.count({ city: null }), 1200)
  }),

  test("in a batch, only the offending row's pipe sees a violation", function* ({ users }) {
    yield* users.create(person("p1"))
    const renaming = users.with(
      (next) => (data) => Effect.catchTag(next(data), "UniqueViolation", () => next({ ...data, email: "renamed" }))
    )
    same(yield* pluck(renaming.createMany(people(3)), "email"), ["p0", "renamed", "p2"])
  }),

  test("in a batch, a pipe may hold a lock or a savepoint around next", function* ({ users }) {
    const lock = Semaphore.makeUnsafe(1)
    const [first] = yield* users.with((next) => (data) => lock.withPermit(next(data))).createMany(people(20))
    same(yield* pluck(users.all(), "age"), range(20))
    const undoOdd = users.with(
      (next) => (data) =>
        Transaction.run(Effect.filterOrFail(next(data), ({ age }) => age! % 2 === 0)).pipe(
          Effect.orElseSucceed(() => first)
        )
    )
    yield* undoOdd.updateWhere(Criteria.all, { city: "even" })
    same(yield* users.count({ city: "even" }), 10)
  }),

  test("a delete pipe can remove children in the same transaction", function* ({ users, posts }) {
    const rows = yield* users.createMany(people(3))
    yield* posts.createMany(rows.map(({ id }) => ({ title: "t", userId: id })))
    const removePosts = Pipes.before(({ id }: { readonly id: number }) => posts.forceDeleteWhere({ userId: id }))
    yield* fails("Refused", users.with(refuse, removePosts).forceDeleteWhere(Criteria.all))
    same(yield* posts.count(), 3)
    same([yield* users.with(removePosts).forceDeleteWhere(Criteria.all), yield* posts.count()], [3, 0])
  }),

  test("upsert finds the row by the value that a pipe changed", function* ({ users }) {
    const lower = users.with((next) => (data) => next({ ...data, email: data.email!.toLowerCase() }))
    const { id } = yield* lower.create(person("Ada"))
    same((yield* lower.upsert(person("ADA"), { on: "email" })).id, id)
    same((yield* lower.firstOrCreate({ email: "aDa" }, { name: "other" })).id, id)
  }),

  needing("innerTransactions")(
    "declared pipes run once for each write, inside added ones",
    function* ({ members, journal }) {
      const noted = members.with(noting("added"))
      const ada = yield* noted.join("Ada")
      yield* noted.update(ada, { age: 1 })
      yield* noted.delete(ada)
      yield* noted.restore(ada)
      same(journal.splice(0), [
        "added",
        "create",
        "save",
        "added",
        "update",
        "save",
        "added",
        "delete",
        "added",
        "restore"
      ])
      yield* members.createMany([person("Bo")])
      yield* members.upsert(person("Bo"), { on: "email" })
      yield* members.forceDeleteWhere(Criteria.all)
      same(journal, ["create", "save", "update", "save", "delete", "delete"])
    }
  )
]
