/** What differs in changing tables, and in running migrations. */
import type { Effect, Scope } from "effect"
import type { Store } from "effect-repository"
import { Migrator, type SqlError } from "effect/sql"
import { isVariantOf } from "./generatedNames.ts"
import type { Column, Execute, Index, Reference, Schema, SchemaDialect, Table } from "./schema.ts"
import type { Query } from "./statement.ts"

export type MigrationFailure = SqlError.SqlError | Migrator.MigrationError

export const refusal = (message: string): Migrator.MigrationError =>
  new Migrator.MigrationError({ kind: "BadState", message })

/** One statement of a migration. */
export interface Action {
  readonly sql: string
  /** Makes it a check: if the query finds a row, the migration stops with this message. */
  readonly refusal?: string
  /** How it gets in the way of the table's other users. */
  readonly warning?: string | undefined
  /** What came before it is committed first. Then it runs in a transaction of its own, or outside any. */
  readonly apart?: "ownTransaction" | "noTransaction" | undefined
  /** It runs again until it gives no row. */
  readonly repeats?: boolean
  /** Removes what a failure leaves behind. */
  readonly cleanUp?: Action
}

export const warnings = {
  rewrites: (table: Table): string => `rewrites ${table.name}, and blocks it until that is done`,
  blocks: (table: Table): string => `blocks writes to ${table.name} while it reads every row`
}

/** An operation on a table, which it takes from `before` to `after`. */
export interface Context {
  readonly execute: Execute
  readonly before: Table
  readonly after: Table
  /** All tables, after the operation. */
  readonly schema: Schema
  /** The table was there before this run, so others may be using it. */
  readonly live: boolean
  /** An earlier run began this operation, and any part of it may be done. */
  readonly resumed: boolean
  /** A dry run has skipped earlier changes to this table, so the catalog does not describe `before`. */
  readonly predicted: boolean
  /** These must pass before a column changes. */
  readonly checks: ReadonlyArray<Action>
}

export type Plan = Effect.Effect<ReadonlyArray<Action>, MigrationFailure>

type Fill = Store.Value | undefined

/** Each reads the catalog, and gives the statements that are still needed. */
export interface Planner {
  readonly createTable: (context: Context) => Plan
  readonly renameTable: (context: Context) => Plan
  readonly dropTable: (context: Context) => Plan
  readonly addColumn: (context: Context, column: Column, fill: Fill) => Plan
  readonly alterColumn: (context: Context, from: Column, to: Column, fill: Fill) => Plan
  readonly renameColumn: (context: Context, from: string, to: string) => Plan
  readonly dropColumn: (context: Context, column: string) => Plan
  readonly changeKey: (context: Context) => Plan
  readonly addIndex: (context: Context, index: Index) => Plan
  readonly dropIndex: (context: Context, index: Index) => Plan
  readonly addReference: (context: Context, reference: Reference) => Plan
  readonly dropReference: (context: Context, reference: Reference) => Plan
}

/** Conditions on a value that is not NULL, given as the SQL `ref`. */
export interface Conditions {
  /** The type of `to` has no exact equal of the value. */
  readonly inexact: (from: Column, to: Column, ref: string) => string
  /** In characters, of the value as text; in bytes, of bytes. */
  readonly length: (column: Column, ref: string) => string
  /** The length to which the database itself limits a column. */
  readonly capacity?: (column: Column, table: Table) => number | undefined
  /** Whether a check failed on the very value that it looks for. */
  readonly isBadValue?: (error: SqlError.SqlError) => boolean
}

export type Held = Effect.Effect<void, MigrationFailure, Scope.Scope>

export interface Locking {
  /** One attempt to keep other runs out until the scope closes. A run that is one transaction needs none. */
  readonly tryLock?: (execute: Execute) => Effect.Effect<boolean, SqlError.SqlError, Scope.Scope>
  /** Keeps other runs out until the transaction ends, and so stands in for `tryLock` in a migration that is one. */
  readonly lockRecords?: (table: string) => string
  /** Holds around each transaction. */
  readonly aroundTransaction?: (execute: Execute) => Held
  /** Runs first in a migration's transaction, and gives what must pass before the commit. */
  readonly watchIntegrity?: (execute: Execute) => Query<Effect.Effect<void, MigrationFailure>>
  /** Holds while a migration of operations runs. */
  readonly aroundOperations?: (execute: Execute, lockTimeoutMillis: number) => Held
  /** Limits the wait for a lock until the transaction ends. */
  readonly limitWait?: (lockTimeoutMillis: number, attempt: number) => string
}

export interface MigrationDialect extends Conditions, Locking {
  readonly schema: SchemaDialect
  readonly planner: Planner
  /** Nobody else uses the database meanwhile, so each migration is one transaction. */
  readonly atomic: boolean
}

/** Of the indexes with the right columns, the one that a migration made or adopted. */
export const ownIndex = <A extends { readonly name: string }>(
  index: Index,
  candidates: ReadonlyArray<A>
): A | undefined =>
  candidates.find(({ name }) => isVariantOf(index.name, name)) ?? (index.adopted ? candidates[0] : undefined)

export const foreignIndex = (table: Table, column: string, index: string): Migrator.MigrationError =>
  refusal(
    `${table.name}.${column} is part of the index ${index}, which no migration made. Drop that index in an earlier step`
  )
