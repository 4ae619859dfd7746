/** Numbered pages, cursors and streams. */
import { BigDecimal, DateTime, Effect, Stream } from "effect"
import { Criteria, type Query } from "effect-repository"
import { type Case, fails, needing, pluck, range, same, test } from "./case.ts"
import { person, type Sample } from "./fixtures.ts"

const people = (count: number) => range(count).map((i) => person(`p${i}`, { age: i % 7 }))

export const pages: ReadonlyArray<Case> = [
  test("paginate gives 15 a page, the total and the last page", function* ({ users }) {
    same(yield* users.paginate(), { items: [], total: 0, page: 1, perPage: 15, lastPage: 1 })
    const rows = yield* users.createMany(people(31))
    same(yield* users.paginate({ page: 3 }), { items: [rows[30]], total: 31, page: 3, perPage: 15, lastPage: 3 })
    const past = yield* users.paginate({ page: Number.MAX_SAFE_INTEGER, perPage: 2, where: { age: 0 } })
    same([past.items, past.total, past.lastPage], [[], 5, 3])
    for (const query of [{ page: 0 }, { perPage: 0 }, { perPage: 1e9 }, { page: Number.NaN }]) {
      yield* fails("InvalidQuery", users.paginate(query))
    }
  }),

  test("numbered pages over ties show each row once", function* ({ users }) {
    const rows = yield* users.createMany(range(10).map((i) => person(`p${i}`, { age: 1 })))
    const walked = yield* Effect.forEach([1, 2, 3, 4], (page) =>
      users.paginate({ page, perPage: 3, orderBy: { age: "desc" } })
    )
    same(
      walked.flatMap(({ items }) => items),
      rows
    )
  }),

  test("a cursor walk shows each row once, both ways, over ties and NULLs", function* ({ samples }) {
    const cycle = <A>(i: number, choices: ReadonlyArray<A>) => [null, ...choices][i % (choices.length + 1)]
    yield* samples.createMany(
      range(10).map((i) => ({
        text: cycle(i, ["a", "A", "a "]),
        big: cycle(i, [2n ** 62n, 2n ** 62n + 1n]),
        money: cycle(i, ["-1.5", "10", "9"].map(BigDecimal.fromStringUnsafe)),
        at: cycle(i, [DateTime.makeUnsafe(1), DateTime.makeUnsafe(2)]),
        flag: cycle(i, [true, false]),
        bytes: cycle(i, [new Uint8Array([1])])
      }))
    )
    const sorts: ReadonlyArray<Query.OrderBy<Sample>> = [
      {},
      { status: "asc" },
      { text: "asc" },
      { money: "desc" },
      { big: "desc", text: "asc" },
      { flag: "asc", bytes: "desc", at: "asc", id: "desc" }
    ]
    for (const orderBy of sorts) {
      const query = { orderBy, limit: 3, select: ["id" as const] }
      const forward = [yield* samples.cursor(query)]
      while (forward.at(-1)!.next !== null)
        forward.push(yield* samples.cursor({ ...query, after: forward.at(-1)!.next }))
      same(
        forward.flatMap(({ items }) => items),
        yield* samples.all({ orderBy, select: ["id"] })
      )
      const backward = [forward.at(-1)!]
      while (backward[0].previous !== null)
        backward.unshift(yield* samples.cursor({ ...query, before: backward[0].previous }))
      same(backward, forward)
    }
  }),

  test("a cursor outlives its row, and an empty page still leads back", function* ({ users }) {
    const rows = yield* users.createMany(people(4))
    const { next } = yield* users.cursor({ limit: 2 })
    yield* users.forceDeleteWhere({ id: Criteria.gt(rows[1].id) })
    const empty = yield* users.cursor({ limit: 2, after: next })
    same([empty.items, empty.next], [[], null])
    same((yield* users.cursor({ limit: 2, before: empty.previous })).items, rows.slice(0, 2))
    yield* users.forceDelete(rows[1])
    const added = yield* users.create(person("added"))
    same((yield* users.cursor({ after: next })).items, [added])
  }),

  test("a damaged cursor, or one from another sort, is InvalidQuery", function* ({ users, posts }) {
    yield* users.createMany(people(3))
    const next = (yield* users.cursor({ limit: 1 })).next!
    const flipped = range(next.length).map((i) => next.slice(0, i) + (next[i] === "0" ? "1" : "0") + next.slice(i + 1))
    for (const after of ["", "nonsense", next.slice(0, -1), ...flipped])
      yield* fails("InvalidQuery", users.cursor({ after }))
    yield* fails("InvalidQuery", users.cursor({ after: next, orderBy: { id: "desc" } }))
    yield* fails("InvalidQuery", posts.cursor({ after: next }))
    yield* fails("InvalidQuery", users.cursor({ after: next, before: next }))
    yield* fails("InvalidQuery", users.cursor({ orderBy: { password: "asc" } }))
  }),

  test("a stream gives what all gives", function* ({ users }) {
    yield* users.insertMany(people(2500))
    const query = {
      orderBy: { age: "desc" },
      where: { age: Criteria.not(3) },
      offset: 5,
      limit: 2001,
      select: ["name"]
    } as const
    same(yield* Stream.runCollect(users.stream(query)), yield* users.all(query))
  }),

  needing("queryCounts")("a stream reads only as far as it is consumed", function* ({ users, calls }) {
    yield* users.insertMany(people(2500))
    calls.length = 0
    same(yield* pluck(Stream.runCollect(Stream.take(users.stream(), 2)), "name"), ["p0", "p1"])
    same(calls.filter((call) => call === "select").length, 1)
  }),

  test("a stream's consumer can write, and does not meet the rows that it adds", function* ({ users }) {
    yield* users.insertMany(people(1200))
    yield* users
      .stream()
      .pipe(
        Stream.runForEachArray((rows) =>
          Effect.andThen(
            users.insertMany(rows.map(({ name }) => person(`copy of ${name}`))),
            users.deleteWhere({ id: Criteria.oneOf(rows.map(({ id }) => id)) })
          )
        )
      )
    same([yield* users.count(), yield* users.count({ name: Criteria.startsWith("copy of p") })], [1200, 1200])
  })
]
