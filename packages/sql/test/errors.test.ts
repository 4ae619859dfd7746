import { describe, expect, it } from "@effect/vitest"
import { Cause, Effect, Schema } from "effect"
import { Column, Repository, type Store, Transaction } from "effect-repository"
import { Model } from "effect/schema"
import { inspect } from "node:util"
import { databases, postgres } from "../../../test/support/databases.ts"
import { bare, execute, oneMysqlSession, repositoryAfter } from "./handmade.ts"

const Booking = Schema.Struct({ id: Schema.Int, room: Schema.Int, starts: Schema.Int, ends: Schema.Int })
const bookingsIn = (table: string) => {
  class Bookings extends Repository.Service<Bookings>()(table, { model: Booking, table }) {}
  return Bookings
}
const columns = "id integer PRIMARY KEY, room integer, starts integer, ends integer"
const booking = (id: number, changes: Partial<typeof Booking.Type> = {}) => ({
  id,
  room: id,
  starts: 1,
  ends: 5,
  ...changes
})

class Login extends Model.Class<Login>("Login")({ id: Schema.Int, pin: Model.Sensitive(Schema.String) }) {}
class Logins extends Repository.Service<Logins>()("Logins", { model: Login, table: "logins" }) {}

const printed = (error: unknown) => inspect(error, { depth: 9, showHidden: true }) + Cause.pretty(Cause.fail(error))
const invalid = (...fields: Array<string>) => ({ _tag: "ValidationError", issues: fields.map((field) => ({ field })) })

describe.each(databases)("$name", (database) => {
  const { dialect } = database
  it.layer(bare(database), { excludeTestServices: true })((it) => {
    it.effect("constraints that the model does not know are typed errors with their fields", () =>
      Effect.gen(function* () {
        const bookings = yield* repositoryAfter(
          bookingsIn("checked"),
          "CREATE TABLE rooms (id integer PRIMARY KEY)",
          "INSERT INTO rooms VALUES (1), (2)",
          `CREATE TABLE checked (id integer PRIMARY KEY, room integer, starts integer CHECK (starts > 0), ends integer,
            CHECK (starts < ends), UNIQUE (ends, room), FOREIGN KEY (room) REFERENCES rooms (id))`
        )
        yield* bookings.create(booking(1))
        const bad = [{ starts: 0 }, { starts: 9 }, { room: 1 }, { room: 3 }]
        const errors = Effect.forEach(bad, (changes) => Effect.flip(bookings.create(booking(2, changes))))
        const expected = [
          invalid("starts"),
          invalid("starts", "ends"),
          { _tag: "UniqueViolation", fields: ["ends", "room"] },
          { _tag: "ForeignKeyViolation", fields: dialect === "sqlite" ? [] : ["room"] }
        ]
        expect(yield* errors).toMatchObject(expected)
        expect(yield* Transaction.run(errors)).toMatchObject(expected)
      })
    )

    if (dialect !== "mysql")
      it.effect("a deferred constraint is typed for a write, and is the `violation` of a transaction's commit", () =>
        Effect.gen(function* () {
          const bookings = yield* repositoryAfter(
            bookingsIn("late"),
            `CREATE TABLE late (${columns}, FOREIGN KEY (room) REFERENCES late (id) DEFERRABLE INITIALLY DEFERRED)`
          )
          const violation = { _tag: "ForeignKeyViolation", table: "late", fields: dialect === "sqlite" ? [] : ["room"] }
          const orphan = booking(1, { room: 9 })
          expect(yield* Effect.flip(bookings.create(orphan))).toMatchObject(violation)
          expect(yield* Effect.flip(bookings.createMany([booking(2), orphan]))).toMatchObject(violation)
          expect(yield* Effect.flip(Transaction.run(bookings.create(orphan)))).toMatchObject({
            _tag: "StoreError",
            violation
          })
          expect(yield* bookings.count()).toBe(0)
        })
      )

    if (dialect !== "mysql")
      it.effect("when a trigger skips a row, the insert fails and stores nothing", () =>
        Effect.gen(function* () {
          const trigger = "CREATE TRIGGER skip BEFORE INSERT ON skipping FOR EACH ROW WHEN (NEW.room = 2)"
          const bookings = yield* repositoryAfter(
            bookingsIn("skipping"),
            `CREATE TABLE skipping (${columns})`,
            ...(dialect === "sqlite"
              ? [`${trigger} BEGIN SELECT RAISE(IGNORE); END`]
              : [
                  "CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'",
                  `${trigger} EXECUTE FUNCTION skip()`
                ])
          )
          const rows = [1, 2, 3].map((id) => booking(id))
          const piped = bookings.with((next) => (data) => next(data))
          const writes = [bookings.create(rows[1]), bookings.createMany(rows), piped.createMany(rows)] as const
          const errors = Effect.forEach(writes, (write) => Effect.flip<unknown, Store.WriteError, never>(write))
          for (const error of [...(yield* errors), ...(yield* Transaction.run(errors))]) {
            expect([error._tag, "stored" in error && error.stored]).toEqual(["StoreError", false])
          }
          expect(yield* bookings.count()).toBe(0)
        })
      )

    it.effect("no secret leaks from a server's message, however it is quoted", () =>
      Effect.gen(function* () {
        const trigger = "CREATE TRIGGER refuse BEFORE INSERT ON logins FOR EACH ROW"
        const refusing = {
          sqlite: [`${trigger} BEGIN SELECT RAISE(ABORT, 'Wert »' || NEW.pin || '«'); END`],
          mysql: [
            `${trigger} BEGIN SET @text = CONCAT('Wert »', NEW.pin, '«');
              SIGNAL SQLSTATE '45000' SET MYSQL_ERRNO = 1146, MESSAGE_TEXT = @text; END`
          ],
          postgres: [
            `CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql
              AS $$ BEGIN RAISE insufficient_privilege USING MESSAGE = 'Wert »' || NEW.pin || '«'; END $$`,
            `${trigger} EXECUTE FUNCTION refuse()`
          ]
        }
        const logins = yield* repositoryAfter(Logins)
        expect((yield* Effect.flip(logins.count())).message).toMatch(/failed: .*logins/)
        yield* execute("CREATE TABLE logins (id integer PRIMARY KEY, pin text)", ...refusing[dialect])
        const error = yield* Effect.flip(logins.create({ id: 1, pin: "hunter2" }))
        expect(error._tag).toBe("StoreError")
        expect(printed(error)).not.toContain("hunter2")
      })
    )

    if (dialect === "postgres")
      it.effect("an exclusion constraint, a domain and a view's check option are typed errors", () =>
        Effect.gen(function* () {
          const bookings = yield* repositoryAfter(
            bookingsIn("shown"),
            "CREATE DOMAIN positive AS integer CHECK (VALUE > 0)",
            "CREATE DOMAIN room AS positive",
            `CREATE TABLE apart (id integer PRIMARY KEY, room room, starts integer, ends integer,
              EXCLUDE USING gist (int4range(starts, ends) WITH &&) WHERE (room > 0))`,
            "CREATE VIEW shown AS SELECT * FROM apart WHERE id < 10 WITH CHECK OPTION"
          )
          yield* bookings.create(booking(1))
          const bad = [booking(2), booking(2, { room: 0 }), booking(10, { starts: 7, ends: 8 })]
          expect(yield* Effect.forEach(bad, (row) => Effect.flip(bookings.create(row)))).toMatchObject([
            { _tag: "UniqueViolation", fields: ["starts", "ends"] },
            invalid("room"),
            invalid("")
          ])
        })
      )
  })
})

