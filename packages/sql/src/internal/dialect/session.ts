/** How a database runs statements and transactions, and how it reports their failures. */
import type { Effect } from "effect"
import type { Store, TransactionConflict } from "effect-repository"
import type { SqlConnection } from "effect/sql"
import type { Logged } from "#changeLog"
import type { Query, Statement } from "./statement.ts"

export type Flavour = "postgres" | "sqlite" | "mysql" | "mariadb"

/** The driver's own error. */
export type DriverError = Readonly<Record<string, unknown>>

export type Write = Logged<Store.Insert | Store.Update | Store.Delete>

/** A rule that the database enforced, and the names of the columns that it is about. */
export type Violation =
  | { readonly _tag: "Unique" | "ForeignKey"; readonly columns: ReadonlyArray<string> }
  | {
      readonly _tag: "Invalid"
      readonly columns: ReadonlyArray<string>
      readonly message: string
      /** Set when only one of the columns is at fault, and the database does not say which. */
      readonly oneOf?: boolean
    }

/** A statement's rows by column name, and its count. */
export interface Result {
  readonly rows: ReadonlyArray<object>
}

/** What the store needs in order to spend no round trips on savepoints. */
export interface Savepoints {
  /** Whether a statement that fails makes the whole transaction unusable. */
  readonly failureAborts: boolean
  /** Whether a savepoint takes the place of an older one with its name, so that none has to be released. */
  readonly replaced: boolean
  /** Whether the transaction is expected to survive this one statement without a savepoint. */
  readonly canOmit: (write: Write) => Query<boolean>
  /** Called when that expectation was wrong. */
  readonly forget?: (table: Store.Table) => void
  /** After a statement failed: whether the database has rolled back, so that later ones would each commit. */
  readonly hasEnded?: (connection: SqlConnection.Connection, cause: DriverError) => Query<boolean>
}

export interface SessionDialect {
  /** OpenTelemetry's name for the database. */
  readonly system: string
  readonly flavour: Query<Flavour>
  /** Runs once, before the store is used. */
  readonly setUp?: Query<unknown>

  /** The statement as the driver takes it, independent of the session's settings. */
  readonly finish?: (statement: Statement) => Statement
  /** Whether a statement with many parameters should stay out of the driver's cache of prepared statements. */
  readonly unpreparedWhenLarge: boolean
  readonly maxParams: number
  /** The size of the largest row that can be stored and read again, and what to do about a larger one. */
  readonly maxRow?: { readonly bytes: number; readonly advice: string }
  /** Makes a write give a row for each that it changes, for a driver that reports no count. */
  readonly counted?: (statement: Statement) => Statement
  readonly affected: (raw: never) => number
  /** Turns the driver's own form of a value into the usual one. */
  readonly readValue?: (raw: unknown) => unknown
  /** Sends statements on a transaction's connection in one round trip. */
  readonly pipeline?: (
    connection: SqlConnection.Connection,
    statements: ReadonlyArray<Statement>
  ) => Query<ReadonlyArray<Result>>
  /** Runs all of the statements or none, for a driver that has no transactions. */
  readonly batch?: (statements: ReadonlyArray<Statement>) => Query<ReadonlyArray<ReadonlyArray<object>>>

  /** Why there are no transactions, if there are none. */
  readonly noTransactions?: string | undefined
  /** Why writes to this table cannot be rolled back, if they cannot. */
  readonly noRollback?: (table: Store.Table) => Query<string | undefined>
  readonly begin: (isolation: Store.Isolation | undefined) => string | undefined
  /** Whether the open transaction's locking reads miss the rows that others have committed since it began. */
  readonly onSnapshot?: Query<boolean>
  /** Changes how an outermost transaction runs, from its start to its commit. */
  readonly aroundTransaction?: <A, E, R>(transaction: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  /** Fails if the transaction can no longer commit, for a driver whose `COMMIT` would not. */
  readonly beforeCommit?: Query<unknown> | undefined
  /** Without this, a write in a transaction has a statement before and after it to set and release its savepoint. */
  readonly savepoints?: Savepoints
  /** Whether only the client's nested transactions can set a savepoint. */
  readonly noSavepointSql?: boolean

  /** A conflict that the driver does not classify. */
  readonly conflict?: (cause: DriverError) => TransactionConflict["reason"] | undefined
  /** Whether a prepared statement failed because its table has changed. */
  readonly isStalePlan?: (cause: DriverError) => boolean
  readonly violation: (cause: DriverError, table: Store.Table) => Query<Violation | undefined>
  /** The failure in words that cannot hold a value. It is chosen by code, whatever the server's language. */
  readonly redacted: (cause: DriverError) => string
}

export const rules: Readonly<Record<"required" | "range" | "length" | "check" | "choice" | "domain" | "view", string>> =
  {
    required: "Missing key; the column has no default and does not allow NULL",
    range: "Expected a number within the range of the column",
    length: "Expected a value within the length of the column",
    check: "Expected a row that passes the table's CHECK constraints",
    choice: "Expected a value that the column can hold as it is",
    domain: "Expected a value that passes the constraints of the column's domain",
    view: "Expected a row that the view shows"
  }
