/** The shapes of select, update and delete that a database has. */
import type { Store } from "effect-repository"
import type { Inspection } from "./inspection.ts"
import type { Params, Query } from "./statement.ts"

/** Tuples of values as a table, for a join. */
export interface TupleSource {
  /** What follows `FROM`. */
  readonly from: string
  /** SQL for each value of a tuple, which compares with its column as a bound value would. */
  readonly values: ReadonlyArray<string>
  /** SQL for a tuple's position, from 0. */
  readonly position: string
  /** What the dialect has to learn before this SQL is good. */
  readonly pending?: Query<void> | undefined
}

/**
 * PostgreSQL plans a statement anew for each short list, and may read a whole table to join a dozen rows. Either takes
 * several times as long as the lookups themselves.
 */
export interface FewKeys {
  readonly max: number
  /** Its fact is whether an index starts with the column. Without one, each lookup would read the whole table. */
  readonly indexes: Inspection<boolean>
  /** The test for a list of whole numbers that the planner cannot see, so that it keeps one plan. */
  readonly oneOf: (params: Params, column: Store.Column, ref: string, values: ReadonlyArray<Store.Value>) => string
  /** A left join that looks each row up by itself. `source` is the table with its alias. */
  readonly join: (columns: string, source: string, condition: string, alias: string) => string
}

export interface QueryDialect {
  readonly name: "postgres" | "sqlite" | "mysql"
  readonly quote: (name: string) => string
  /** Binds a `LIMIT` or an `OFFSET`. */
  readonly count: (params: Params, value: number) => string
  readonly lock: (lock: NonNullable<Store.Select["lock"]>) => string
  /** Whether `UPDATE` and `DELETE` can return rows. */
  readonly returning: boolean
  /** Whether a delete picks and reports its rows before any `ON DELETE` action changes them. */
  readonly deletesAtOnce: boolean
  /** Whether a subquery of an `UPDATE` or a `DELETE` may read the table that is written. */
  readonly readsWrittenTable: boolean
  /** Whether a `WITH` clause may hold an `UPDATE` and an `INSERT`. */
  readonly writesInWith: boolean
  /** Whether a joined subquery may read the tables before it. */
  readonly lateral: boolean
  /** Ends a derived table, so that the database works each of its expressions out once. */
  readonly fence: string
  /** The test that a list has an item, which is JSON text. */
  readonly includes: (params: Params, column: Store.Column, ref: string, item: string) => string

  /** Reads what `coerce` has to know of a table's text columns. */
  readonly inspectText?: (table: Store.Table) => Query<void> | undefined
  /** Gives `ref`, a value of `outer`, the type and collation of `inner` where they differ. */
  readonly coerce?: (inner: Store.Column, outer: Store.Column, ref: string) => string
  /** Set where the planner needs help with a short list of keys. */
  readonly fewKeys?: FewKeys
  /** For columns of text, UUIDs and whole numbers. `hidden` is for `FewKeys`. */
  readonly tuples: (params: Params, table: Store.Table, keys: Store.Keys, hidden: boolean) => TupleSource
  /** The join that reads the tuples first. */
  readonly tupleJoin: string
}

export const isText = ({ type }: Pick<Store.Column, "type">): boolean => type === "text" || type === "uuid"

/** The tuples as JSON: a list of lists. */
export const tuplesAsJson = ({ tuples }: Store.Keys): string =>
  `[${tuples.map((tuple) => `[${tuple.map((value) => (typeof value === "string" ? JSON.stringify(value) : value)).join()}]`).join()}]`