it.layer(bare(postgres), { excludeTestServices: true })("a row that cannot be read after its write", (it) => {
  class Events extends Repository.Service<Events>()("Events", {
    model: Schema.Struct({ id: Column.id, name: Schema.String, size: Column.defaulted(Schema.BigInt) }),
    table: "events"
  }) {}

  it.effect("is undone in a transaction, and reported as stored outside one", () =>
    Effect.gen(function* () {
      const events = yield* repositoryAfter(
        Events,
        "CREATE TABLE events (id serial PRIMARY KEY, name text, size float8 DEFAULT 'infinity')"
      )
      const failure = Effect.flip(events.create({ name: "a" }))
      expect(yield* Transaction.run(failure)).not.toHaveProperty("stored", true)
      expect(yield* events.count()).toBe(0)
      expect(yield* failure).toMatchObject({ _tag: "StoreError", stored: true })
      expect(yield* events.count()).toBe(1)
    })
  )

  it.effect("is reported as stored when it is the model that cannot read it", () =>
    Effect.gen(function* () {
      const model = Schema.Struct({ id: Column.id, name: Schema.String, at: Column.defaulted(Schema.DateTimeUtc) })
      class Dated extends Repository.Service<Dated>()("Dated", { model, table: "dated" }) {}
      const dated = yield* repositoryAfter(
        Dated,
        "CREATE TABLE dated (id serial PRIMARY KEY, name text, at timestamptz DEFAULT 'infinity')"
      )
      const stored = { _tag: "StoreError", stored: true }
      expect(yield* Effect.flip(dated.create({ name: "a" }))).toMatchObject(stored)
      expect(yield* Effect.flip(dated.update(1, { name: "b" }))).toMatchObject(stored)
      expect(yield* dated.count({ name: "b" })).toBe(1)
    })
  )

  it.effect("is refused beforehand when it is past the driver's size", () =>
    Effect.gen(function* () {
      const events = yield* repositoryAfter(Events)
      const [before, name] = [yield* events.count(), "é".repeat(8 * 1024 * 1024)]
      for (const write of [Effect.asVoid(events.create({ name, size: 1n })), events.updateWhere({ id: 1 }, { name })]) {
        const error = yield* Effect.flip(Effect.asVoid(write))
        expect(error).toMatchObject(invalid("name"))
        expect(error.message).toContain("maxMessageSize")
      }
      expect(yield* events.count()).toBe(before)
    })
  )
})

if (process.env.MYSQL_URL)
  it.layer(bare(oneMysqlSession), { excludeTestServices: true })("MySQL in other languages", (it) => {
    it.effect("gives the same fields, and no secret", () =>
      Effect.gen(function* () {
        const logins = yield* repositoryAfter(
          Logins,
          "CREATE TABLE logins (id integer PRIMARY KEY, pin varchar(9) UNIQUE)"
        )
        const pin = "'PRIMARY'"
        yield* logins.create({ id: 1, pin })
        for (const language of ["de_DE", "ja_JP", "ru_RU", "fr_FR"]) {
          yield* execute(`SET lc_messages = '${language}'`)
          const refused = (value: string) => Effect.flip(logins.create({ id: 2, pin: value }))
          expect(yield* refused(pin)).toMatchObject({ _tag: "UniqueViolation", fields: ["pin"] })
          expect(yield* refused("far too long")).toMatchObject(invalid("pin"))
        }
        yield* execute("TRUNCATE logins", "ALTER TABLE logins MODIFY pin integer")
        expect(printed(yield* Effect.flip(logins.create({ id: 2, pin: "hunter2" })))).not.toContain("hunter2")
      })
    )
  })
