/** Migrations on PostgreSQL and PGlite. */
import { Effect } from "effect"
import { createStatementsFor } from "../../../ddl.ts"
import type { Locking, MigrationDialect, Planner } from "../../migration.ts"
import { partsOf, tableName, doubleQuoted as quote } from "../../names.ts"
import { postgresSchema as schema } from "../schema.ts"
import { alterTable, columns } from "./columns.ts"
import { constraints } from "./constraints.ts"
import { conditions } from "./values.ts"

const planner: Planner = {
  ...columns,
  ...constraints,
  createTable: ({ execute, after }) =>
    Effect.map(createStatementsFor(schema, execute, [after]), (all) => all.map((sql) => ({ sql }))),
  renameTable: Effect.fnUntraced(function* ({ execute, before, after }) {
    const [[from, old], [to, name]] = [partsOf(before), partsOf(after)]
    const rename = old === name ? [] : [alterTable(before, `RENAME TO ${quote(name)}`)]
    if (from === to) return rename
    const target = to ?? String((yield* execute("SELECT current_schema()::text"))[0][0])
    const renamed = { ...before, name: from === undefined ? name : `${from}.${name}` }
    return [...rename, alterTable(renamed, `SET SCHEMA ${quote(target)}`)]
  }),
  dropTable: ({ before }) => Effect.succeed([{ sql: `DROP TABLE ${tableName(quote, before)}` }])
}

const lockKey = "hashtext('effect_sql_migrations'), hashtext(COALESCE(current_schema(), ''))"

const locking: Locking = {
  // A session that waited for the lock would hold a snapshot, for which a concurrent index build waits in turn.
  tryLock: (execute) =>
    Effect.acquireRelease(
      Effect.map(execute(`SELECT pg_try_advisory_lock(${lockKey})`), ([[held]]) => held === true),
      (held) => (held ? Effect.ignore(execute(`SELECT pg_advisory_unlock(${lockKey})`)) : Effect.void)
    ),
  lockRecords: (table) => `LOCK TABLE ${table} IN SHARE ROW EXCLUSIVE MODE`,
  // Writes queue behind a waiting ALTER, so most attempts are short. Autovacuum gives way only after a second.
  limitWait: (millis, attempt) => `SET LOCAL lock_timeout = ${Math.ceil(attempt % 5 === 0 ? millis : millis / 8)}`
}

export const postgresMigrations: MigrationDialect = { ...conditions, ...locking, schema, planner, atomic: false }

/** It has one connection. */
export const pgliteMigrations: MigrationDialect = { ...conditions, schema, planner, atomic: true }
