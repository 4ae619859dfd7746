import { expect } from "@effect/vitest"
import { BigDecimal, Effect } from "effect"
import { Criteria } from "effect-repository"
import { assertCount, assertHas, assertMissing, assertSoftDeleted, Factory, TestStore } from "effect-repository/testing"
import { Authors, Books, Placements, Shelves, type Tester } from "../shop.ts"

const seeded = Authors.use((authors) =>
  authors.createMany([
    { name: "Ada", email: "ada@example.com", password: "open sesame", city: "London" },
    { name: "Bo", email: "bo@example.com", password: "open sesame", city: "Oslo" },
    { name: "Cy", email: "cy@example.com", password: "open sesame", city: "Oslo" },
    { name: "Dagny", email: "dagny@example.com", password: "open sesame", city: "Bergen" }
  ])
)

const linesOf = <E, R>(assertion: Effect.Effect<void, E, R>) =>
  Effect.map(Effect.flip(assertion), (error) => {
    expect(error).toMatchObject({ _tag: "AssertionFailed" })
    return (error as Error).message.split("\n")
  })

export const assertions = (it: Tester): void => {
  it.effect("pass when the rows are as expected", () =>
    Effect.gen(function* () {
      yield* seeded
      const checks = [
        assertHas(Authors, { name: "Ada", city: Criteria.startsWith("Lon") }),
        assertMissing(Authors, { name: "Ada", city: "Oslo" }),
        assertCount(Authors, 4),
        assertCount(Authors, 2, { city: "Oslo" })
      ]
      expect(yield* Effect.all(checks.map(Effect.isSuccess))).toEqual([true, true, true, true])
    }).pipe(TestStore.rollBack)
  )

  it.effect("assertHas shows the nearest rows first, and where each differs", () =>
    Effect.gen(function* () {
      yield* seeded
      const lines = yield* linesOf(assertHas(Authors, { name: "Cy", city: "Oslo", email: Criteria.endsWith(".org") }))
      expect(lines).toEqual([
        'Expected authors to have a row matching { name: "Cy", email: <test>, city: "Oslo" }, but it has none.',
        "Nearest rows:",
        expect.stringMatching(/name: "Cy".*\(differs in email\)$/),
        expect.stringMatching(/name: "Bo".*\(differs in name, email\)$/),
        expect.stringMatching(/\(differs in name, email, city\)$/)
      ])
      expect((yield* linesOf(assertHas(Authors, { name: "Dagny", city: "Oslo" })))[2]).toContain('name: "Dagny"')
      expect((yield* linesOf(assertHas(Authors, { name: "Dagney" })))[2]).toContain('name: "Dagny"')
    }).pipe(TestStore.rollBack)
  )

  it.effect("a failure shows no sensitive value, stored or asked for", () =>
    Effect.gen(function* () {
      yield* seeded
      const text = [
        ...(yield* linesOf(assertHas(Authors, { password: "sesame seed" }))),
        ...(yield* linesOf(assertMissing(Authors, Criteria.not({ password: "sesame seed" }))))
      ].join("\n")
      expect(text).toContain("password: <redacted>")
      expect(text).not.toContain("sesame")
    }).pipe(TestStore.rollBack)
  )

  it.effect("assertMissing and assertCount show the rows that match", () =>
    Effect.gen(function* () {
      expect((yield* linesOf(assertCount(Authors, 1)))[1]).toBe("There are no rows at all.")
      yield* seeded
      expect(yield* linesOf(assertMissing(Authors, { city: "London" }))).toEqual([
        'Expected authors to have no row matching { city: "London" }, but it has 1.',
        expect.stringContaining('name: "Ada"')
      ])
      const lines = yield* linesOf(assertCount(Authors, 2))
      expect([lines[0], lines.at(-1)]).toEqual(["Expected authors to have 2 rows, but it has 4.", "  and 1 more"])
    }).pipe(TestStore.rollBack)
  )

  it.effect("a trashed row is missing, except from a view that shows it", () =>
    Effect.gen(function* () {
      const [authors, [ada]] = [yield* Authors, yield* seeded]
      yield* authors.delete(ada)
      yield* assertMissing(Authors, { name: "Ada" })
      yield* assertHas(authors.withTrashed(), { name: "Ada" })
      expect((yield* linesOf(assertHas(Authors, { name: "Ada" })))[2]).toMatch(/"Ada".*\(in the trash\)$/)
    }).pipe(TestStore.rollBack)
  )

  it.effect("assertSoftDeleted takes a row, a key or criteria, and refuses live and removed rows", () =>
    Effect.gen(function* () {
      const books = yield* Books
      const book = yield* Factory.make(Books).create({ price: BigDecimal.fromStringUnsafe("1.50") })
      const all = [book, book.id, { title: book.title }, Criteria.or({ price: book.price })]
      const outcomes = Effect.forEach(all, (target) => Effect.isSuccess(assertSoftDeleted(Books, target)))
      expect(yield* outcomes).toEqual([false, false, false, false])
      expect((yield* linesOf(assertSoftDeleted(Books, book)))[2]).toContain("price: 1.50, deletedAt: null")
      yield* books.delete(book)
      expect(yield* outcomes).toEqual([true, true, true, true])
      yield* books.forceDelete(book)
      expect(yield* outcomes).toEqual([false, false, false, false])
      expect((yield* linesOf(assertSoftDeleted(Shelves, "a")))[0]).toContain("Shelves has no trash")
    }).pipe(TestStore.rollBack)
  )

  it.effect("the nearest rows are found under a composite key", () =>
    Effect.gen(function* () {
      const [, { bookId, letter }] = yield* Factory.make(Placements).createMany(3, { position: 1 })
      const lines = yield* linesOf(assertHas(Placements, { bookId, letter, position: 2 }))
      expect(lines[2]).toBe(`  { bookId: ${bookId}, letter: "${letter}", position: 1 } (differs in position)`)
    }).pipe(TestStore.rollBack)
  )

  it.effect("criteria that cannot be run fail, and never pass by accident", () =>
    Effect.gen(function* () {
      const errors = yield* Effect.forEach([{ city: undefined }, { town: "Oslo" }], (where) =>
        Effect.flip(assertMissing(Authors, where as never))
      )
      expect(errors.map(({ _tag }) => _tag)).toEqual(["InvalidQuery", "InvalidQuery"])
    })
  )
}
