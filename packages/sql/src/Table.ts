/** Makes the tables that repositories describe. */
import { Array as Arr, Effect } from "effect"
import type { Repository, StoreError } from "effect-repository"
import { SqlClient } from "effect/sql"
import { createStatements, createStatementsFor } from "./internal/ddl.ts"
import { declaredTables } from "./internal/declaredTables.ts"
import type { Execute } from "./internal/dialect/schema.ts"
import { dialectOf } from "./internal/dialects.ts"
import { storeError } from "./internal/errors.ts"
import { schemaDialects } from "./internal/schemaDialects.ts"

/** The databases whose DDL differs. PGlite is `"postgres"`. */
export type Dialect = "postgres" | "sqlite" | "mysql" | "mariadb"

/** The statements that make these tables, with their keys, unique sets, foreign keys and indexes. */
export const ddl = (dialect: Dialect, ...repositories: ReadonlyArray<Repository.Class>): Array<string> =>
  createStatements(schemaDialects[dialect], declaredTables(repositories))

/** The dialect of the `SqlClient` in scope. */
export const dialect: Effect.Effect<Dialect, StoreError, SqlClient.SqlClient> = SqlClient.SqlClient.use((sql) =>
  Effect.mapError(dialectOf(sql).flavour, (error) => storeError("Cannot read the database's version", error))
)

/**
 * Makes those of the tables that do not exist yet, parents first, and gives their names. It never changes a table
 * that exists, and skips read-only repositories.
 *
 * @example
 * yield* Table.create(Artists, Albums)
 */
export const create = (
  ...repositories: ReadonlyArray<Repository.Class>
): Effect.Effect<Array<string>, StoreError, SqlClient.SqlClient> =>
  SqlClient.SqlClient.use((sql) =>
    Effect.gen(function* () {
      const schema = schemaDialects[yield* dialectOf(sql).flavour]
      const execute: Execute = (text, params) => sql.unsafe(text, params).values
      const tables = Arr.dedupeWith(declaredTables(repositories), (a, b) => a.name === b.name)
      const missing = yield* Effect.filter(tables, ({ name }) =>
        Effect.map(schema.hasTable(execute, name), (has) => !has)
      )
      const statements = yield* createStatementsFor(schema, execute, missing)
      const run = Effect.forEach(statements, (text) => sql.unsafe(text).unprepared)
      if (dialectOf(sql).noTransactions === undefined) yield* schema.transactional ? sql.withTransaction(run) : run
      else if (statements.length > 0) yield* sql.batch(statements.map((text) => sql.unsafe(text)))
      return missing.map(({ name }) => name)
    }).pipe(Effect.mapError((error) => storeError("Cannot create the tables", error)))
  )
