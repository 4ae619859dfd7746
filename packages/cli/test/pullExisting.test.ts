import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { MemoryStore } from "effect-repository/memory"
import { Factory } from "effect-repository/testing"
import { checkedChoices, constantOf } from "../src/internal/catalog/literals.ts"
import { secrecyOf } from "../src/internal/pull/secrets.ts"
import { oddSchemas } from "./support/oddSchemas.ts"
import { bound } from "./support/pulled.ts"
import { open, postgres, sandbox, sqlite, type Target, targets } from "./support/sandbox.ts"

const folder = "src/repositories"

const pulled = Effect.fnUntraced(function* (target: Target, ddl: ReadonlyArray<string>, ...args: Array<string>) {
  const project = yield* sandbox
  const database = yield* open(target, project)
  yield* database.exec(...ddl)
  const { err } = yield* project.ok("pull", database.flag, ...args)
  const code = (name: string) => project.read(`${folder}/${name}.ts`)
  return { ...database, project, notes: err.join("\n"), code }
})

describe.each(targets)("$name", (target) => {
  it.live("a factory's row has the database's constant defaults in memory too, and secrets stay out of an export", () =>
    Effect.gen(function* () {
      const { project, flag, client, notes } = yield* pulled(target, [
        `CREATE TABLE users (id int PRIMARY KEY, active boolean NOT NULL DEFAULT true, name varchar(9) DEFAULT 'it''s',
          stock int NOT NULL DEFAULT -1, rate decimal(4, 2) NOT NULL DEFAULT 4.5, since date NOT NULL DEFAULT '2020-02-03',
          password varchar(9) NOT NULL DEFAULT 'hunter2', seen timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
          met timestamp NULL DEFAULT CURRENT_TIMESTAMP, pin varchar(4))`
      ])
      const { Users } = yield* project.load(`${folder}/Users.ts`)
      const create = Factory.make(Users).create({ id: 1 }) as Effect.Effect<any, unknown>
      const { seen, met, ...stored } = yield* (yield* bound(project, folder, client)).run(create)
      expect(stored).toMatchObject({ active: true, name: "it's", stock: -1, password: "hunter2" })
      const inMemory = yield* Effect.provide(
        create,
        Layer.provide(Users.layer as Layer.Layer<never>, MemoryStore.layer)
      )
      expect({ ...inMemory }).toEqual({
        ...stored,
        seen: expect.objectContaining({ _tag: seen._tag }),
        met: expect.objectContaining({ _tag: met._tag })
      })
      expect((yield* project.ok("export", "Users", flag)).data).not.toMatch(/password|hunter2/)
      expect(notes).toContain("users.pin may hold a secret")
    })
  )

  it.live("a view gets a read-only repository on request", () =>
    Effect.gen(function* () {
      const ddl = [
        "CREATE TABLE sales (id int PRIMARY KEY, note varchar(9), city varchar(9), shop varchar(9))",
        "INSERT INTO sales VALUES (1, NULL, 'Oslo', 'a'), (2, 'x', 'Oslo', 'b')",
        "CREATE VIEW shops AS SELECT note, city, shop FROM sales"
      ]
      const { project, flag, client, notes } = yield* pulled(target, ddl, "--views")
      yield* project.ok("check", flag)
      const { repositories, run } = yield* bound(project, folder, client)
      expect(yield* run(repositories.Shops.get("a"))).toMatchObject({ note: null, city: "Oslo" })
      expect(notes).toContain("shops is a view, so Shops is read-only; (shop) stands in for a key")
    })
  )
})

it.live("on SQLite each field gets the format of its rows, and check reports a model that writes another", () =>
  Effect.gen(function* () {
    const { project, flag, code, notes, exec } = yield* pulled(sqlite, [
      ...oddSchemas.sqlite,
      "CREATE TABLE fresh (id INTEGER PRIMARY KEY, at DATETIME)"
    ])
    expect(code("Members")).toContain('createdAt: Column.storedAs(Column.createdAt, "unixMillis")')
    expect(code("Posts")).toContain('day: Column.storedAs(Model.Date, "YYYY-MM-DD HH:mm:ss")')
    expect(code("Posts")).toContain('state: Schema.Literals(["draft", "it\'s out"])')
    expect(code("Readings")).toContain('Column.storedAs(Schema.DateTimeUtc, "YYYY-MM-DD HH:mm:ss[.SSSSSS]")')
    expect(code("Readings")).toContain('Column.defaulted(Column.storedAs(Schema.Boolean, "t/f"), true)')
    expect(code("Freshes")).toContain("Column.storedAs(Schema.DateTimeUtc, ")
    expect(notes).toContain("loose.never holds values that are not times, so it is read and written as text")

    project.write(
      `${folder}/Members.ts`,
      code("Members").replace('Column.storedAs(Column.createdAt, "unixMillis")', "Column.createdAt")
    )
    yield* exec("INSERT INTO fresh VALUES (1, 'soon')")
    expect(yield* project.cli("check", flag)).toMatchObject({
      code: 1,
      out: [
        expect.stringMatching(/^Freshes: the rows cannot all be read: .* at: /),
        'Members: column createdAt is written as "YYYY-MM-DDTHH:mm:ss.SSSZ" by the model, but holds "unixMillis"; declare that with Column.storedAs'
      ]
    })
    expect((yield* project.cli("check", flag, "--quick")).out).toHaveLength(1)
  })
)

