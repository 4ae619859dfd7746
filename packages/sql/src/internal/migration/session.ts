/** The one connection on which a run takes its lock and makes its changes. */
import { Effect, Predicate, Scope } from "effect"
import { type SqlClient, type SqlConnection, SqlError } from "effect/sql"
import { type MigrationDialect, type MigrationFailure, refusal } from "../dialect/migration.ts"
import { mysqlMigrations } from "../dialect/mysql/migration/dialect.ts"
import { mariadbSchema, mysqlSchema } from "../dialect/mysql/schema.ts"
import { pgliteMigrations, postgresMigrations } from "../dialect/postgres/migration/dialect.ts"
import type { Execute } from "../dialect/schema.ts"
import { sqliteMigrations } from "../dialect/sqlite/migration/dialect.ts"
import type { Query } from "../dialect/statement.ts"
import { dialectOf } from "../dialects.ts"

export interface Session {
  readonly dialect: MigrationDialect
  readonly execute: Execute
  /** A statement of the client's, whose values it binds in its own way. */
  readonly sql: SqlClient.SqlClient
  /** The client's statements within it use the session's connection too. */
  readonly transaction: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E | MigrationFailure, R>
}

const migrationDialect = (sql: SqlClient.SqlClient): Query<MigrationDialect> =>
  Effect.map(dialectOf(sql).flavour, (flavour) => {
    if (flavour === "postgres") return sql.driver === "pglite" ? pgliteMigrations : postgresMigrations
    return flavour === "sqlite" ? sqliteMigrations : mysqlMigrations(flavour === "mysql" ? mysqlSchema : mariadbSchema)
  })

/** Any statement may get another connection. It will do for reading. */
export const pooled = (sql: SqlClient.SqlClient): Query<Session> =>
  Effect.map(migrationDialect(sql), (dialect) => ({
    dialect,
    sql,
    execute: (text, params) =>
      params === undefined ? sql.unsafe(text).valuesUnprepared : sql.unsafe(text, params).values,
    transaction: sql.withTransaction
  }))

const pinned = ({ dialect, sql }: Session, connection: SqlConnection.Connection): Session => ({
  dialect,
  sql,
  execute: (text, params) =>
    Effect.map(
      params === undefined ? connection.executeValuesUnprepared(text, []) : connection.executeValues(text, params),
      (rows) => (Array.isArray(rows) ? rows : [])
    ),
  // One level above the outermost, so that the client begins a transaction, and not a savepoint.
  transaction: (effect) => Effect.provideService(sql.withTransaction(effect), sql.transactionService, [connection, -1])
})

export const openSession: (sql: SqlClient.SqlClient) => Effect.Effect<Session, MigrationFailure, Scope.Scope> =
  Effect.fnUntraced(function* (sql) {
    if ((yield* Effect.serviceOption(sql.transactionService))._tag === "Some") {
      return yield* refusal("Migrations cannot run inside a transaction")
    }
    if (dialectOf(sql).noTransactions !== undefined) {
      return yield* refusal("Migrations need transactions, which this client does not have")
    }
    const any = yield* pooled(sql)
    // These drivers have transactions of their own, which no reserved connection can stand in for.
    const session = ["libsql", "sqlite-do"].includes(sql.driver) ? any : pinned(any, yield* sql.reserve)
    const { aroundTransaction } = session.dialect
    if (aroundTransaction === undefined) return session
    const transaction: Session["transaction"] = (effect) =>
      Effect.scopedWith((scope) =>
        Effect.andThen(Scope.provide(aroundTransaction(session.execute), scope), session.transaction(effect))
      )
    return { ...session, transaction }
  })

/** Whether it failed only because another session held a lock. */
export const isBusy = (error: unknown): boolean =>
  SqlError.isSqlError(error) && (error.reason._tag === "LockTimeoutError" || error.reason._tag === "DeadlockError")

/** Effect's SQL errors only name the operation. What went wrong is in the driver's error beneath. */
export const describeError = (error: unknown): string => {
  const cause = SqlError.isSqlError(error) ? error.reason.cause : undefined
  const source = Predicate.hasProperty(cause, "message") ? cause : error
  const message = Predicate.hasProperty(source, "message") ? String(source.message) : ""
  return (message || String(Predicate.hasProperty(source, "_tag") ? source._tag : source)).trim().replace(/\.$/, "")
}
