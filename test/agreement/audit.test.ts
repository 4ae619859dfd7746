/**
 * Random programs must leave the same audit trail on memory as on each database. On PostgreSQL that compares the entries
 * which the database builds with those of the handler. It takes the settings of `agreement.test.ts`.
 */
import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Store } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { afterAll, vi } from "vitest"
import { databases, storeOn } from "../support/databases.ts"
import { compare } from "./compare.ts"
import { isAudited, repositories } from "./tables.ts"

vi.hoisted(() => vi.stubEnv("AGREEMENT_AUDIT", "1"))
afterAll(() => void vi.unstubAllEnvs())

const { AGREEMENT_SEED = "ci", AGREEMENT_PROGRAMS } = process.env
const programs = Number(AGREEMENT_PROGRAMS ?? 30)

describe("memory has the same audit trail as", () => {
  for (const database of databases) {
    const test = Effect.gen(function* () {
      expect(isAudited).toBe(true)
      const seed = `${AGREEMENT_SEED} audited ${database.name}`
      const report = yield* compare(yield* Store.Store, { seed, programs, dialect: database.dialect })
      if (report.failure !== undefined) expect.fail(report.failure)
      expect(report.programs).toBe(programs)
      if (AGREEMENT_PROGRAMS !== undefined) console.log(database.name, report)
    }).pipe(Effect.provide(storeOn(database, Audit.Entries, ...Object.values(repositories))))
    it.live(database.name, () => test, 120_000 + programs * 1000)
  }
})
