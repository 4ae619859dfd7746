/**
 * The contract between repositories and a database. Queries are plain data, and rows are arrays of plain values.
 * Soft deletes, timestamps, versions, scopes, pagination and relations live above it.
 *
 * Applications only provide a store's Layer. Read on to write a store of your own.
 */
import { Context, type Effect } from "effect"
import type {
  ForeignKeyViolation,
  InvalidQuery,
  StoreError,
  TransactionConflict,
  UniqueViolation,
  ValidationError
} from "./Errors.ts"

/**
 * | type | value |
 * | --- | --- |
 * | `text` | well-formed string without NUL |
 * | `uuid` | lower-case string |
 * | `integer`, `float` | safe integer; finite number |
 * | `bigint` | 64-bit bigint |
 * | `decimal` | string, as `StoreValue.decimal` spells it |
 * | `boolean` | boolean |
 * | `timestamp` | milliseconds since 1970 UTC, with a fraction where the database holds microseconds |
 * | `date` | `YYYY-MM-DD` |
 * | `bytes` | `Uint8Array` |
 * | `json` | JSON text |
 */
export type ColumnType =
  "text" | "uuid" | "integer" | "bigint" | "float" | "decimal" | "boolean" | "timestamp" | "date" | "bytes" | "json"

export type Value = string | number | bigint | boolean | Uint8Array | null

/** Values in the order of the columns that were asked for. The caller may keep and change the array. */
export type Row = Array<Value>

export interface Column {
  /** The name in the database. */
  readonly name: string
  /** The name in the model, for error messages. */
  readonly field: string
  readonly type: ColumnType
  readonly nullable: boolean
  /** Its values must stay out of errors, logs and spans. */
  readonly sensitive: boolean
  /** What fills the column when an insert leaves it out: a counter, or the database's own rule. */
  readonly generated?: "identity" | "database" | undefined
  readonly precision?: number | undefined
  readonly scale?: number | undefined
  readonly maxLength?: number | undefined
  /** The only texts that the model allows. */
  readonly choices?: ReadonlyArray<string> | undefined
  /** Set when a `json` column holds lists, which an existing table may keep in an array type. */
  readonly items?: "string" | "other" | undefined
}

export interface Unique {
  readonly columns: ReadonlyArray<Column>
  /** When set, the rule covers only rows in which this column is NULL. */
  readonly whereNull?: Column | undefined
}

export interface Reference {
  readonly columns: ReadonlyArray<Column>
  readonly table: Table
  readonly to: ReadonlyArray<Column>
  readonly onDelete: "restrict" | "cascade" | "setNull"
}

/** The same object for every call of a repository, so a store may cache by it. */
export interface Table {
  /** `name` or `schema.name`. */
  readonly name: string
  readonly columns: ReadonlyArray<Column>
  readonly key: ReadonlyArray<Column>
  readonly unique: ReadonlyArray<Unique>
  readonly indexes: ReadonlyArray<ReadonlyArray<Column>>
  readonly references: ReadonlyArray<Reference>
}

export type Comparison = "=" | "<" | "<=" | ">" | ">="

/**
 * Logic has two values: a test of NULL is false, and `Not` gives the opposite. `Compare` and `In` never hold NULL.
 * An empty `And` is true; an empty `Or` or `In` is false.
 */
export type Filter =
  | { readonly _tag: "Compare"; readonly column: Column; readonly operator: Comparison; readonly value: Value }
  | { readonly _tag: "IsNull"; readonly column: Column }
  | { readonly _tag: "In"; readonly column: Column; readonly values: ReadonlyArray<Value> }
  | Match
  | { readonly _tag: "And" | "Or"; readonly filters: ReadonlyArray<Filter> }
  | { readonly _tag: "Not"; readonly filter: Filter }
  | Exists

/** A search for literal text. With `ignoreCase`, each character matches its `StoreValue.spellings`. */
export interface Match {
  readonly _tag: "Match"
  readonly column: Column
  readonly position: "start" | "end" | "anywhere"
  readonly text: string
  readonly ignoreCase: boolean
}

/** Some row of `table` passes `where`, and its `inner` column equals this row's `outer`. */
export interface Exists {
  readonly _tag: "Exists"
  readonly table: Table
  readonly outer: Column
  readonly inner: Column
  readonly where: Filter
}

/** NULL is greater than every value. */
export interface Sort {
  readonly column: Column
  readonly descending: boolean
}

export interface Select {
  readonly table: Table
  readonly columns: ReadonlyArray<Column>
  readonly where: Filter
  /** Empty when the order does not matter. */
  readonly orderBy: ReadonlyArray<Sort>
  readonly limit?: number | undefined
  readonly offset?: number | undefined
  /** When set, `limit` and `offset` apply to each value of this column apart. */
  readonly per?: Column | undefined
  readonly lock?: "update" | "skipLocked" | undefined
}

/**
 * `count` gives a number: of rows, or of a column's values. `sum` gives a number for a `float` column, and exact
 * decimal text for the others. `sum`, `min` and `max` give NULL when there is no value.
 */
export type Measure =
  | { readonly fn: "count"; readonly column?: Column | undefined }
  | { readonly fn: "sum" | "min" | "max"; readonly column: Column }

