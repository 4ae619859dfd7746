/** Runs one migration through Effect's `Migrator`, with the care that each database needs. */
import { Effect, type Scope } from "effect"
import { Migrator, SqlClient, type SqlError } from "effect/sql"
import { type Failure, failure, reasonOf } from "../failure.ts"
import { labelOf, type Migration, recordTable } from "./history.ts"

export type Work = Effect.Effect<unknown, unknown, SqlClient.SqlClient>

interface Care {
  /** Holds for the whole run. */
  readonly prepare: Effect.Effect<unknown, SqlError.SqlError | Failure, Scope.Scope>
  /** Inside each migration's transaction. */
  readonly guard: (work: Work) => Work
  readonly aftermath: string
}

const rolledBack = "It was rolled back"

const lockWaitSeconds = 3600

/** DDL commits at once, and releases the row lock that would keep another run waiting. A named lock outlasts it. */
const mysql = (sql: SqlClient.SqlClient): Care => ({
  prepare: Effect.gen(function* () {
    const connection = yield* sql.reserve
    const lock = `CONCAT('${recordTable}:', HEX(CRC32(DATABASE())))`
    const [[held]] = yield* Effect.acquireRelease(
      connection.executeValues(`SELECT GET_LOCK(${lock}, ${lockWaitSeconds})`, []),
      () => Effect.ignore(connection.executeValues(`SELECT RELEASE_LOCK(${lock})`, [])),
      { interruptible: true }
    )
    if (Number(held) !== 1) return yield* failure("Another migrate has been running on this database for an hour")
  }),
  guard: (work) => work,
  aftermath: "It is still pending, but MySQL cannot roll back DDL: undo any that ran before you retry"
})

/**
 * SQLite changes a column by rebuilding its table, and dropping the old one would cascade to its children. So foreign
 * keys are off during the run, and are checked before each commit instead.
 */
const sqlite = (sql: SqlClient.SqlClient): Care => {
  const orphans = sql<{ table: string }>`PRAGMA foreign_key_check`
  return {
    prepare: sql`PRAGMA foreign_keys = OFF`,
    guard: Effect.fnUntraced(function* (work) {
      const before = Map.groupBy(yield* orphans, ({ table }) => table)
      yield* work
      for (const [table, rows] of Map.groupBy(yield* orphans, ({ table }) => table)) {
        if (rows.length > (before.get(table)?.length ?? 0)) {
          return yield* failure(`It leaves rows of ${table} that refer to no row`)
        }
      }
    }),
    aftermath: rolledBack
  }
}

/** Gives a function that applies a migration, and tells whether it did: another process may have been first. */
export const migrator: Effect.Effect<
  (migration: Migration, work: Work) => Effect.Effect<boolean, Failure, SqlClient.SqlClient>,
  SqlError.SqlError | Failure,
  SqlClient.SqlClient | Scope.Scope
> = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  const { prepare, guard, aftermath } = sql.onDialectOrElse({
    mysql: () => mysql(sql),
    sqlite: () => sqlite(sql),
    orElse: (): Care => ({ prepare: Effect.void, guard: (work) => work, aftermath: rolledBack })
  })
  yield* prepare
  return (migration, work) => {
    // `Migrator` loads a migration, records it, and then runs it. MySQL's first DDL would commit that record whatever
    // followed, so the work is done as the loading, and the record comes after it.
    const load = Effect.as(Effect.catchDefect(guard(work), Effect.fail), Effect.void)
    const loader: Migrator.Loader = Effect.succeed([[migration.id, migration.name, load]])
    return Effect.mapBoth(Migrator.make({})({ loader, table: recordTable }), {
      onSuccess: (applied) => applied.length > 0,
      onFailure: (error) => failure(`${labelOf(migration)} failed: ${reasonOf(error).replace(/\.$/, "")}. ${aftermath}`)
    })
  }
})
