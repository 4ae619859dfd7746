/** A table's stored values, read without the library, and how two such dumps differ. */
import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import type { Copier } from "./copies/copier.ts"

export interface Dump {
  readonly columns: ReadonlyArray<string>
  /** Sorted. */
  readonly rows: ReadonlyArray<ReadonlyArray<string | null>>
}

export const dump = (
  sql: SqlClient.SqlClient,
  { dumped }: Copier,
  table: string,
  columns: ReadonlyArray<string>
): Effect.Effect<Dump, unknown> => {
  const mark = sql.onDialectOrElse({ mysql: () => "`", orElse: () => '"' })
  const quote = (name: string) => mark + name.replaceAll(mark, mark + mark) + mark
  const text = `SELECT ${["1", ...columns.map((column) => dumped(quote(column)))]} FROM ${quote(table)}`
  return Effect.map(sql.unsafe(text).values, (rows) => ({
    columns,
    rows: rows
      .map((row) => JSON.stringify(row.slice(1)))
      .toSorted()
      .map((row) => JSON.parse(row))
  }))
}

export const differenceOf = (before: Dump, after: Dump): string | undefined => {
  if (before.rows.length !== after.rows.length) return `${before.rows.length} rows became ${after.rows.length}`
  const changed = before.columns.flatMap((column, i) => {
    const at = before.rows.findIndex((row, r) => row[i] !== after.rows[r][i])
    const shown = ({ rows }: Dump) => String(rows[at][i]).slice(0, 80)
    return at < 0 ? [] : [`${column}: ${shown(before)} became ${shown(after)}`]
  })
  return changed.length === 0 ? undefined : changed.slice(0, 3).join("; ")
}
