/** Repositories on tables that a test makes with its own SQL. */
import { MysqlClient } from "@effect/sql-mysql2"
import { Effect, Layer, Redacted } from "effect"
import type { Store } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import { type Database, mysql, mysqlUrl } from "../../../test/support/databases.ts"

export const execute = (...statements: ReadonlyArray<string>) =>
  SqlClient.SqlClient.use((sql) => Effect.forEach(statements, (text) => sql.unsafe(text).unprepared))

/** Runs the statements, then gives the repository on a store that has seen no table yet. */
export const repositoryAfter = <I, S>(
  repository: Effect.Effect<S, never, I> & { readonly layer: Layer.Layer<I, never, Store.Store> },
  ...statements: ReadonlyArray<string>
) =>
  Effect.andThen(
    execute(...statements),
    Effect.provide(repository, Layer.provide(repository.layer, SqlStore.layer), { local: true })
  )

export const bare = (database: Database) => Layer.provideMerge(SqlStore.layer, database.client)

/** MySQL on one connection, so that a session's settings hold for every statement. */
export const oneMysqlSession: Database = {
  ...mysql,
  client: Layer.unwrap(Effect.map(mysqlUrl, (url) => MysqlClient.layer({ url: Redacted.make(url), maxConnections: 1 })))
}
