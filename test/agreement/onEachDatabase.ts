/**
 * Tests that random programs observe the same on memory as on each database. `AGREEMENT_SEED` chooses the programs, and
 * `AGREEMENT_PROGRAMS` how many run on each database.
 */
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Store } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { databases, storeOn } from "../support/databases.ts"
import { compare } from "./compare.ts"
import { isAudited, repositories } from "./tables.ts"

const { AGREEMENT_SEED = "ci", AGREEMENT_PROGRAMS } = process.env

export const onEachDatabase = (options: { readonly audited: boolean; readonly programs: number }): void => {
  const programs = Number(AGREEMENT_PROGRAMS ?? options.programs)
  if (!Number.isInteger(programs) || programs < 1) throw new Error("AGREEMENT_PROGRAMS must be a whole number from 1")
  const tables = [...(options.audited ? [Audit.Entries] : []), ...Object.values(repositories)]
  for (const database of databases) {
    const test = Effect.gen(function* () {
      expect(isAudited).toBe(options.audited)
      // Each database gets programs of its own, so that a short run tries more of them.
      const seed = `${AGREEMENT_SEED}${options.audited ? " audited" : ""} ${database.name}`
      const report = yield* compare(yield* Store.Store, { seed, programs, dialect: database.dialect })
      if (report.failure !== undefined) expect.fail(report.failure)
      expect(report.programs).toBe(programs)
      if (AGREEMENT_PROGRAMS !== undefined) console.log(database.name, report)
    }).pipe(Effect.provide(storeOn(database, ...tables)))
    it.live(database.name, () => test, 120_000 + programs * 1000)
  }
}
