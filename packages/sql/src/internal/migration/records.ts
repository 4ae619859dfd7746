/**
 * What the database knows of its migrations. Both tables are a stored format. The first is that of Effect's `Migrator`.
 * The second has a row for a migration that is partly applied, and exists only while one runs or is so.
 */
import { Effect, Schema } from "effect"
import { Migrator, SqlClient, type Statement } from "effect/sql"
import { type MigrationFailure, refusal } from "../dialect/migration.ts"
import type { Query } from "../dialect/statement.ts"
import { isChange, type Named, type Step } from "./history.ts"
import type { Session } from "./session.ts"

export const recordTable = "effect_sql_migrations"

export const progressTable = "effect_repository_migration_progress"

const run = ({ execute }: Session, statement: Statement.Statement<unknown>) => execute(...statement.compile(true))

export const createRecordTable = (sql: SqlClient.SqlClient): Effect.Effect<unknown, MigrationFailure> =>
  Effect.provideService(Migrator.make({})({ loader: Effect.succeed([]), table: recordTable }), SqlClient.SqlClient, sql)

/** In order. It makes no table, so that a status is only a read. */
export const readApplied: (session: Session) => Query<Array<Named>> = Effect.fnUntraced(function* ({
  dialect,
  execute
}) {
  if (!(yield* dialect.schema.hasTable(execute, recordTable))) return []
  const rows = yield* execute(`SELECT migration_id, name FROM ${recordTable} ORDER BY migration_id`)
  return rows.map(([id, name]) => ({ id: Number(id), name: String(name) }))
})

export const latestApplied = ({ execute }: Session): Query<number> =>
  Effect.map(execute(`SELECT max(migration_id) FROM ${recordTable}`), ([[id]]) => Number(id ?? -1))

export const addRecord = (session: Session, { id, name }: Named): Query<unknown> =>
  run(session, session.sql`INSERT INTO effect_sql_migrations (migration_id, name) VALUES (${id}, ${name})`)

export const removeRecord = ({ execute }: Session, { id }: Named): Query<unknown> =>
  execute(`DELETE FROM ${recordTable} WHERE migration_id = ${id}`)

export interface Progress extends Named {
  /** A marker for each step that is applied. */
  readonly done: ReadonlyArray<string>
  /** That of an operation which may be applied in part. */
  readonly started?: string | undefined
}

/** Tells whether a step is still the one that ran. A fill is left out, since correcting one is a reason to retry. */
export const markerOf = (step: Step): string =>
  isChange(step) ? JSON.stringify({ ...step.operation, fill: undefined }) : "custom"

const Stored = Schema.fromJsonString(
  Schema.Struct({
    id: Schema.Int,
    name: Schema.String,
    done: Schema.Array(Schema.String),
    started: Schema.optionalKey(Schema.String)
  })
)

export const readProgress: (session: Session) => Effect.Effect<Progress | undefined, MigrationFailure> =
  Effect.fnUntraced(function* ({ dialect, execute }) {
    if (dialect.atomic || !(yield* dialect.schema.hasTable(execute, progressTable))) return undefined
    const [row] = yield* execute(`SELECT progress FROM ${progressTable}`)
    const decoded = row && Schema.decodeUnknownEffect(Stored)(row[0])
    return decoded && (yield* Effect.mapError(decoded, () => refusal(`The row in ${progressTable} is not valid`)))
  })

export const clearProgress = ({ dialect, execute }: Session): Query<unknown> =>
  dialect.atomic ? Effect.void : execute(`DELETE FROM ${progressTable}`)

export const saveProgress = (session: Session, progress: Progress): Query<unknown> =>
  Effect.andThen(
    clearProgress(session),
    run(
      session,
      session.sql`INSERT INTO effect_repository_migration_progress (migration_id, progress) VALUES (${progress.id}, ${JSON.stringify(progress)})`
    )
  )

export const createProgressTable = ({ dialect, execute }: Session): Query<unknown> => {
  const table = { name: progressTable, columns: [], key: [], indexes: [], references: [] }
  const text = dialect.schema.type({ name: "progress", type: "text", nullable: false }, table)
  return execute(
    `CREATE TABLE IF NOT EXISTS ${progressTable} (migration_id integer PRIMARY KEY, progress ${text} NOT NULL)`
  )
}

export const dropEmptyProgressTable = ({ execute }: Session): Query<unknown> =>
  Effect.flatMap(execute(`SELECT 1 FROM ${progressTable}`), (rows) =>
    rows.length > 0 ? Effect.void : execute(`DROP TABLE ${progressTable}`)
  )
