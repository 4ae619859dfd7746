import { describe, expect, it } from "@effect/vitest"
import { BigDecimal, Effect } from "effect"
import { application, oddNames, ownTypes } from "./support/foreignSchemas.ts"
import { bound } from "./support/pulled.ts"
import { open, postgres, sandbox, sqlite, targets } from "./support/sandbox.ts"

const folder = "src/repositories"

describe.each(targets)("$name", (target) => {
  const pulled = Effect.fnUntraced(function* (ddl: ReadonlyArray<string>, ...args: ReadonlyArray<string>) {
    const project = yield* sandbox
    const { flag, exec, client } = yield* open(target, project)
    yield* exec(...ddl)
    const { err } = yield* project.ok("pull", flag, ...args)
    yield* project.ok("check", flag)
    return { project, notes: err.join("\n"), ...(yield* bound(project, folder, client)) }
  })

  it.live("keys, defaults, timestamps, soft deletes and every kind of relation work as pulled", () =>
    Effect.gen(function* () {
      const { project, notes, repositories, relations, run } = yield* pulled(application(target), "--bigint", "number")
      const { Users, Teams, Profiles, Follows, Greetings, Logs } = repositories
      const [ada, bob] = yield* run(Users.createMany(["📚📚📚📚", "bob"].map((email) => ({ email, password: "x" }))))
      expect(ada).toMatchObject({ id: 1, active: true, createdAt: { _tag: "Utc" }, updatedAt: { _tag: "Utc" } })
      yield* run(Teams.create({ ownerId: ada.id, code: "red" }))
      const profile = yield* run(
        Profiles.create({ userId: 1, teamCode: "red", score: BigDecimal.fromStringUnsafe("1.25") })
      )
      expect(BigDecimal.format(profile.twice)).toBe("2.5")
      yield* run(Follows.create({ followerId: ada.id, followedId: bob.id }))
      expect(yield* run(Users.get(1, { include: relations.Users }))).toMatchObject({
        team: null,
        teams: [{ code: "red" }],
        profile: { teamCode: "red" },
        usersAsFollowed: [{ email: "bob" }],
        usersAsFollower: []
      })
      expect(yield* run(Teams.get(1, { include: relations.Teams }))).toMatchObject({
        ownerRelation: { id: 1 },
        profiles: [{ userId: 1 }]
      })
      expect(yield* run(Effect.flip(Greetings.create({ a: 2, b: 1 })))).toMatchObject({ fields: ["a", "b"] })
      yield* run(Users.delete(bob))
      expect([yield* run(Users.count()), yield* run(Users.withTrashed().count())]).toEqual([1, 2])
      expect(yield* run(Logs.all())).toEqual([])

      const users = project.read(`${folder}/Users.ts`)
      expect(users).toContain("password: Model.Sensitive(")
      expect(users).toContain('unique: [["email"]],\n  indexes: [["active", "email"]]')
      expect(users).toContain('references: { teamId: { to: () => Teams, onDelete: "setNull" } }')
      expect(notes).toMatch(/logs has no key, so Logs is read-only/)
      expect(notes).toMatch(/scraps has no key and no required column/)
      expect(notes).toMatch(/emails is a view/)
      expect(notes).toMatch(/of users covers trashed rows too/)
    })
  )

  it.live("odd names come out valid and distinct, and reach the right columns", () =>
    Effect.gen(function* () {
      const { project, repositories, run } = yield* pulled(oddNames)
      const names = Object.keys(repositories)
      expect(names).toHaveLength(9)
      expect(names).toEqual(expect.arrayContaining(["Table2024Sales", "Ups", "Models", "Schemas", "Indexes", "News"]))
      expect(project.files().filter((path) => !path.startsWith(folder) && path.endsWith(".ts"))).toEqual([])
      const row = {
        ...{
          select: 1,
          firstName: "a",
          firstName2: "b",
          column2fa: 2,
          sayHi: "c",
          itS: 3,
          constructorValue: 4,
          proto: 5
        },
        ...{ größe: 6, 名前: "d", column: 7, aBX: 8, lineBreak: 9, aBC: 10 }
      }
      const order = Object.values(repositories).find(({ table }) => table === "order")
      yield* run(order.create(row))
      expect({ ...(yield* run(order.get(1))) }).toEqual(row)
      for (const repository of Object.values(repositories)) yield* run(repository.all())
    })
  )

  it.live("the database's own types are read exactly, and one with no counterpart is named", () =>
    Effect.gen(function* () {
      const { notes, repositories, run } = yield* pulled(ownTypes[target.dialect])
      const [thing] = yield* run(repositories.Things.all())
      expect(thing).toMatchObject({ code: "abc", big: 9007199254740993n, doc: { a: 1 }, ratio: 0.5, span: "01:02:03" })
      expect([BigDecimal.format(thing.exact), String(thing.day), [...thing.blob]]).toEqual([
        "1.5",
        expect.stringContaining("2024-02-29"),
        [1]
      ])
      const copy = { ...thing, id: "0f8fad5b-d9cb-469f-a165-70867728950e", code: "x" }
      expect({ ...(yield* run(repositories.Things.create(copy))) }).toEqual(copy)
      expect(notes).toMatch(/things\.span has the type (interval|time), which has no counterpart/i)
      expect(notes).toMatch(/things\.spot has the type point/i)
      if (target.dialect !== "mysql") expect(notes).toMatch(/things_lower of things cannot be declared/)
    })
  )
})

it.live("a second pull overwrites nothing without --force, and --table adds to the first", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    const { flag, exec } = yield* open(sqlite, project)
    expect(yield* project.fails(1, "pull", flag)).toContain("has no tables")
    yield* exec(
      "CREATE TABLE a (id INTEGER PRIMARY KEY)",
      "CREATE TABLE books (id INTEGER PRIMARY KEY, x REFERENCES A)"
    )
    expect(yield* project.fails(2, "pull", flag, "--table", "b")).toContain('no table "b"')
    expect((yield* project.ok("pull", flag, "--table", "books")).err.join()).toContain("(x) to a is left out")
    project.write(`${folder}/Books.ts`, "// mine")
    expect(yield* project.fails(1, "pull", flag)).toContain("Books.ts exists")
    expect(project.files(folder)).toEqual(["Books.ts", "index.ts"])
    yield* project.ok("pull", flag, "--table", "a")
    expect(project.read(`${folder}/Books.ts`)).toBe("// mine")
    yield* project.ok("pull", flag, "--table", "books", "--force")
    expect(project.read(`${folder}/Books.ts`)).toContain("x: Schema.NullOr(Schema.Int)")
    expect(project.read(`${folder}/index.ts`)).toMatch(/mergeAll\(\w+\.layer, Books\.layer\)/)
  })
)

it.live("--schema names the schema in each repository, and partitions are read through their parent", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    const other = yield* open(postgres, project)
    yield* other.exec(
      "CREATE TABLE events (id int PRIMARY KEY) PARTITION BY RANGE (id)",
      "CREATE TABLE events_low PARTITION OF events FOR VALUES FROM (0) TO (10)"
    )
    const [[schema]] = yield* other.sql`SELECT current_schema()::text`.values
    const { flag } = yield* open(postgres, project)
    yield* project.ok("pull", flag, "--schema", String(schema))
    expect(project.files(folder)).toEqual(["Events.ts", "index.ts"])
    expect(project.read(`${folder}/Events.ts`)).toContain(`table: "${schema}.events"`)
    yield* project.ok("check", flag)
  })
)
