/**
 * The audited writes in hand-written SQL, to show what the database allows. Each is one statement in which the server
 * builds the entries, so no row is validated, paged or sent twice. `old` in `RETURNING` needs PostgreSQL 18.
 */
import type { Effect } from "effect"
import type { SqlClient } from "effect/sql"

export interface NewOrder {
  readonly code: string
  readonly customer: string
  readonly qty: number
  readonly paid: boolean
}

type Done = Effect.Effect<unknown, unknown>

export interface ByHand {
  readonly createMany: (rows: ReadonlyArray<NewOrder>) => Done
  readonly insertMany: (rows: ReadonlyArray<NewOrder>) => Done
  readonly upsertMany: (rows: ReadonlyArray<NewOrder>) => Done
  readonly incrementAll: Done
  readonly deleteAll: Done
}

export const createTables: ReadonlyArray<string> = [
  "CREATE TABLE by_hand (LIKE audited INCLUDING ALL)",
  "CREATE TABLE by_hand_entries (LIKE audit_entries INCLUDING ALL)"
]

const given = "unnest($1::text[], $2::text[], $3::int8[], $4::bool[]) AS given(code, customer, qty, paid)"

/** The benchmark's texts need no escapes. */
const listsOf = (rows: ReadonlyArray<NewOrder>) =>
  (["code", "customer", "qty", "paid"] as const).map((field) => `{${rows.map((row) => row[field]).join()}}`)

const wholeRow = `(SELECT row_to_json(whole) FROM (SELECT id, code, customer, qty, paid,
  to_char(created_at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') AS "createdAt") AS whole)`

const changeable = ["customer", "qty", "paid"]

const changedFields = (prefix: string) => {
  const members = changeable.map(
    (name) => `CASE WHEN old_${name} <> ${name} THEN '"${name}":' || to_json(${prefix}${name}) END`
  )
  return `('{' || concat_ws(',', ${members.join(", ")}) || '}')::json`
}

const addEntries = (action: string, before: string, after: string) =>
  `INSERT INTO by_hand_entries (table_name, row_key, action, old_values, new_values, changed_at, scoped)
   SELECT 'audited', id, ${action}, ${before}, ${after}, now(), false FROM written`

const insert = `INSERT INTO by_hand (code, customer, qty, paid, created_at) SELECT *, now() FROM ${given} RETURNING *`
const created = addEntries("'create'", "NULL", wholeRow)

const merge = `MERGE INTO by_hand USING ${given} ON by_hand.code = given.code
  WHEN MATCHED THEN UPDATE SET ${changeable.map((name) => `${name} = given.${name}`).join(", ")}
  WHEN NOT MATCHED THEN INSERT (code, customer, qty, paid, created_at) VALUES (code, customer, qty, paid, now())
  RETURNING by_hand.*, old.id IS NULL AS is_new, ${changeable.map((name) => `old.${name} AS old_${name}`).join(", ")}`
const merged = `${addEntries(
  "CASE WHEN is_new THEN 'create' ELSE 'update' END",
  `CASE WHEN NOT is_new THEN ${changedFields("old_")} END`,
  `CASE WHEN is_new THEN ${wholeRow} ELSE ${changedFields("")} END`
)} WHERE is_new OR ${changeable.map((name) => `old_${name} <> ${name}`).join(" OR ")}`

const increment = "UPDATE by_hand SET qty = qty + 1 RETURNING id, qty, old.qty AS old_qty"
const incremented = addEntries("'update'", `('{"qty":' || old_qty || '}')::json`, `('{"qty":' || qty || '}')::json`)

export const byHand = (sql: SqlClient.SqlClient): ByHand => {
  const run = (write: string, entries: string, params?: ReadonlyArray<string>) =>
    sql.unsafe(`WITH written AS (${write}) ${entries}`, params).values
  const returning = (write: string, entries: string, params: ReadonlyArray<string>) =>
    run(write, `, entries AS (${entries}) SELECT id, code, customer, qty, paid, created_at FROM written`, params)
  return {
    createMany: (rows) => returning(insert, created, listsOf(rows)),
    insertMany: (rows) => run(insert, created, listsOf(rows)),
    upsertMany: (rows) => returning(merge, merged, listsOf(rows)),
    incrementAll: run(increment, incremented),
    deleteAll: run("DELETE FROM by_hand RETURNING *", addEntries("'delete'", wholeRow, "NULL"))
  }
}
