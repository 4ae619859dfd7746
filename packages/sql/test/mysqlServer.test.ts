import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Column, Repository, type Store, Transaction } from "effect-repository"
import { bare, execute, oneMysqlSession, repositoryAfter } from "./handmade.ts"

const postsIn = (table: string) => {
  const model = Schema.Struct({ id: Column.id, title: Schema.String, views: Column.defaulted(Schema.Int) })
  class Posts extends Repository.Service<Posts>()(table, { model, table }) {}
  return Posts
}

const columns = "id integer AUTO_INCREMENT PRIMARY KEY, title varchar(5)"

describe.runIf(process.env.MYSQL_URL)("a MySQL server", () => {
  it.layer(bare(oneMysqlSession), { excludeTestServices: true })((it) => {
    it.effect("that is not strict cuts no value, and still fills the columns without a default", () =>
      Effect.gen(function* () {
        const posts = yield* repositoryAfter(
          postsIn("lenient"),
          "SET sql_mode = ''",
          `CREATE TABLE lenient (${columns}, views tinyint NOT NULL, body text NOT NULL, at datetime NOT NULL)`
        )
        const rows = yield* posts.createMany([{ title: "a" }, { title: "b", views: 2 }])
        expect(rows.map(({ views }) => views)).toEqual([0, 2])
        const refused = (field: string) => ({ _tag: "ValidationError", issues: [{ field }] })
        expect(yield* Effect.flip(posts.create({ title: "too long" }))).toMatchObject(refused("title"))
        expect(yield* Effect.flip(posts.update(1, { title: "too long" }))).toMatchObject(refused("title"))
        expect(yield* Effect.flip(posts.updateWhere({ id: 1 }, { views: 300 }))).toMatchObject(refused("views"))
        expect(yield* posts.all()).toEqual(rows)
      })
    )

    it.effect("counts up an AUTO_INCREMENT column in the rows that leave it out", () =>
      Effect.gen(function* () {
        const posts = yield* repositoryAfter(
          postsIn("counted"),
          "CREATE TABLE counted (id integer PRIMARY KEY, title text, views integer AUTO_INCREMENT UNIQUE)"
        )
        const rows = yield* posts.createMany([
          { id: 1, title: "", views: 5 },
          ...[2, 3].map((id) => ({ id, title: "" }))
        ])
        expect(rows.map(({ views }) => views)).toEqual([5, 6, 7])
      })
    )

    it.effect("that rolls back with any error fails the transaction, and nothing after it is stored", () =>
      Effect.gen(function* () {
        const posts = yield* repositoryAfter(
          postsIn("undone"),
          `CREATE TABLE undone (${columns}, views integer DEFAULT 0)`,
          // What a lock timeout does under innodb_rollback_on_timeout, which only a restart can set.
          "CREATE PROCEDURE time_out() BEGIN ROLLBACK; SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = 1205; END"
        )
        const body = Effect.all([
          posts.create({ title: "a" }),
          Effect.ignore(execute("CALL time_out()")),
          Effect.ignore(execute("INSERT INTO undone () VALUES ()"))
        ])
        const error = yield* Effect.flip(Transaction.run(body, { attempts: 2 }))
        expect([error._tag, yield* posts.count()]).toEqual(["TransactionConflict", 0])
      })
    )

    it.effect("refuses what could not be rolled back on MyISAM, before it writes", () =>
      Effect.gen(function* () {
        const posts = yield* repositoryAfter(
          postsIn("lasting"),
          `CREATE TABLE lasting (${columns}, views integer DEFAULT 0) ENGINE = MyISAM`
        )
        const row = yield* posts.update(yield* posts.create({ title: "a" }), { title: "b" })
        const several = posts.createMany([{ title: "c" }, { title: "d" }])
        for (const write of [
          several,
          Transaction.run(posts.create({ title: "e" })),
          Transaction.run(posts.delete(1))
        ]) {
          expect((yield* Effect.flip<unknown, Error, Store.Store>(write)).message).toContain("ENGINE = InnoDB")
        }
        expect(yield* Transaction.run(posts.all())).toEqual([row])
        yield* execute("ALTER TABLE lasting ENGINE = InnoDB")
        expect(yield* several).toHaveLength(2)
      })
    )
  })
})
