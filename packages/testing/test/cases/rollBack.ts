import { expect } from "@effect/vitest"
import { Deferred, Effect, Exit, Fiber } from "effect"
import { Transaction } from "effect-repository"
import { assertCount, assertHas, Factory, TestStore } from "effect-repository/testing"
import { SqlClient } from "effect/sql"
import type { TestStore as AnyStore } from "../../../../test/support/databases.ts"
import { Authors, type Tester } from "../shop.ts"

const authors = Factory.make(Authors)

export const rollBack = (it: Tester, store: AnyStore): void => {
  it.effect("undoes a test's writes however it ends, and passes its outcome on", () =>
    Effect.gen(function* () {
      for (const ending of [Exit.succeed(1), Exit.fail("no"), Exit.die("bug")] as Array<Exit.Exit<number, string>>) {
        const test = authors.create().pipe(Effect.andThen(assertCount(Authors, 1)), Effect.andThen(ending))
        expect(String(yield* Effect.exit(TestStore.rollBack(test)))).toBe(String(ending))
        yield* assertCount(Authors, 0)
      }
      const written = yield* Deferred.make<void>()
      const stuck = authors
        .create()
        .pipe(Effect.andThen(Deferred.succeed(written, undefined)), Effect.andThen(Effect.never))
      const fiber = yield* Effect.forkChild(TestStore.rollBack(stuck))
      yield* Effect.andThen(Deferred.await(written), Fiber.interrupt(fiber))
      yield* assertCount(Authors, 0)
    })
  )

  it.effect("is invisible to the code under test", () =>
    Effect.gen(function* () {
      expect([yield* Transaction.isActive, yield* Transaction.run(Transaction.isActive)]).toEqual([false, true])
      const locking = Authors.use((all) => all.all({ lock: "update" }))
      expect((yield* Effect.flip(locking))._tag).toBe("InvalidQuery")
    }).pipe(TestStore.rollBack)
  )

  it.effect("runs afterCommit when the test's own outermost transaction commits, and only for work that stayed", () =>
    Effect.gen(function* () {
      const log: Array<string> = []
      const note = (text: string) =>
        Transaction.afterCommit(Effect.map(Transaction.isActive, (active) => log.push(`${text} ${active}`)))
      yield* note("alone")
      yield* Effect.ignore(Transaction.run(Effect.andThen(note("failed"), Effect.fail("no"))))
      yield* Transaction.run(
        Effect.gen(function* () {
          yield* Transaction.run(note("kept"))
          yield* Effect.ignore(Transaction.run(Effect.andThen(note("undone"), Effect.fail("no"))))
          log.push("body ends")
        })
      )
      expect(log).toEqual(["alone false", "body ends", "kept false"])
    }).pipe(TestStore.rollBack)
  )

  it.effect("undoes what an afterCommit effect writes", () =>
    Effect.gen(function* () {
      const later = Transaction.run(Transaction.afterCommit(Transaction.run(authors.create({ name: "Later" }))))
      yield* TestStore.rollBack(Effect.andThen(later, assertHas(Authors, { name: "Later" })))
      yield* assertCount(Authors, 0)
    })
  )

  it.effect("lets a test go on after a broken constraint, and run transactions at once", () =>
    Effect.gen(function* () {
      const racer = Effect.isSuccess(Transaction.run(authors.create({ email: "same@example.com" })))
      const won = yield* Effect.all([racer, racer, racer], { concurrency: "unbounded" })
      expect(won.filter(Boolean)).toHaveLength(1)
      yield* assertCount(Authors, 1)
    }).pipe(TestStore.rollBack)
  )

  it.effect("nests, so that rows can be shared by several checks", () =>
    Effect.gen(function* () {
      yield* authors.create()
      yield* TestStore.rollBack(Effect.andThen(authors.create(), assertCount(Authors, 2)))
      yield* assertCount(Authors, 1)
    }).pipe(TestStore.rollBack)
  )

  it.effect("keeps tests that run at once apart", () => {
    const test = Effect.gen(function* () {
      const { id, email } = yield* authors.create()
      const lookups = Authors.use((all) => Effect.forEach([id, id, id], (each) => all.get(each), { concurrency: 3 }))
      const { value, calls } = yield* TestStore.record(lookups)
      expect(value.map((author) => author.email)).toEqual([email, email, email])
      expect(calls.length).toBeLessThanOrEqual(3)
      yield* assertCount(Authors, 1)
    }).pipe(TestStore.rollBack)
    return Effect.all([test, test, test], { concurrency: "unbounded" })
  })

  it.effect.skipIf(store.name === "memory")("treats the test's own SQL transactions as it does the library's", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient as unknown as Effect.Effect<SqlClient.SqlClient>
      const log: Array<string> = []
      const note = (text: string) => Effect.sync(() => void log.push(text))
      yield* TestStore.rollBack(
        Effect.gen(function* () {
          yield* sql`INSERT INTO shelves (letter) VALUES ('a')`
          yield* sql.withTransaction(
            Effect.all([Transaction.afterCommit(note("ours")), sql.afterCommit(note("client's")), note("body ends")])
          )
          yield* Effect.ignore(sql.withTransaction(Effect.andThen(Transaction.afterCommit(note("no")), Effect.fail(1))))
        })
      )
      expect(log).toEqual(["body ends", "ours", "client's"])
      expect(yield* sql`SELECT letter FROM shelves`).toEqual([])
    })
  )
}
