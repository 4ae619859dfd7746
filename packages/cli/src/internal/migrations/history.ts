/** The project's migration files, set against the database's record of them. */
import { Effect, type FileSystem } from "effect"
import { SqlClient, type SqlError } from "effect/sql"
import { join } from "node:path"
import { type Failure, failure } from "../failure.ts"
import { isModule } from "../project/modules.ts"
import { listFolder, type Project, shown } from "../project/project.ts"

/** The table of Effect's `Migrator`, whose layout is Effect's to keep. */
export const recordTable = "effect_sql_migrations"

export interface Migration {
  readonly id: number
  readonly name: string
}

export interface MigrationFile extends Migration {
  readonly path: string
}

export const labelOf = ({ id, name }: Migration): string => `${String(id).padStart(4, "0")}_${name}`

/** The largest that the record's `migration_id` holds on every database. */
const maxId = 2 ** 31 - 1

/** In order. A script that `Migrator` would pass over in silence is an error. */
export const migrationFiles: (project: Project) => Effect.Effect<Array<MigrationFile>, Failure, FileSystem.FileSystem> =
  Effect.fnUntraced(function* (project) {
    const files = new Map<number, MigrationFile>()
    for (const file of (yield* listFolder(project.migrations)).filter((name) => /^\d/.test(name) && isModule(name))) {
      const path = join(project.migrations, file)
      const [, digits, name] = /^(\d+)_([^.]{1,255})\.\w+$/.exec(file) ?? []
      const id = Number(digits)
      if (!(id <= maxId)) {
        return yield* failure(
          `${shown(project, path)} must be named like 0001_create_books.ts, numbered up to ${maxId}`
        )
      }
      const other = files.get(id)
      if (other !== undefined) {
        return yield* failure(`${labelOf(other)} and ${labelOf({ id, name })} share a number: renumber the later one`)
      }
      files.set(id, { id, name, path })
    }
    return [...files.values()].toSorted((a, b) => a.id - b.id)
  })

/** It makes no table, so that a status is only a read. */
export const appliedMigrations: Effect.Effect<Array<Migration>, SqlError.SqlError, SqlClient.SqlClient> = Effect.gen(
  function* () {
    const sql = yield* SqlClient.SqlClient
    const found = yield* sql.onDialectOrElse({
      pg: () => sql`SELECT 1 WHERE to_regclass(${recordTable}) IS NOT NULL`,
      mysql: () =>
        sql`SELECT 1 FROM information_schema.tables WHERE table_schema = DATABASE() AND table_name = ${recordTable}`,
      orElse: () => sql`SELECT 1 FROM sqlite_schema WHERE name = ${recordTable}`
    })
    if (found.length === 0) return []
    const rows = yield* sql`SELECT migration_id, name FROM ${sql(recordTable)}`.values
    return rows.map(([id, name]) => ({ id: Number(id), name: String(name) }))
  }
)

/**
 * - `skipped`: not applied, and numbered at or below one that was, so `Migrator` would never run it.
 * - `missing`: applied, but the project has no such file.
 */
export type Status =
  (MigrationFile & { readonly state: "applied" | "pending" | "skipped" }) | (Migration & { readonly state: "missing" })

export const statusOf = (files: ReadonlyArray<MigrationFile>, applied: ReadonlyArray<Migration>): Array<Status> => {
  const latest = applied.reduce((max, { id }) => Math.max(max, id), -1)
  const done = new Set(applied.map(labelOf))
  const present = new Set(files.map(labelOf))
  return [
    ...applied.filter((each) => !present.has(labelOf(each))).map((each): Status => ({ ...each, state: "missing" })),
    ...files.map((file): Status => ({
      ...file,
      state: done.has(labelOf(file)) ? "applied" : file.id > latest ? "pending" : "skipped"
    }))
  ].toSorted((a, b) => a.id - b.id)
}
