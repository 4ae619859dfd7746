/** Warns when an upsert writes two rows of the file to one row of the table. */
import { Predicate, Result } from "effect"
import type { Repository } from "effect-repository"
import type { CsvRecord } from "./file/tokenizer.ts"
import type { Options } from "./options.ts"
import { RecentKeys } from "./recentKeys.ts"
import type { Warn } from "./warnings.ts"

/** Takes the records of a write, and the rows that it gave for them. */
export type DuplicateCheck = (records: ReadonlyArray<CsvRecord>, rows: ReadonlyArray<unknown>) => void

const maxWarnings = 10

/** It compares the primary keys of the stored rows, so the database says which cells are equal, by its collation. */
export const duplicateCheck = (
  { fields, table }: Repository.Description,
  { upsert, duplicateKeys }: Options,
  warn: Warn
): DuplicateCheck | undefined => {
  if (upsert === undefined || duplicateKeys === "merge") return undefined
  const keyFields = fields.filter(({ column }) => table.key.includes(column))
  const names = [upsert.on].flat().join(" and ")
  const recent = new RecentKeys()
  let warnings = 0

  /** A pipe may give anything in place of the row. */
  const keyOf = (row: unknown): string | undefined => {
    if (!Predicate.isObject(row)) return undefined
    const values = keyFields.map(({ name, encode }) => Result.getOrNull(encode(row[name])))
    return values.includes(null) ? undefined : JSON.stringify(values.map(String))
  }

  return (records, rows) => {
    for (let i = 0; i < records.length && warnings < maxWarnings; i++) {
      const [{ line }, key] = [records[i], keyOf(rows[i])]
      const earlier = key === undefined ? undefined : recent.add(key, line)
      if (earlier === undefined) continue
      const rest = ++warnings === maxWarnings ? " (further duplicates are not reported)" : ""
      const advice = 'remove one of them, or pass `duplicateKeys: "merge"`'
      const reason = `this row has the same ${names} as line ${earlier}, and overwrites it${rest}; ${advice}`
      warn({ line, option: "duplicateKeys", reason })
    }
  }
}