/** Gives one row for each group: the `groupBy` values, then the measures. With no `groupBy`, exactly one row. */
export interface Aggregate {
  readonly table: Table
  readonly where: Filter
  readonly groupBy: ReadonlyArray<Column>
  readonly measures: ReadonlyArray<Measure>
  /** A hint that only the first groups in this order are needed; `position` counts from 0 in the result row. */
  readonly top?:
    | {
        readonly orderBy: ReadonlyArray<{ readonly position: number; readonly descending: boolean }>
        readonly limit: number
      }
    | undefined
}

export interface Insert {
  readonly table: Table
  /** Any number of rows, in the order of `table.columns`. `undefined` leaves a value to the database. */
  readonly rows: ReadonlyArray<ReadonlyArray<Value | undefined>>
  /** Whether to give the stored rows, in the same order. */
  readonly returning: boolean
}

/** Never of a key column. `Add` leaves NULL as it is. `ByKey` leaves the rows that it does not list as they are. */
export type Assignment =
  | { readonly _tag: "Set" | "Add"; readonly column: Column; readonly value: Value }
  | {
      readonly _tag: "ByKey"
      readonly column: Column
      readonly cases: ReadonlyArray<{ readonly key: ReadonlyArray<Value>; readonly value: Value }>
    }

export interface Update {
  readonly table: Table
  readonly where: Filter
  /** At least one. Together they hold no more than 20,000 values. */
  readonly set: ReadonlyArray<Assignment>
  readonly returning: boolean
}

export interface Delete {
  readonly table: Table
  readonly where: Filter
  readonly returning: boolean
}

export interface Affected {
  /** The rows that matched, changed or not. */
  readonly count: number
  /** With `returning`, those rows in any order: as updated, or as they were before a delete. */
  readonly rows: ReadonlyArray<Row>
}

/** A write as its caller asked for it, for a store that has `forward`. */
export interface Forwarded {
  readonly action: "create" | "update" | "delete" | "forceDelete" | "restore" | "upsert" | "firstOrCreate"
  /** Whether the method takes any number of rows. */
  readonly bulk: boolean
  /** The new rows, or the one set of changes: the model's values, which are valid, and any other keys. */
  readonly data: ReadonlyArray<Readonly<Record<string, unknown>>>
  /** The row of a single update, delete or restore. */
  readonly key?: ReadonlyArray<Value> | undefined
  /** The fields by which `upsert` and `firstOrCreate` look for a row. */
  readonly on?: ReadonlyArray<string> | undefined
  /** The scope and the criteria, without the trash. */
  readonly where: Filter
  readonly trashed: "with" | "only" | "without" | undefined
  /** The values that the caller's scope demands. */
  readonly pinned: ReadonlyMap<Column, Value>
  /** Whether the repository declares pipes for writes, which may want the other keys of `data`. */
  readonly piped: boolean
}

export type Isolation = "read committed" | "repeatable read" | "serializable"

/** What any call to a store can fail with. */
export type Fault = StoreError | TransactionConflict

export type ReadError = Fault | InvalidQuery

export type WriteError = Fault | InvalidQuery | ValidationError | UniqueViolation | ForeignKeyViolation

/** Each write is atomic, and one that fails leaves the transaction around it usable. */
export interface Service {
  /** OpenTelemetry's `db.system.name`, such as `"postgresql"`. */
  readonly system?: string | undefined
  readonly select: (query: Select) => Effect.Effect<ReadonlyArray<Row>, ReadError>
  readonly aggregate: (query: Aggregate) => Effect.Effect<ReadonlyArray<Row>, ReadError>
  readonly insert: (query: Insert) => Effect.Effect<ReadonlyArray<Row>, WriteError>
  readonly update: (query: Update) => Effect.Effect<Affected, WriteError>
  readonly delete: (query: Delete) => Effect.Effect<Affected, WriteError>
  /** One attempt at a transaction, or at a savepoint inside one. */
  readonly transaction: <A, E, R>(
    effect: Effect.Effect<A, E, R>,
    isolation?: Isolation
  ) => Effect.Effect<A, E | Fault, R>
  /** Runs the effect after the outermost commit, outside the transaction; at once when there is none. */
  readonly afterCommit: <R>(effect: Effect.Effect<void, never, R>) => Effect.Effect<void, never, R>
  /** The context entry that marks a transaction. It holds a different value in each savepoint. */
  readonly transactionKey: Context.Key<unknown, unknown>
  /** Picks out values of that entry which callers are to take for no transaction, such as the one around a test. */
  readonly hides?: ((level: unknown) => boolean) | undefined
  /**
   * Lookups by key outside transactions may share one `select` when this gives the same value for their callers.
   * Leave it out, or give `undefined`, to keep them apart.
   */
  readonly session?: ((context: Context.Context<never>) => unknown) | undefined
  /**
   * For a store that leads to the same repository in another service. Writes come here whole, and the declared pipes
   * and `transaction` option are left to that side. It fails with whatever that repository failed with.
   */
  readonly forward?: ((write: Forwarded) => Effect.Effect<Affected, unknown>) | undefined
  /** For a store whose reads may lag: makes those in the effect see every committed write. */
  readonly primary?: (<A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>) | undefined
}

/** The service that `Users.layer` and `Transaction.run` need. */
export class Store extends Context.Service<Store, Service>()("effect-repository/Store") {}
