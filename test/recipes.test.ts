/** The docs' recipes for concurrent writes and for the outbox, on every store. */
import { expect, layer } from "@effect/vitest"
import { DateTime, Effect, Layer, Schema, Stream } from "effect"
import { Column, Criteria, Pipes, Repository, Transaction } from "effect-repository"
import { Audit, Outbox } from "effect-repository/changes"
import { PersistedQueue } from "effect/persistence"
import { TestClock } from "effect/testing"
import { stores } from "./support/databases.ts"

class Counters extends Repository.Service<Counters>()("Counters", {
  model: Schema.Struct({ name: Schema.String, last: Schema.Int }),
  table: "counters",
  id: "name"
}) {}

const nextNumber = Counters.use((counters) => counters.update("invoices", { last: Column.increment(1) }))

class Invoices extends Repository.Service<Invoices>()("Invoices", {
  model: Schema.Struct({ id: Column.id, number: Schema.Int, total: Schema.Natural }),
  table: "invoices",
  unique: [["number"]],
  transaction: true,
  pipes: { create: [Pipes.fill("number", () => Effect.map(nextNumber, ({ last }) => last))] }
}) {}

class Courses extends Repository.Service<Courses>()("Courses", {
  model: Schema.Struct({ id: Column.id, seats: Schema.Int }),
  table: "courses"
}) {}

class Bookings extends Repository.Service<Bookings>()("Bookings", {
  model: Schema.Struct({ id: Column.id, courseId: Schema.Int }),
  table: "bookings",
  references: { courseId: Courses },
  onChange: [Audit.record]
}) {}

const book = (courseId: number) =>
  Transaction.run(
    Effect.gen(function* () {
      const [courses, bookings] = [yield* Courses, yield* Bookings]
      const { seats } = yield* courses.get(courseId, { lock: "update" })
      if ((yield* bookings.count({ courseId })) >= seats) return yield* Effect.fail("full" as const)
      return yield* bookings.create({ courseId })
    })
  )

const slug = Pipes.fill("slug", ({ title }: { title: string }) =>
  Articles.use((articles) => Effect.map(articles.count({ title }), (n) => `${title}-${n + 1}`))
)

class Articles extends Repository.Service<Articles>()("Articles", {
  model: Schema.Struct({ id: Column.id, title: Schema.String, slug: Schema.String }),
  table: "articles",
  unique: [["slug"]],
  transaction: { isolation: "serializable", attempts: 30 },
  pipes: { create: () => [slug] }
}) {}

const bookingHistory = Effect.fn(function* (courseId: number) {
  const entries = (yield* Audit.Entries).where({ table: Bookings.table })
  const linked = yield* entries.stream().pipe(
    Stream.filter(({ before, after }) => before?.courseId === courseId || after?.courseId === courseId),
    Stream.runCollect
  )
  return yield* entries.all({ where: { key: Criteria.oneOf(linked.map(({ key }) => key)) }, orderBy: { id: "asc" } })
})

const together = <A, E, R>(count: number, effect: (i: number) => Effect.Effect<A, E, R>) =>
  Effect.partition(Array(count).keys(), effect, { concurrency: count })

const all = [Counters, Invoices, Courses, Bookings, Articles, Audit.Entries] as const

for (const store of stores) {
  const live = Layer.provideMerge(Repository.layer(all), store.layer(...all))
  layer(live, { excludeTestServices: true })(store.name, (it) => {
    it.effect("a slug that counts rows differs for concurrent creates", () =>
      Effect.gen(function* () {
        const articles = yield* Articles
        yield* together(5, () => articles.create({ title: "a" }))
        expect((yield* articles.all()).map((row) => row.slug).toSorted()).toEqual(["a-1", "a-2", "a-3", "a-4", "a-5"])
      })
    )

    it.effect("numbers have no gaps or repeats, though some creates fail", () =>
      Effect.gen(function* () {
        const invoices = yield* Invoices
        yield* (yield* Counters).create({ name: "invoices", last: 0 })
        yield* together(12, (i) => invoices.create({ total: i % 3 === 0 ? -1 : i }))
        yield* invoices.createMany([{ total: 1 }, { total: 2 }])
        const rows = yield* invoices.all({ orderBy: { number: "asc" } })
        expect(rows.map(({ number }) => number)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])
      })
    )

    it.effect("a lock on the parent lets no booking past the check", () =>
      Effect.gen(function* () {
        const { id } = yield* (yield* Courses).create({ seats: 3 })
        yield* together(12, () => book(id))
        expect(yield* (yield* Bookings).count({ courseId: id })).toBe(3)
      })
    )

    it.effect("the history of a row's children has those that were deleted", () =>
      Effect.gen(function* () {
        const [course, other] = yield* (yield* Courses).createMany([{ seats: 1 }, { seats: 1 }])
        yield* book(other.id)
        yield* (yield* Bookings).delete(yield* book(course.id))
        expect((yield* bookingHistory(course.id)).map(({ action }) => action)).toEqual(["create", "delete"])
      })
    )
  })

  const queues = PersistedQueue.layer.pipe(Layer.provideMerge(Outbox.layer))
  layer(Layer.provide(queues, store.layer(Outbox.Messages)))(`the outbox on ${store.name}`, (it) => {
    it.effect("a delayed message comes when the test clock has passed it, unless it was cancelled", () =>
      Effect.gen(function* () {
        const messages = yield* Outbox.Messages
        const reminders = yield* PersistedQueue.make({ name: "reminders", schema: Schema.Int })
        for (const n of [7, 8]) yield* reminders.offer(n, { id: `visit-${n}`, delay: "1 day" })
        const where = { queue: "reminders", messageId: "visit-7", state: "pending", lease: null } as const
        expect(yield* messages.deleteWhere(where)).toBe(1)
        expect((yield* messages.all()).map(({ availableAt }) => DateTime.toEpochMillis(availableAt))).toEqual([864e5])
        yield* TestClock.adjust("1 day")
        expect(yield* reminders.take(Effect.succeed)).toBe(8)
      })
    )
  })
}
