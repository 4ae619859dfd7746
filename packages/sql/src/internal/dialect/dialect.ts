/** What differs between databases. */
import type { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlError } from "effect/sql"

export type Query<A> = Effect.Effect<A, SqlError.SqlError>

/** A statement's parameters. Some dialects have no numbered placeholders, so text is built strictly left to right. */
export type Params = Array<unknown>

export interface Statement {
  readonly text: string
  readonly params: Params
}

/** An expression to select, and how to read its result when that is not NULL and not a `Store.Value` yet. */
export interface Output {
  readonly sql: string
  readonly parse?: ((raw: never) => Store.Value) | undefined
}

/** A rule that the database enforced. */
export type Breach =
  | { readonly _tag: "Unique"; readonly columns: ReadonlyArray<string> }
  | { readonly _tag: "ForeignKey" }
  | { readonly _tag: "Invalid"; readonly column: string | undefined; readonly message: string }

/** `ref` is always SQL for a column, or for an aggregate of one. */
export interface Dialect {
  /** OpenTelemetry's name for the database. */
  readonly system: string
  readonly flavour: Query<"postgres" | "sqlite" | "mysql" | "mariadb">
  readonly quote: (name: string) => string
  readonly hasTable: (table: Store.Table) => Query<boolean>
  /** Reads what has to be known of a table before its first statement, if anything. */
  readonly inspect?: (table: Store.Table) => Query<void> | undefined

  /** With `rough`, a time may lose its microseconds, since it will not be used to find the row again. */
  readonly output: (column: Store.Column, ref: string, rough?: boolean) => Output
  readonly bind: (params: Params, column: Store.Column, value: Store.Value) => string
  /** Binds a `LIMIT` or an `OFFSET`. */
  readonly count: (params: Params, value: number) => string
  /** The form in which the column's values are equal, or grouped. */
  readonly comparable: (column: Store.Column, ref: string) => string
  /** Replaces the plain comparison, where that would be wrong. */
  readonly compare?: (params: Params, ref: string, filter: Store.Filter & { _tag: "Compare" }) => string | undefined
  /** The list is not empty, and may be longer than the parameter limit. */
  readonly oneOf: (params: Params, column: Store.Column, ref: string, values: ReadonlyArray<Store.Value>) => string
  readonly match: (params: Params, ref: string, match: Store.Match) => string
  readonly sort: (sort: Store.Sort, ref: string) => string
  /** Replaces the plain aggregate, where that would not be exact. The database cannot sort by the result. */
  readonly measure?: (measure: Store.Measure, ref: string) => Output | undefined
  readonly lock: (lock: NonNullable<Store.Select["lock"]>) => string
  /** Adds what each statement needs to be independent of the session's settings. */
  readonly finish?: (text: string) => string
  /** Whether a statement with many parameters should stay out of the driver's cache of prepared statements. */
  readonly unpreparedWhenLarge: boolean

  readonly maxParams: number
  /** Whether `UPDATE` and `DELETE` can return rows. */
  readonly returning: boolean
  /** Whether a delete picks and reports its rows before any `ON DELETE` action changes them. */
  readonly deletesAtOnce: boolean
  /** Whether the database can add to this column exactly. */
  readonly canAdd: (column: Store.Column) => boolean
  readonly affected: (raw: never) => number
  /** Follows the columns of an insert that gives values for the generated key. */
  readonly ownIds: string
  /** SQL for "the default" in one cell of a `VALUES` list. */
  readonly defaults: (table: Store.Table) => Query<(column: Store.Column) => string>
  /** A source of rows that is faster than a `VALUES` list, if the table allows one. */
  readonly bulkSource?: (
    params: Params,
    table: Store.Table,
    positions: ReadonlyArray<number>,
    rows: Store.Insert["rows"]
  ) => string | undefined
  /** Makes sure that the ids generated from now on are above this one. */
  readonly reserveId?: (table: Store.Table, column: Store.Column, id: Store.Value) => Query<unknown>
  /** Without `returning`, the ids that an insert generated. */
  readonly insertedIds?: (raw: never, count: number) => Query<Array<bigint>>

  readonly begin: (isolation: Store.Isolation | undefined) => string | undefined
  /** Fails if the transaction can no longer commit, for a driver whose `COMMIT` would not. */
  readonly beforeCommit?: Query<unknown> | undefined
  /** Whether a conflict ends the transaction at once, so that later statements would run outside it. */
  readonly conflictEndsTransaction: boolean
  /** `cause` is the driver's own error. */
  readonly breach: (cause: DriverError, table: Store.Table) => Query<Breach | undefined>
}

export type DriverError = Readonly<Record<string, unknown>>

/** What differs in DDL. */
export interface SchemaDialect {
  readonly quote: (name: string) => string
  /** Whether DDL rolls back. */
  readonly transactional: boolean
  /** Whether a foreign key may name a table that is made later, and has to stay within its schema. */
  readonly looseReferences: boolean
  readonly type: (column: Store.Column, table: Store.Table) => string
  /** The whole definition of the generated key, after its name. */
  readonly identity: string
  /** A unique set over the rows in which `whereNull` is NULL: clauses for the table, or statements after it. */
  readonly partialUnique: (table: Store.Table, name: string, unique: Store.Unique) => Additions
  readonly index: (table: Store.Table, name: string, columns: ReadonlyArray<Store.Column>) => Additions
}

export interface Additions {
  readonly clauses?: ReadonlyArray<string>
  readonly statements?: ReadonlyArray<string>
}
