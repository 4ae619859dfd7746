/** `@effect/sql-pg`. */
import { Effect, Predicate } from "effect"
import type { SqlConnection } from "effect/sql"
import type { Result } from "../dialect/session.ts"
import type { Query, Statement } from "../dialect/statement.ts"
import { type Driver, optionOf } from "./driver.ts"

/** The driver's `PgConnection`. Unlike `executeBatch`, its batch gives each statement's count. */
interface Native {
  readonly batch: (statements: ReadonlyArray<{ sql: string; params: Statement["params"] }>) => Query<Array<Result>>
}

const nativeOf = (connection: SqlConnection.Connection): Native | undefined =>
  Predicate.hasProperty(connection, "connection") && Predicate.hasProperty(connection.connection, "batch")
    ? (connection.connection as Native)
    : undefined

const defaultMaxMessageSize = 16 * 1024 * 1024

export const pg: Driver = (sql) => ({
  pipeline: (connection, statements) =>
    nativeOf(connection)?.batch(statements.map(({ text, params }) => ({ sql: text, params }))) ??
    Effect.forEach(statements, ({ text, params }) => connection.executeRaw(text, params) as Query<Result>),
  // A row comes as one message, and a larger one closes the connection.
  maxRow: {
    bytes: Number(optionOf(sql, "maxMessageSize") ?? defaultMaxMessageSize),
    advice: "raise the client's maxMessageSize"
  }
})
