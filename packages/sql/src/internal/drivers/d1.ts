/** `@effect/sql-d1`. A statement is atomic, and so is a batch, but no transaction can span two requests. */
import type { Driver } from "./driver.ts"
import { workerd } from "./workerd.ts"

export const d1: Driver = (sql, dialect) => ({
  ...workerd(sql, dialect),
  affected: (raw: { results: ReadonlyArray<unknown> }) => raw.results.length,
  readValue: (raw) => (Array.isArray(raw) ? Uint8Array.from(raw) : raw),
  batch: (statements) => sql.batch(statements.map(({ text, params }) => sql.unsafe(text, params))),
  noTransactions: "This call needs an interactive transaction, which D1 does not have. Nothing was written"
})
