/** Secrets inside a JSON field stay out of files and reports, and survive an export that is imported again. */
import { expect } from "@effect/vitest"
import { Effect, Redacted } from "effect"
import { exportCsv, importCsv } from "effect-repository/csv"
import { csv, rejectedRows, streamOf, textOf } from "./fixtures.ts"
import type { Case } from "./importCases.ts"
import { Accounts, Doors } from "./repositories.ts"

const upsert = { on: "id" } as const

const seeded = Effect.gen(function* () {
  const accounts = yield* Accounts
  yield* accounts.create({
    id: 1,
    settings: { theme: "dark", apiKey: Redacted.make("hunter2") },
    hooks: [{ url: "a.example", token: Redacted.make("hunter3") }, { url: "b.example" }],
    codes: [Redacted.make("hunter4")]
  })
  const everything = textOf(exportCsv(accounts, {}, { includeSensitive: true }))
  return { accounts, everything, before: yield* everything, exported: yield* textOf(exportCsv(accounts)) }
})

export const secretCases = (test: Case): void => {
  test("exports secrets at any depth only when told to", function* () {
    const { accounts, everything, before, exported } = yield* seeded
    expect(exported).toMatch(/^id,settings,hooks\r\n1,.*dark.*a\.example/)
    expect(exported).not.toMatch(/hunter|redacted/i)
    expect(before.match(/hunter\d/g)).toHaveLength(3)
    const changed = before.replaceAll("hunter", "fisher")
    yield* importCsv(accounts, { stream: streamOf(changed), upsert })
    expect(yield* everything).toBe(changed)
  })

  test("keeps the stored secrets when an export is upserted, edited or not", function* () {
    const { accounts, everything, before, exported } = yield* seeded
    yield* importCsv(accounts, { stream: streamOf(exported), upsert })
    expect(yield* everything).toBe(before)
    const edit = (text: string) => text.replace("dark", "light").replace("b.example", "c.example")
    yield* importCsv(accounts, { stream: streamOf(edit(exported)), upsert })
    expect(yield* everything).toBe(edit(before))
  })

  test("rejects a row whose secrets cannot be put back", function* () {
    const { accounts, everything, before, exported } = yield* seeded
    const moved = importCsv(accounts, { stream: streamOf(exported.replace("a.example", "z.example")), upsert })
    expect((yield* rejectedRows(moved)).message).toContain("stored secrets cannot be matched")
    for (const options of [{}, { upsert }]) {
      const copy = importCsv(accounts, { stream: streamOf(exported.replace("\n1,", "\n2,")), ...options })
      expect((yield* rejectedRows(copy)).message).toContain("includeSensitive")
    }
    expect(yield* everything).toBe(before)
  })

  test("does not guess which of two items that look alike was removed", function* () {
    const { accounts, everything } = yield* seeded
    yield* accounts.update(1, { hooks: ["one", "two"].map((token) => ({ url: "a", token: Redacted.make(token) })) })
    const before = yield* everything
    const shortened = importCsv(accounts, { ...csv("id,hooks", '1,"[{""url"":""a""}]"'), upsert })
    expect((yield* rejectedRows(shortened)).message).toContain("stored secrets cannot be matched")
    expect(yield* everything).toBe(before)
  })

  test("does not move a stored secret to a place that is public in another member of a union", function* () {
    const doors = yield* Doors
    yield* doors.create({ id: 1, lock: { kind: "private", code: Redacted.make("hunter2") } })
    const exported = yield* textOf(exportCsv(doors))
    yield* importCsv(doors, { stream: streamOf(exported.replace("private", "public")), upsert })
    expect((yield* doors.get(1)).lock).toEqual({ kind: "public" })
  })

  test("clears a field with its secrets, and keeps them however the JSON is laid out", function* () {
    const { accounts, everything, before } = yield* seeded
    yield* importCsv(accounts, { ...csv("id,settings", '1,"{ ""theme"": ""dark"" }"'), upsert })
    expect(yield* everything).toBe(before)
    yield* importCsv(accounts, { ...csv("id,settings,hooks", "1,,[]"), upsert })
    expect(yield* accounts.get(1)).toMatchObject({ settings: null, hooks: [] })
  })

  test("never reports a cell that may hold a secret", function* () {
    const accounts = yield* Accounts
    const file = csv(
      "settings,hooks,codes",
      '"{""theme"":1,""apiKey"":""hunter2""}",,',
      '"{""apiKey"":""hunter2""",,',
      ',"[{""url"":""a"",""token"":[""hunter3""]}]",',
      ',,"[""hunter4"",1]"'
    )
    for (const options of [{}, { upsert: { on: "id" }, mapRow: (_: unknown, { read }: any) => read() }] as const) {
      const error = yield* rejectedRows(importCsv(accounts, { ...file, ...options }))
      expect(error.count).toBe(4)
      expect(error.message + JSON.stringify(error.rejected)).not.toContain("hunter")
    }
  })
}
