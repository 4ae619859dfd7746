/** What a store provides. */
import type { Context, Effect } from "effect"
import type {
  ForeignKeyViolation,
  InvalidQuery,
  StoreError,
  TransactionConflict,
  UniqueViolation,
  ValidationError
} from "../Errors.ts"
import type { Affected, Aggregate, Delete, Filter, Insert, Select, Update } from "./Query.ts"
import type { Column, Row, Value } from "./Table.ts"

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

/** A transaction's isolation level, as SQL names it. */
export type Isolation = "read committed" | "repeatable read" | "serializable"

/** What any call to a store can fail with. */
export type Fault = StoreError | TransactionConflict

/** What a read can fail with. */
export type ReadError = Fault | InvalidQuery

/** What a write can fail with. */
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
   * Whether the caller's transaction reads from a snapshot, which lacks the rows that others have committed since. An
   * upsert that collides with a row that it cannot see then runs again. Leave it out if a locking read sees them.
   */
  readonly onSnapshot?: Effect.Effect<boolean, Fault> | undefined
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
  /**
   * Set by `Store.extend`: the five calls that take extended queries. It counts only while they are still this store's
   * own, so a copy that replaces one of them gets basic queries.
   */
  readonly extended?: Calls | undefined
}

/** The reads and writes of a store. */
export type Calls = Pick<Service, "select" | "aggregate" | "insert" | "update" | "delete">
