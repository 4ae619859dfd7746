/** How a database runs statements and transactions, and how it reports their failures. */
import type { Store } from "effect-repository"
import type { Query, Statement } from "./statement.ts"

export type Flavour = "postgres" | "sqlite" | "mysql" | "mariadb"

export type DriverError = Readonly<Record<string, unknown>>

/** A rule that the database enforced. */
export type Violation =
  | { readonly _tag: "Unique"; readonly columns: ReadonlyArray<string> }
  | { readonly _tag: "ForeignKey" }
  | { readonly _tag: "Invalid"; readonly column: string | undefined; readonly message: string }

export interface SessionDialect {
  /** OpenTelemetry's name for the database. */
  readonly system: string
  readonly flavour: Query<Flavour>
  /** The statement as the driver takes it, independent of the session's settings. */
  readonly finish?: (statement: Statement) => Statement
  /** Whether a statement with many parameters should stay out of the driver's cache of prepared statements. */
  readonly unpreparedWhenLarge: boolean

  readonly maxParams: number
  readonly affected: (raw: never) => number

  readonly begin: (isolation: Store.Isolation | undefined) => string | undefined
  /** Fails if the transaction can no longer commit, for a driver whose `COMMIT` would not. */
  readonly beforeCommit?: Query<unknown> | undefined
  /** Whether a conflict ends the transaction at once, so that later statements would run outside it. */
  readonly conflictEndsTransaction: boolean
  /** `cause` is the driver's own error. */
  readonly violation: (cause: DriverError, table: Store.Table) => Query<Violation | undefined>
}

export const rules: Readonly<Record<"required" | "range" | "length" | "check", string>> = {
  required: "Missing key; the column has no default and does not allow NULL",
  range: "Expected a number within the range of the column",
  length: "Expected a value within the length of the column",
  check: "Expected a row that passes the table's CHECK constraints"
}
