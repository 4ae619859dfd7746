import { describe, expect, it } from "@effect/vitest"
import { DateTime, Effect, Layer, Schema } from "effect"
import { Column, Criteria, Repository, Transaction } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import { Model } from "effect/schema"
import { SqlClient } from "effect/sql"
import { databases } from "../../../test/support/databases.ts"

process.env.TZ = "Pacific/Auckland"

class Events extends Repository.Service<Events>()("Events", {
  model: Schema.Struct({ id: Column.id, zoned: Schema.DateTimeUtc, plain: Schema.Date, day: Model.Date }),
  table: "events"
}) {}

const setUp = {
  postgres: {
    table: "id serial PRIMARY KEY, zoned timestamptz, plain timestamp, day date",
    zone: "SET LOCAL TIME ZONE 'America/New_York'",
    stored: "SELECT extract(epoch FROM zoned)::int, plain::text, day::text FROM events"
  },
  mysql: {
    table: "id INT AUTO_INCREMENT PRIMARY KEY, zoned TIMESTAMP NULL, plain DATETIME, day DATE",
    zone: "SET time_zone = '-05:00'",
    stored: "SELECT UNIX_TIMESTAMP(zoned), CAST(plain AS CHAR), CAST(day AS CHAR) FROM events"
  },
  sqlite: {
    table: "id INTEGER PRIMARY KEY, zoned TEXT, plain DATETIME, day DATE",
    zone: "SELECT 1",
    stored: "SELECT unixepoch(zoned), datetime(plain), day FROM events"
  }
}

describe.each(databases)("$name", (database) => {
  it.live("a process in Auckland and a session in New York agree on instants and dates", () =>
    Effect.gen(function* () {
      expect(new Date("2024-01-01").getTimezoneOffset()).toBe(-780)
      const [sql, events] = [yield* SqlClient.SqlClient, yield* Events]
      const { table, zone, stored } = setUp[database.dialect]
      yield* sql.unsafe(`CREATE TABLE events (${table})`)
      // On this day New York's clocks skip 02:30.
      const plain = new Date("2024-03-10T02:30:00Z")
      const data = { zoned: DateTime.makeUnsafe(plain), plain, day: DateTime.makeUnsafe("2024-03-10") }
      yield* Transaction.run(
        Effect.gen(function* () {
          yield* sql.unsafe(zone).unprepared
          yield* events.create(data)
          yield* events.createMany([data, data])
          const rows = yield* events.all({ where: { ...data, plain: Criteria.oneOf([plain]) } })
          expect(rows.map((row) => [DateTime.toDate(row.zoned), row.plain, DateTime.formatIsoDate(row.day)])).toEqual(
            Array(3).fill([plain, plain, "2024-03-10"])
          )
          expect(yield* sql.unsafe(stored).values).toEqual(
            Array(3).fill([plain.getTime() / 1000, "2024-03-10 02:30:00", "2024-03-10"])
          )
        })
      )
    }).pipe(Effect.provide(Events.layer.pipe(Layer.provideMerge(SqlStore.layer), Layer.provideMerge(database.client))))
  )
})
