/** What an import does to a table. */
import { expect } from "@effect/vitest"
import { Effect, type FileSystem, type Scope, Stream } from "effect"
import { Pipes, Repository, Tenant, TransactionConflict, ValidationError } from "effect-repository"
import { importCsv, type Progress } from "effect-repository/csv"
import { csv, fileOf, invalidCsv, rejectedRows, streamOf } from "./fixtures.ts"
import { type Accounts, type Doors, Notes, type Samples, Teams, Users } from "./repositories.ts"

export type Case = (name: string, body: () => Generator<Effect.Effect<unknown, unknown, Services>, void, never>) => void

export type Services = Teams | Users | Notes | Samples | Accounts | Doors | FileSystem.FileSystem | Scope.Scope

const numbered = (count: number) => Array.from({ length: count }, (_, i) => `User ${i},${i}@example.com`)

export const importCases = (test: Case): void => {
  test("imports a file in chunks, and tells of each", function* () {
    const users = yield* Users
    const path = yield* fileOf(["name,email", ...numbered(5)].join("\n"))
    const told: Array<Progress> = []
    const result = yield* importCsv(users, {
      path,
      chunkSize: 2,
      onProgress: (each) => Effect.sync(() => told.push(each))
    })
    expect(result).toEqual({ imported: 5, chunks: 3, rejected: [] })
    expect(told.map(({ imported, line }) => [imported, line])).toEqual([
      [2, 3],
      [4, 5],
      [5, 6]
    ])
    expect((yield* users.all()).map(({ name, email }) => `${name},${email}`)).toEqual(numbered(5))
  })

  test("keeps 007 as text", function* () {
    const users = yield* Users
    yield* importCsv(users, csv("name,email,age", "007,a,007"))
    expect(yield* users.all()).toMatchObject([{ name: "007", age: 7 }])
  })

  test("reports every bad row with its line and column, and stores nothing", function* () {
    const users = yield* Users
    const file = csv("Name,Email,Age", "A,a,1", ",b,-2", '"C\nC",c,3', "", "D,d,many", "E,e,5")
    const error = yield* rejectedRows(importCsv(users, { ...file, chunkSize: 1 }))
    expect(error).toMatchObject({ count: 2, complete: true })
    expect(error.rejected).toMatchObject([
      { line: 3, column: "Name", field: "name", value: "", others: [{ column: "Age", value: "-2" }] },
      { line: 7, column: "Age", field: "age", value: "many", reason: "Expected a number", others: [] }
    ])
    expect(error.message).toContain('line 7, column "Age", value "many": Expected a number')
    expect(yield* users.count()).toBe(0)
  })

  test("lists the first 100 bad rows, and counts them all", function* () {
    const lines = numbered(250).map((line, i) => `${line},${i === 0 ? -1 : "x"}`)
    const error = yield* rejectedRows(importCsv(yield* Users, csv("name,email,age", ...lines)))
    expect(error.count).toBe(250)
    expect(error.rejected.map(({ line }) => line)).toEqual(Array.from({ length: 100 }, (_, i) => i + 2))
  })

  test("names the lines that break a constraint, and can store the rest", function* () {
    const users = yield* Users
    yield* users.create({ name: "Old", email: "3@example.com" })
    const file = csv("name,email,team_id", ...numbered(9).map((line) => `${line},`), "X,x,99", "Y,7@example.com,")
    const expected = [
      { line: 5, column: "email", value: "3@example.com" },
      { line: 11, column: "team_id", value: "99" },
      { line: 12, column: "email", value: "7@example.com" }
    ]
    expect((yield* rejectedRows(importCsv(users, file))).rejected).toMatchObject(expected)
    expect(yield* users.count()).toBe(1)
    expect(yield* importCsv(users, { ...file, onError: "skip" })).toMatchObject({ imported: 8, rejected: expected })
    expect(yield* users.count()).toBe(9)
  })

  test("hands bad rows to onRejected, and keeps none of them", function* () {
    const lines: Array<number> = []
    const result = yield* importCsv(yield* Teams, {
      ...csv("id,name,parentId", "1,lost,99", "2,a,x", "3,b,", "3,c,"),
      onError: "skip",
      onRejected: ({ line }) => lines.push(line)
    })
    expect([result, lines]).toEqual([{ imported: 1, chunks: 1, rejected: [] }, [3, 5, 2]])
  })

  test("lets a row refer to one further down", function* () {
    const teams = yield* Teams
    const file = csv("id,name,parentId", "1,a,2", "2,b,3", "3,c,4", "5,lost,99", "4,root,")
    const result = yield* importCsv(teams, { ...file, chunkSize: 2, onError: "skip" })
    expect(result).toMatchObject({ imported: 4, rejected: [{ line: 5, value: "99" }] })
    expect((yield* teams.all()).map(({ parentId }) => parentId)).toEqual([2, 3, 4, null])
  })

  test("checks everything in a dry run, and keeps nothing", function* () {
    const users = yield* Users
    const result = yield* importCsv(users, { ...csv("name,email", "A,a", "B,a"), dryRun: true, onError: "skip" })
    expect(result).toMatchObject({ imported: 1, rejected: [{ line: 3 }] })
    expect(yield* users.count()).toBe(0)
  })

  test("can be run again with an upsert, where an empty cell clears its field", function* () {
    const users = yield* Users
    const upsert = { on: "email" } as const
    yield* importCsv(users, { ...csv("name,email,age", "A,a,1", "B,b,2"), upsert })
    yield* importCsv(users, { ...csv("name,email,age", "A2,a,", "C,c,3"), upsert })
    yield* importCsv(users, { ...csv("email,age", "b,20"), upsert })
    expect((yield* users.all()).map(({ name, age }) => [name, age])).toEqual([
      ["A2", null],
      ["B", 20],
      ["C", 3]
    ])
  })

  test("never stores a password as typed, and never reports a sensitive value", function* () {
    const users = yield* Users
    const file = csv("name,email,password,pin", "A,a,s3cret,", "B,b,other,12x34", "C,a,third,")
    const { rejected } = yield* importCsv(users, { ...file, onError: "skip" })
    expect(rejected).toMatchObject([{ column: "pin", value: undefined }, { column: "email" }])
    expect(JSON.stringify(rejected)).not.toMatch(/12x34|other"|third/)
    expect((yield* users.all()).map(({ password }) => password)).toEqual(["hashed:s3cret"])
    yield* importCsv(users, { ...csv("email,password", "a,changed"), upsert: { on: "email" } })
    expect((yield* users.all()).map(({ password }) => password)).toEqual(["hashed:changed"])
  })

  test("lets the scope and pipes fill in required fields, and holds rows to the scope", function* () {
    const notes = yield* Notes
    yield* Tenant.provide(1)(importCsv(notes, csv("title", "Hello")))
    const error = yield* rejectedRows(Tenant.provide(1)(importCsv(notes, csv("title,tenantId", "A,1", "B,2"))))
    expect(error.rejected).toMatchObject([{ line: 3, column: "tenantId" }])
    expect((yield* Effect.flip(importCsv(notes, csv("title", "C"))))._tag).toBe("MissingTenant")
    expect(yield* notes.withoutScope().all()).toMatchObject([{ tenantId: 1, title: "Hello", slug: "hello" }])
  })

  test("names a missing column that a pipe trips over", function* () {
    const users = (yield* Users).with(
      Pipes.before((data: { readonly email?: string | undefined }) => Effect.succeed(data.email!.length))
    )
    expect((yield* invalidCsv(importCsv(users, csv("name", "A")))).reason).toContain("no column for email")
  })

  test("builds, skips and rejects rows with mapRow", function* () {
    const [users, teams] = [yield* Users, yield* Teams]
    const file = csv("First,Last,email,age,Team", "Ada,L,a,36,Red", "Bo,M,b,old,Red", "Cy,N,c,5,", "Total: 3")
    const result = yield* importCsv(users, {
      ...file,
      onError: "skip",
      mapRow: Effect.fnUntraced(function* (cells, { read }) {
        if (cells[0].startsWith("Total")) return undefined
        if (cells.Team === "")
          return yield* new ValidationError({ table: "users", issues: [{ field: "", message: "No team" }] })
        const team = yield* teams.firstOrCreate({ name: cells.Team })
        return { ...read(), name: `${cells.First} ${cells.Last}`, teamId: team.id }
      })
    })
    expect(result.rejected).toMatchObject([
      { line: 3, value: "old" },
      { line: 4, reason: "No team" }
    ])
    expect(yield* users.all()).toMatchObject([{ name: "Ada L", age: 36, teamId: (yield* teams.all())[0].id }])
  })

  test("rolls back when the source, a pipe or the file fails late, even when it skips bad rows", function* () {
    const users = yield* Users
    const start = streamOf(
      ["name,email", ...numbered(3).map((line) => line + "x".repeat(10)), ""].join("\n") + "\n".repeat(70_000)
    )
    const options = { onError: "skip", chunkSize: 1 } as const
    const picky = users.with(
      Pipes.after((user: { readonly name: string }) => (user.name === "User 2" ? Effect.fail("no") : Effect.void))
    )
    expect(yield* Effect.flip(importCsv(users, { ...options, stream: Stream.concat(start, Stream.fail("cut")) }))).toBe(
      "cut"
    )
    expect(yield* Effect.flip(importCsv(picky, { ...options, stream: start }))).toBe("no")
    yield* invalidCsv(importCsv(users, { ...options, stream: Stream.concat(start, streamOf('"')) }))
    expect(yield* users.count()).toBe(0)
  })

  test("does not read its source again after a conflict", function* () {
    let opened = 0
    const stream = Stream.suspend(() => (opened++, streamOf("name,email\nA,a")))
    const conflicted = (yield* Users).with(
      Pipes.before(() => Effect.fail(new TransactionConflict({ reason: "deadlock" })))
    )
    expect((yield* Effect.flip(importCsv(conflicted, { stream })))._tag).toBe("TransactionConflict")
    expect(opened).toBe(1)
  })

  test("is a savepoint inside a caller's transaction", function* () {
    const users = yield* Users
    const both = Effect.andThen(
      rejectedRows(importCsv(users, csv("name,email", "A,a", "B,a"))),
      importCsv(users, csv("name,email", "C,c"))
    )
    yield* Repository.transact(users, both)
    expect(yield* users.all()).toMatchObject([{ name: "C" }])
  })
}
