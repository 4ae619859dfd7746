/** What an export writes, and that an import reads it back. */
import { expect } from "@effect/vitest"
import { BigDecimal, DateTime, Effect, Option, Stream } from "effect"
import { Criteria, Expr, Relation } from "effect-repository"
import { exportCsv, type ExportOptions, importCsv } from "effect-repository/csv"
import { streamOf, textOf } from "./fixtures.ts"
import type { Case } from "./importCases.ts"
import { Samples, Teams, Users } from "./repositories.ts"

const texts = [
  "",
  " ",
  " a ",
  "NULL",
  "007",
  "a,b;c|d\te",
  '"',
  "x\r\ny\r",
  "\uFEFF😀",
  "=1+1",
  "'=1+1",
  "''-",
  "'a",
  '="0"',
  "\t@",
  "\x1A"
]

const formats: ReadonlyArray<ExportOptions> = [
  {},
  { delimiter: ";", bom: true, header: "columns" },
  { delimiter: "\t", formulaGuard: false }
]

export const exportCases = (test: Case): void => {
  test("exports the rows of a query, without sensitive fields", function* () {
    const users = yield* Users
    yield* users.insertMany([
      { id: 1, name: "A, B", email: "", password: "s3cret", age: 3 },
      { id: 2, name: "C", email: "c" }
    ])
    expect(yield* textOf(exportCsv(users))).toBe('id,name,email,age,teamId\r\n1,"A, B","",3,\r\n2,C,c,,\r\n')
    expect(yield* textOf(exportCsv(users, { select: ["email", "id"], orderBy: { id: "desc" }, limit: 1 }))).toBe(
      "email,id\r\nc,2\r\n"
    )
    expect(yield* textOf(exportCsv(users, { select: ["teamId"], where: { id: 9 } }, { header: "columns" }))).toBe(
      "team_id\r\n"
    )
  })

  test("exports a sensitive field only when told to", function* () {
    const users = yield* Users
    yield* users.create({ name: "A", email: "a", pin: 1234 })
    expect((yield* Effect.flip(textOf(exportCsv(users, { select: ["pin"] })))).message).toContain("includeSensitive")
    expect(yield* textOf(exportCsv(users, { select: ["pin"] }, { includeSensitive: true }))).toBe("pin\r\n1234\r\n")
  })

  test("sends no bytes before a bad query fails", function* () {
    const first = Stream.runHead(exportCsv(yield* Users, { limit: -1 }))
    expect((yield* Effect.flip(first))._tag).toBe("InvalidQuery")
  })

  test("keeps text from running as a formula, and leaves negative numbers alone", function* () {
    const samples = yield* Samples
    yield* samples.insertMany(["=A1", "+1", "-1", "@x", " =A1", "a=b"].map((text) => ({ text, float: -1 })))
    const lines = (yield* textOf(exportCsv(samples, { select: ["text", "float"] }))).split("\r\n")
    expect(lines.slice(1, -1)).toEqual(["'=A1,-1", "'+1,-1", "'-1,-1", "'@x,-1", "' =A1,-1", "a=b,-1"])
  })

  test("gives the same rows after an export and an import", function* () {
    const samples = (yield* Samples).withTrashed()
    const [first] = yield* samples.createMany([
      {
        uuid: "0190a1b2-c3d4-7e5f-8a9b-0c1d2e3f4a5b",
        big: -9_007_199_254_740_993n,
        float: 1.234,
        exact: BigDecimal.fromStringUnsafe("1.5"),
        flag: false,
        at: DateTime.makeUnsafe("2024-02-29T23:59:59.999Z"),
        day: DateTime.makeUnsafe("2025-03-04"),
        bytes: Uint8Array.of(0, 255),
        tags: ["a,b", '"', ""],
        maybe: Option.some("")
      },
      { bytes: new Uint8Array(), tags: [] },
      ...texts.map((text) => ({ text }))
    ])
    yield* samples.delete(first)
    const before = yield* samples.all()
    expect(before[0]).toMatchObject({ version: 2, deletedAt: expect.anything() })

    for (const format of formats) {
      const stream = streamOf(yield* textOf(exportCsv(samples, {}, format)))
      yield* samples.forceDeleteWhere(Criteria.all)
      yield* importCsv(samples, { stream, formulaGuard: format.formulaGuard, onWarning: Effect.fail })
      expect(yield* samples.all()).toEqual(before)
    }
  })

  test("finds a row that was imported with microseconds by the time that it reads as", function* () {
    const samples = yield* Samples
    yield* importCsv(samples, { stream: streamOf("at\n2022-06-21 09:41:50.707916+02") })
    const at = DateTime.makeUnsafe("2022-06-21T07:41:50.707Z")
    const [row] = yield* samples.all({ where: { at } })
    expect(DateTime.formatIso(row.at!)).toBe(DateTime.formatIso(at))
  })

  test("exports the computed fields of a view, but not those that read a secret", function* () {
    const [teams, users] = [yield* Teams, yield* Users]
    yield* teams.create({ id: 1, name: "=Red" })
    yield* users.insertMany([
      { id: 1, name: "A", email: "a", age: 30, pin: 1234, teamId: 1 },
      { id: 2, name: "B", email: "b", age: 5 }
    ])
    const report = users.compute((user) => ({
      team: Expr.related(Relation.belongsTo(Teams, "teamId"), (team) => team.name),
      adult: Expr.gte(user.age, 18),
      nextPin: Expr.add(user.pin, 1)
    }))
    const all = yield* textOf(exportCsv(report))
    expect(all).toBe("id,name,email,age,teamId,team,adult\r\n1,A,a,30,1,'=Red,true\r\n2,B,b,5,,,false\r\n")
    const orderBy = { team: { direction: "asc", nulls: "first" } } as const
    expect(yield* textOf(exportCsv(report, { select: ["adult", "id"], orderBy }))).toBe(
      "adult,id\r\nfalse,2\r\ntrue,1\r\n"
    )
    const adults = exportCsv(report, { select: ["nextPin"], where: { adult: true } }, { includeSensitive: true })
    expect(yield* textOf(adults)).toBe("nextPin\r\n1235\r\n")
    const again = importCsv(report, { stream: streamOf(all), upsert: { on: "id" }, onWarning: Effect.fail })
    expect((yield* again).imported).toBe(2)
    const mistaken = users.compute(() => 1 as never)
    expect((yield* Effect.flip(textOf(exportCsv(mistaken))))._tag).toBe("InvalidQuery")
  })

  test("keeps the ids 0 and -1", function* () {
    const teams = yield* Teams
    const file = "id,name,parentId\r\n-1,unknown,\r\n0,root,-1\r\n1,a,0\r\n"
    for (const options of [{}, { upsert: { on: "id" } }] as const) {
      yield* importCsv(teams, { stream: streamOf(file), ...options })
      expect(yield* textOf(exportCsv(teams))).toBe(file)
    }
    expect((yield* teams.create({ name: "next" })).id).toBeGreaterThan(1)
  })

  test("says when it leaves trashed rows out of a whole table", function* () {
    const samples = yield* Samples
    const reasons: Array<string> = []
    const options: ExportOptions = { onWarning: ({ reason }) => reasons.push(reason) }
    const [first] = yield* samples.createMany([{}, {}])
    yield* textOf(exportCsv(samples, {}, options))
    yield* samples.delete(first)
    for (const view of [samples.withTrashed(), samples.onlyTrashed()]) yield* textOf(exportCsv(view, {}, options))
    expect(reasons).toEqual([])
    yield* textOf(exportCsv(samples, {}, options))
    expect(reasons).toEqual([expect.stringContaining("1 trashed row is left out")])
  })

  test("imports straight from an export of the same database", function* () {
    const [teams, users] = [yield* Teams, yield* Users]
    yield* users.insertMany([
      { name: "A", email: "a" },
      { name: "B", email: "b" }
    ])
    yield* importCsv(teams, { stream: exportCsv(users, { select: ["name"] }) })
    expect((yield* teams.all()).map(({ name }) => name)).toEqual(["A", "B"])
  })
}
