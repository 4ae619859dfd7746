/** The two tables are a stored format: a change to a snapshot needs a migration for those who have them. */
import { expect, it } from "@effect/vitest"
import { Array as Arr, DateTime, Effect, Layer, Schema } from "effect"
import { Audit, Outbox } from "effect-repository/changes"
import { Table } from "effect-repository/sql"
import { PersistedQueue } from "effect/persistence"
import { SqlClient, Statement } from "effect/sql"
import { databases, storeOn } from "../support/databases.ts"

for (const dialect of ["postgres", "sqlite", "mysql", "mariadb"] as const) {
  it(`pins the tables on ${dialect}`, () =>
    expect(`${Table.ddl(dialect, Audit.Entries, Outbox.Messages).join(";\n")};\n`).toMatchFileSnapshot(
      `tables/${dialect}.sql`
    ))
}

const explain = { postgres: "EXPLAIN", mysql: "EXPLAIN", sqlite: "EXPLAIN QUERY PLAN" }

for (const database of databases.filter(({ name }) => name !== "PGlite")) {
  it.live(`finds the next messages in the order of an index on ${database.name}`, () => {
    const statements: Array<readonly [string, ReadonlyArray<unknown>]> = []
    const noting = Layer.succeed(Statement.CurrentTransformer, (statement) =>
      Effect.sync(() => (statements.push(statement.compile()), statement))
    )
    const outbox = Layer.provideMerge(PersistedQueue.layer, Layer.provide(Outbox.layer, noting))
    return Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const row = { queue: "q", payload: "1", attempts: 0, availableAt: DateTime.makeUnsafe(0) }
      yield* (yield* Outbox.Messages).insertMany(
        Arr.makeBy(8000, (i) => ({ ...row, messageId: `${i}`, state: i < 4000 ? "completed" : "pending" }) as const)
      )
      yield* sql.unsafe(`ANALYZE ${database.dialect === "mysql" ? "TABLE " : ""}outbox_messages`).unprepared
      yield* (yield* PersistedQueue.make({ name: "q", schema: Schema.Int })).take(() => Effect.void)
      const [text, params] = statements.find(([each]) => each.includes("ORDER BY") && each.includes("available_at"))!
      const plan = JSON.stringify(
        yield* sql.unsafe(text.replace("SELECT", `${explain[database.dialect]} SELECT`), params).values
      )
      expect(plan).toContain("state_queue_available_at")
      expect(plan).not.toMatch(/sort|temp b-tree/i)
    }).pipe(Effect.provide(Layer.provideMerge(outbox, storeOn(database, Outbox.Messages))))
  })
}
