/** Criteria, order, selection and views. */
import { Effect } from "effect"
import { Criteria } from "effect-repository"
import { type Case, fails, needing, pluck, range, same, test } from "./case.ts"
import { type Fixtures, person, type User } from "./fixtures.ts"

const { and, between, contains, endsWith, gt, gte, lt, lte, not, oneOf, or, startsWith } = Criteria

const seeded = ({ users }: Fixtures) =>
  Effect.as(
    users.createMany([
      person("a", { city: "x", age: 1 }),
      person("b", { city: "y", age: 2 }),
      person("c", { age: 3 }),
      person("d")
    ]),
    (where: Criteria.Criteria<User>) => Effect.map(pluck(users.all({ where }), "name"), (names) => names.join(""))
  )

export const criteria: ReadonlyArray<Case> = [
  test("values, null and operators", function* (fixtures) {
    const names = yield* seeded(fixtures)
    const expected: ReadonlyArray<readonly [Criteria.Criteria<User>, string]> = [
      [{}, "abcd"],
      [{ city: "x" }, "a"],
      [{ city: null }, "cd"],
      [{ city: null, age: 3 }, "c"],
      [{ name: "" }, ""],
      [{ age: gt(1) }, "bc"],
      [{ age: gte(-5) }, "abc"],
      [{ age: lt(2) }, "a"],
      [{ age: lte(2) }, "ab"],
      [{ age: between(2, 3) }, "bc"],
      [{ city: oneOf(["y", null]) }, "bcd"],
      [{ age: oneOf(new Set([1, 3])) }, "ac"],
      [{ age: oneOf([]) }, ""],
      [{ age: or(lt(2), null) }, "ad"],
      [or({ city: "x" }, and({ age: gt(1) }, { city: null })), "ac"],
      [or(), ""]
    ]
    for (const [where, matching] of expected) {
      same(yield* names(where), matching)
      same(yield* names(not(where)), "abcd".replace(new RegExp(`[${matching}]`, "g"), ""))
    }
  }),

  test("not on a field keeps the NULLs", function* (fixtures) {
    const names = yield* seeded(fixtures)
    same(yield* names({ city: not("x") }), "bcd")
    same(yield* names({ city: not(null) }), "ab")
    same(yield* names({ city: not(contains("x")) }), "bcd")
    same(yield* names({ age: not(oneOf([])) }), "abcd")
    same(yield* names({ age: not(not(gt(1))) }), "bc")
  }),

  test("search text is literal", function* ({ users }) {
    const special = Array.from("_%\\!*?[]^$.(-'")
    yield* users.createMany(["x", ...special].map((character) => person(`a${character}b`)))
    for (const ignoreCase of [false, true]) {
      for (const character of special) {
        for (const name of [
          contains(character, { ignoreCase }),
          startsWith(`a${character}`, { ignoreCase }),
          endsWith(`${character}b`, { ignoreCase })
        ]) {
          same(yield* pluck(users.all({ where: { name } }), "name"), [`a${character}b`])
        }
      }
      same(yield* users.count({ name: contains("", { ignoreCase }) }), special.length + 1)
    }
  }),

  test("search counts case unless told not to, in any alphabet", function* ({ users }) {
    yield* users.createMany(["Émile", "émile", "emile\n", "ΟΔΟΣ 😀"].map((name) => person(name)))
    const count = (name: Criteria.Search) => users.count({ name })
    const ignoreCase = { ignoreCase: true }
    same(
      [yield* count(startsWith("é")), yield* count(contains("MIL")), yield* count(startsWith("ÉM", ignoreCase))],
      [1, 0, 2]
    )
    same([yield* count(endsWith("ILE", ignoreCase)), yield* count(contains("οδος 😀", ignoreCase))], [2, 1])
  }),

  test("a query that makes no sense is refused before it reaches the store", function* ({ users, calls }) {
    const nested = range(10_000).reduce<unknown>((inner) => not(inner), { age: 1 })
    const wheres = [
      { city: undefined },
      { nope: 1 },
      { age: "1" },
      { name: JSON.parse('{"gt":""}') },
      { name: JSON.parse(JSON.stringify(gt(""))) },
      JSON.parse('{"__proto__":{"name":"a"}}'),
      { age: gt(null) },
      { age: contains("1") },
      { name: contains("x".repeat(1001)) },
      { age: oneOf([1, undefined]) },
      or({ age: 1 }, undefined),
      or(...range(10_001).map((age) => ({ age }))),
      gt(1),
      nested,
      null,
      []
    ]
    const queries = [
      ...wheres.map((where) => ({ where })),
      { orderBy: { name: "desc, 1" } },
      { orderBy: { nope: "asc" } },
      { orderBy: "name" },
      { limit: -1 },
      { offset: 0.5 },
      { select: ["nope"] },
      { select: [] },
      { lock: "update" },
      { city: "Oslo" }
    ]
    for (const query of queries) yield* fails("InvalidQuery", users.all(query as never))
    same(calls, [])
  }),

  needing("largeCriteria")("criteria up to the limits run", function* (fixtures) {
    const names = yield* seeded(fixtures)
    type Where = Criteria.Criteria<User>
    const deep = range(21).reduce<Where>((inner, i) => not(and({ name: not(`${i}`) }, or({ name: "" }, inner))), {
      age: 1
    })
    same(yield* names(deep), "bcd")
    same(yield* names(or(...range(5000).map((i) => ({ age: i + 2 })))), "bc")
    same(yield* names({ age: oneOf(range(100_000).map((i) => i + 3)) }), "c")
  }),

  test("an or does not reach into the trash", function* (fixtures) {
    const names = yield* seeded(fixtures)
    yield* fixtures.users.deleteWhere({ name: "a" })
    same(yield* names(or({ name: "a" }, { name: "b" })), "b")
  }),

  test("the key breaks ties, and limit and offset cut the result", function* (fixtures) {
    yield* seeded(fixtures)
    const { users } = fixtures
    same(yield* pluck(users.all({ orderBy: { city: "desc" } }), "name"), ["c", "d", "b", "a"])
    same(yield* pluck(users.all({ orderBy: [{ city: "asc" }, { age: "desc" }], offset: 1 }), "name"), ["b", "d", "c"])
    same(yield* pluck(users.all({ orderBy: { id: "desc" }, limit: 2, offset: 1 }), "name"), ["c", "b"])
    same(yield* users.all({ limit: 0 }), [])
    same(yield* users.all({ select: ["age", "name"], limit: 1 }), [{ age: 1, name: "a" }])
  }),

  test("a view keeps its criteria, for custom methods and writes too, and shares them with no one", function* (fixtures) {
    yield* seeded(fixtures)
    const { users } = fixtures
    let oldest = 1
    const young = users.where(Effect.sync(() => ({ age: lte(oldest) }))).where({ city: not(null) })
    same([yield* young.count(), yield* young.inCity("y"), (yield* users.inCity("y")).length], [1, [], 1])
    const [, b] = yield* users.all()
    yield* fails("NotFound", young.update(b, { age: 9 }))
    yield* fails("NotFound", young.delete(b))
    oldest = 3
    same([yield* young.count(), yield* young.deleteWhere(Criteria.all), yield* users.count()], [2, 2, 2])
  }),

  test("100 fibers on different views each see their own criteria", function* ({ users }) {
    const rows = yield* users.createMany(range(100).map((age) => person(`p${age}`, { age })))
    const seen = yield* Effect.forEach(
      range(100),
      (age) => {
        const view = users.where({ age })
        return Effect.all([pluck(view.all(), "age"), Effect.map(view.find(rows[7].id), ({ _tag }) => _tag)])
      },
      { concurrency: "unbounded" }
    )
    same(
      seen,
      range(100).map((age) => [[age], age === 7 ? "Some" : "None"])
    )
  })
]
