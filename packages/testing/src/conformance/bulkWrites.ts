/** Writes of many rows, upserts and increments. */
import { BigDecimal } from "effect"
import { Column, Criteria, StoreValue } from "effect-repository"
import { type Case, fails, needing, pluck, range, same, test } from "./case.ts"
import { person } from "./fixtures.ts"

const decimal = BigDecimal.fromStringUnsafe

export const bulkWrites: ReadonlyArray<Case> = [
  test("createMany gives the rows in order, whatever fields each has", function* ({ users }) {
    same(yield* users.createMany([]), [])
    const rows = yield* users.createMany([person("c", { age: 1 }), person("a"), person("b", { city: "Oslo" })])
    same(
      rows.map(({ name, age, city }) => [name, age, city]),
      [
        ["c", 1, null],
        ["a", null, null],
        ["b", null, "Oslo"]
      ]
    )
    same(yield* users.all(), rows)
    same(yield* users.insertMany(new Set([person("d"), person("e")])), 2)
  }),

  test("20,000 rows are all stored, or with a duplicate last, none", function* ({ users }) {
    const rows = range(20_000).map((i) => person(`p${i}`, { age: i }))
    yield* fails("UniqueViolation", users.createMany([...rows, person("p0")]))
    same(yield* users.count(), 0)
    same(yield* pluck(users.createMany(rows), "age"), range(20_000))
  }),

  test("an invalid row is named by its index, and nothing is stored", function* ({ users }) {
    same((yield* fails("ValidationError", users.createMany([person("a"), person("")]))).index, 1)
    yield* fails("ValidationError", users.createMany(undefined as never))
    same(yield* users.count(), 0)
  }),

  test("with no pipes, each bulk write is one call to the store, and gives a count", function* ({ users, calls }) {
    yield* users.createMany(range(5).map((age) => person(`p${age}`, { age })))
    const counts = [
      yield* users.updateWhere({ age: Criteria.gte(1) }, { city: "Oslo" }),
      yield* users.deleteWhere({ age: Criteria.gte(2) }),
      yield* users.updateWhere(Criteria.all, { city: "Oslo" }),
      yield* users.restoreWhere({ age: Criteria.lte(2) }),
      yield* users.forceDeleteWhere({ age: Criteria.oneOf([0, 4]) })
    ]
    same(
      [counts, calls],
      [
        [4, 3, 2, 1, 2],
        ["insert", "update", "update", "update", "update", "delete"]
      ]
    )
    same([yield* pluck(users.all(), "age"), yield* pluck(users.onlyTrashed().all(), "age")], [[1, 2], [3]])
  }),

  test("empty or incomplete criteria write nothing", function* ({ users }) {
    const rows = yield* users.createMany([person("a")])
    for (const where of [
      {},
      { city: undefined },
      undefined,
      Criteria.and(),
      Criteria.or({}, { age: 1 })
    ] as Array<never>) {
      yield* fails("InvalidQuery", users.updateWhere(where, { age: 1 }))
      yield* fails("InvalidQuery", users.deleteWhere(where))
      yield* fails("InvalidQuery", users.forceDeleteWhere(where))
      yield* fails("InvalidQuery", users.restoreWhere(where))
    }
    same(yield* users.all(), rows)
  }),

  test("a bulk update that breaks a rule changes no row", function* ({ users }) {
    const rows = yield* users.createMany([person("a"), person("b")])
    yield* fails("UniqueViolation", users.updateWhere(Criteria.all, { handle: "same" }))
    same(yield* users.all(), rows)
  }),

  needing("innerTransactions", "increments")(
    "increments are exact, and one that breaks the model is rolled back",
    function* ({ users, posts }) {
      const post = yield* posts.create({ title: "a", price: decimal("12345678901234567.89"), views: 2n ** 62n })
      const raised = yield* posts.update(post, {
        price: Column.increment(decimal("0.01")),
        views: Column.increment(1n)
      })
      same([StoreValue.decimal(raised.price!), raised.views], ["12345678901234567.9", 2n ** 62n + 1n])
      for (const changes of [
        { views: Column.increment(2n ** 62n) },
        { price: Column.increment(decimal("99999999999999999")) },
        { price: Column.increment(decimal("0.001")) },
        { title: Column.increment(1) as never }
      ]) {
        yield* fails("ValidationError", posts.update(post.id, changes))
      }
      yield* users.createMany([person("a", { age: 5 }), person("b", { age: 1 }), person("c")])
      yield* fails("ValidationError", users.updateWhere(Criteria.all, { age: Column.increment(-2) }))
      same(yield* users.updateWhere(Criteria.all, { age: Column.increment(-1) }), 3)
      same([yield* pluck(users.all(), "age"), (yield* posts.get(post.id)).version], [[4, 0, null], 2])
    }
  ),

  needing("innerTransactions", "givenIds")("upsert creates, then updates", function* ({ users }) {
    const first = yield* users.upsert(person("Ada", { age: 1, city: "Oslo" }), { on: "email" })
    const second = yield* users.upsert(person("Ada", { age: 2 }), { on: ["email"] })
    same([second.id, second.age, second.city, yield* users.count()], [first.id, 2, "Oslo", 1])
    same((yield* users.upsert(person("Ada L", { id: first.id }), { on: "id" })).email, "Ada L")
    yield* users.delete(first)
    same((yield* users.upsert(person("Ada L"), { on: "email" })).id > first.id, true)
    yield* fails("InvalidQuery", users.upsert(person("Bo"), { on: "name" }))
  }),

  needing("innerTransactions")("an upsert that collides on another unique set changes nothing", function* ({ users }) {
    const rows = yield* users.createMany([person("a", { handle: "taken" }), person("b")])
    for (const name of ["b", "new"]) {
      const error = yield* fails(
        "UniqueViolation",
        users.upsert(person(name, { handle: "taken", age: 9 }), { on: "email" })
      )
      same(error.fields, ["handle"])
    }
    same(yield* users.all(), rows)
  }),

  needing("innerTransactions")(
    "upsertMany keeps the order, and a repeat sees the earlier row",
    function* ({ users, calls }) {
      yield* users.createMany(range(1500).map((i) => person(`p${2 * i}`)))
      const rows = yield* users.upsertMany(
        [...range(3000), 1].map((i, age) => person(`p${i}`, { age })),
        { on: "email" }
      )
      same([rows.map(({ age }) => age), rows[3000].id, yield* users.count()], [range(3001), rows[1].id, 3000])
      same(calls.length < 20, true)
      const invalid = users.upsertMany([person("p0", { age: 7 }), person("new", { age: -1 })], { on: "email" })
      same([(yield* fails("ValidationError", invalid)).index, (yield* users.get(rows[0].id)).age], [1, 0])
    }
  ),

  needing("innerTransactions")("firstOrCreate finds, or creates from both its arguments", function* ({ users }) {
    const ada = yield* users.firstOrCreate({ email: "ada" }, { name: "Ada" })
    same([ada.email, ada.name], ["ada", "Ada"])
    same(yield* users.firstOrCreate({ email: "ada" }, { name: "other" }), ada)
    same(yield* users.firstOrCreate({ name: "Ada", city: null }, { email: "other" }), ada)
    yield* fails("UniqueViolation", users.firstOrCreate({ name: "Bo" }, { email: "ada" }))
    yield* fails("InvalidQuery", users.firstOrCreate({ email: Criteria.gt("") as never }, { name: "Bo" }))
  }),

  needing("innerTransactions")(
    "upsert on a unique set updates a live row, and not a trashed one",
    function* ({ users }) {
      const first = yield* users.upsert(person("Ada", { age: 1, city: "Oslo" }), { on: "email" })
      const second = yield* users.upsert(person("Ada", { age: 2 }), { on: "email" })
      same([second.id, second.age, second.city], [first.id, 2, "Oslo"])
      yield* users.delete(first)
      same((yield* users.upsert(person("Ada"), { on: "email" })).id > first.id, true)
      yield* fails("InvalidQuery", users.upsert(person("Bo"), { on: "name" }))
    }
  )
]
