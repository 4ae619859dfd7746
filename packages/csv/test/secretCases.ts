/** Secrets inside a JSON field stay out of files and reports, and survive an export that is imported again. */
import { expect } from "@effect/vitest"
import { Effect, Redacted } from "effect"
import { exportCsv, importCsv } from "effect-repository/csv"
import { csv, rejectedRows, streamOf, textOf } from "./fixtures.ts"
import type { Case } from "./importCases.ts"
import { Accounts } from "./repositories.ts"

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
