/** Migrations on SQLite. */
import { Effect } from "effect"
import { type Held, type MigrationDialect, refusal } from "../../migration.ts"
import type { Execute } from "../../schema.ts"
import { sqliteSchema } from "../schema.ts"
import { planner } from "./planner.ts"
import { conditions } from "./values.ts"

/** The application goes on using this connection, so its setting is put back. */
const turnedOff = (execute: Execute, pragma: string): Held =>
  Effect.asVoid(
    Effect.acquireRelease(Effect.tap(execute(`PRAGMA ${pragma}`), execute(`PRAGMA ${pragma} = OFF`)), ([[was]]) =>
      Effect.orDie(execute(`PRAGMA ${pragma} = ${Number(was)}`))
    )
  )

const orphansByTable = (execute: Execute) =>
  Effect.map(
    execute('SELECT "table", count(*) FROM pragma_foreign_key_check GROUP BY 1'),
    (rows) => new Map(rows.map(([table, count]) => [String(table), Number(count)]))
  )

/**
 * Dropping the old table of a rebuild would cascade to its children. So foreign keys are off during a migration, and
 * are checked before its commit instead.
 */
export const sqliteMigrations: MigrationDialect = {
  ...conditions,
  schema: sqliteSchema,
  planner,
  atomic: true,
  aroundTransaction: (execute) => turnedOff(execute, "foreign_keys"),
  // With this on, a table's children would not follow its rename.
  aroundOperations: (execute) => turnedOff(execute, "legacy_alter_table"),
  watchIntegrity: (execute) =>
    Effect.map(orphansByTable(execute), (before) =>
      Effect.flatMap(orphansByTable(execute), (after) => {
        // A table that had such rows already may have been renamed.
        const gone = [...before].flatMap(([table, count]) => (after.has(table) ? [] : [count]))
        const worse = [...after].find(([table, count]) =>
          before.has(table) ? count > before.get(table)! : !gone.includes(count)
        )
        return worse === undefined
          ? Effect.void
          : Effect.fail(refusal(`It leaves rows of ${worse[0]} that refer to no row`))
      })
    )
}
