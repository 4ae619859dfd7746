/** Makes the tables that repositories describe. */
import { Effect } from "effect"
import { Repository, type Store, type StoreError } from "effect-repository"
import { SqlClient } from "effect/sql"
import { createStatements } from "./internal/ddl.ts"
import { dialectOf } from "./internal/dialects.ts"
import { storeError } from "./internal/errors.ts"
import { schemaDialects } from "./internal/schemaDialects.ts"

/** The databases whose DDL differs. PGlite is `"postgres"`. */
export type Dialect = "postgres" | "sqlite" | "mysql" | "mariadb"

const tablesOf = (repositories: ReadonlyArray<Repository.Class>): Array<Store.Table> =>
  repositories.map(Repository.describe).flatMap(({ table, readOnly }) => (readOnly ? [] : [table]))

/** The statements that make these tables, with their keys, unique sets, foreign keys and indexes. */
export const ddl = (dialect: Dialect, ...repositories: ReadonlyArray<Repository.Class>): Array<string> =>
  createStatements(schemaDialects[dialect], tablesOf(repositories))

/** The dialect of the `SqlClient` in scope. */
export const dialect: Effect.Effect<Dialect, StoreError, SqlClient.SqlClient> = SqlClient.SqlClient.use((sql) =>
  Effect.mapError(dialectOf(sql).flavour, (error) => storeError("Cannot read the database's version", error))
)

/**
 * Makes those of the tables that do not exist yet, parents first, and gives their names. It never changes a table
 * that exists, and passes over read-only repositories.
 */
export const create = (
  ...repositories: ReadonlyArray<Repository.Class>
): Effect.Effect<Array<string>, StoreError, SqlClient.SqlClient> =>
  SqlClient.SqlClient.use((sql) =>
    Effect.gen(function* () {
      const schema = schemaDialects[yield* dialectOf(sql).flavour]
      const tables = [
        ...new Map(
          tablesOf(repositories)
            .toReversed()
            .map((table) => [table.name, table])
        ).values()
      ]
      const missing = yield* Effect.filter(tables.toReversed(), (table) =>
        Effect.map(schema.hasTable(sql, table), (has) => !has)
      )
      const run = Effect.forEach(createStatements(schema, missing), (text) => sql.unsafe(text).unprepared)
      yield* schema.transactional ? sql.withTransaction(run) : run
      return missing.map(({ name }) => name)
    }).pipe(Effect.mapError((error) => storeError("Cannot create the tables", error)))
  )