it.live("a relation through a pivot keeps its name when another pivot is added", () =>
  Effect.gen(function* () {
    const pivot = (name: string, far = "accounts", to = "target_id") =>
      `CREATE TABLE ${name} (account_id int REFERENCES accounts, ${to} int REFERENCES ${far}, PRIMARY KEY (account_id, ${to}))`
    const { project, flag, exec, code } = yield* pulled(sqlite, [
      ...["accounts", "tags"].map((name) => `CREATE TABLE ${name} (id INTEGER PRIMARY KEY)`),
      ...[pivot("follows"), pivot("mutes"), pivot("accounts_tags", "tags", "tag_id")]
    ])
    const relations = () =>
      code("Accounts.relations")
        .replace(/\s+/g, "")
        .match(/\w+:Relation\.manyToMany\(.*?\)/g)!
    const before = relations()
    expect(before.map((line) => line.split(":")[0])).toEqual(
      expect.arrayContaining(["tags", "accountsAsTargetViaMutes"])
    )
    yield* exec(pivot("blocks"), pivot("featured_tags", "tags", "tag_id"))
    yield* project.ok("pull", flag, "--force")
    expect(relations()).toEqual(expect.arrayContaining([...before, expect.stringMatching(/^tagsViaFeaturedTags:/)]))
  })
)

it.live("a serial in a composite key, foreign keys on partitions and inherited tables are kept or noted", () =>
  Effect.gen(function* () {
    const { code, notes, project, flag } = yield* pulled(postgres, [
      ...oddSchemas.postgres,
      "CREATE TABLE logs (id int PRIMARY KEY, clerk_id int)",
      "CREATE TABLE logs_2007 (FOREIGN KEY (clerk_id) REFERENCES clerks) INHERITS (logs)",
      "CREATE TABLE alarms (level int, PRIMARY KEY (id)) INHERITS (logs)"
    ])
    yield* project.ok("check", flag)
    expect(code("Payments")).toContain("id: Column.defaulted(Schema.Int)")
    expect(code("Payments")).toContain("references: { clerkId: Clerks, shopId: Shops }")
    expect(code("Logs")).toContain("references: { clerkId: Clerks }")
    expect(notes.split("\n").filter((line) => /payments|logs/.test(line))).toEqual([
      "note: logs_2007 is read through logs, which it inherits from; it is left out",
      "note: reads and writes of logs also reach the tables that inherit from it (alarms, logs_2007), where its key is not enforced",
      "note: the foreign key from payments (shop_id) to shops is declared, but only some partitions enforce it"
    ])
  })
)

it("secrets are known by their names", () => {
  const secrecies = (names: string) => names.split(" ").filter((name) => secrecyOf("things", name) === "secret")
  const secret =
    "password user_pass passwd encrypted_password passwordHash private_key apiKey two_factor_recovery_codes otp_secret " +
    "remember_token user_activation_key salt otp_backup_codes clientSecret refreshtoken smtp_pass reset_password_token"
  expect(secrecies(secret).join(" ")).toBe(secret)
  const plain =
    "tokenable_type token_id password_changed_at public_key meta_key secretary passport compass zip_code boarding_pass"
  expect(secrecies(plain)).toEqual([])
  expect([secrecyOf("Password", "hash"), secrecyOf("commits", "hash")]).toEqual(["secret", "doubtful"])
})

it("only a whole default is a constant, and only a whole check is a list", () => {
  const constants = ["'a''b'::character varying", "('-1'::integer)", "(0)::numeric", "'{}'::text[]", "TRUE"]
  expect(constants.map(constantOf)).toEqual(["a'b", "-1", "0", "{}", "TRUE"])
  for (const sql of ["now()", "'a' || 'b'", "1 + 2", "('now'::text)::date", null])
    expect(constantOf(sql)).toBe(undefined)
  const choices = (check: string) => checkedChoices(`CREATE TABLE t (a text ${check}, b text)`, "a")
  expect(choices("CHECK (a IN ('x', 'y)'))")).toEqual(["x", "y)"])
  expect(checkedChoices("CREATE TABLE t (a text CHECK (a IN ('x')))", "a")).toEqual(["x"])
  for (const check of [
    "a IN ('x') OR b = ''",
    "((a IN ('x'))) OR b = ''",
    "b = '' OR a IN ('x')",
    "a NOT IN ('x')",
    "a IN ('x', b)"
  ]) {
    expect(choices(`CHECK (${check})`)).toBe(undefined)
  }
})
