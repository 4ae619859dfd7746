/**
 * Reads and writes as plain data. What is marked "Extended" reaches only a store that `Store.extend` made, and so do
 * computed columns.
 */
import type { Column, Row, Table, Value } from "./Table.ts"

/** The operator of a `Compare` filter. */
export type Comparison = "=" | "<" | "<=" | ">" | ">="

/**
 * Logic has two values: a test of NULL is false, and `Not` gives the opposite. `Compare` and `In` never hold NULL.
 * An empty `And` is true; an empty `Or` or `In` is false.
 */
export type Filter =
  | {
      readonly _tag: "Compare"
      readonly column: Column
      readonly operator: Comparison
      readonly value: Value
      /** Extended: the column holds lists, and some item must equal `value`, which is the JSON text of a scalar. */
      readonly anyItem?: true | undefined
      /** For a time in criteria: one without a fraction stands for its whole millisecond. */
      readonly toMillisecond?: true | undefined
    }
  | { readonly _tag: "IsNull"; readonly column: Column }
  | {
      readonly _tag: "In"
      readonly column: Column
      readonly values: ReadonlyArray<Value>
      readonly toMillisecond?: true | undefined
    }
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
  /** Extended: further columns that must be equal. */
  readonly alsoOn?: ReadonlyArray<Equality> | undefined
  readonly where: Filter
}

/** A column of the row in hand, and the column of another table that must equal it. */
export interface Equality {
  readonly outer: Column
  readonly inner: Column
}

/** The rows of `table` that pass `where`, and are equal to the row in hand `on` these columns. */
export interface Join {
  readonly table: Table
  readonly on: ReadonlyArray<Equality>
  readonly where: Filter
}

/** Extended: the rows that are related to one row. The database says which values are equal. */
export interface Related extends Join {
  /** A pivot table that stands between. The `outer` columns of `on` are then the pivot's. */
  readonly through?: Join | undefined
  /** Whether a row that several pivot rows lead to counts once. */
  readonly distinct?: boolean | undefined
  readonly orderBy: ReadonlyArray<Sort>
  readonly limit?: number | undefined
  readonly offset?: number | undefined
}

/** Extended: related rows that a select also reads. */
export interface Include extends Related {
  readonly columns: ReadonlyArray<Column>
  /** Asks only how many rows there are. There are then no columns, no order and no limit. */
  readonly count?: true | undefined
  readonly include?: ReadonlyArray<Include> | undefined
}

/** A row of a select with `include`: its values, then the related rows, or their count, for each `Include`. */
export type NestedRow = Array<Value | ReadonlyArray<NestedRow>>

/** Extended: tuples of values to look for, with no repeats and no NULLs. */
export interface Keys {
  readonly columns: ReadonlyArray<Column>
  readonly tuples: ReadonlyArray<ReadonlyArray<Value>>
}

/** NULL is greater than every value. */
export interface Sort {
  readonly column: Column
  readonly descending: boolean
  /** Extended: puts NULLs there, whatever the direction. */
  readonly nulls?: "first" | "last" | undefined
}

/** The query of `select`. */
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
  /** Holds the rows of `table`, and not the related ones. */
  readonly lock?: "update" | "skipLocked" | undefined
  /** Extended: each row is then a `NestedRow`. */
  readonly include?: ReadonlyArray<Include> | undefined
  /**
   * Extended: gives a row once for each tuple that the database takes it to equal, with that tuple's position as its
   * last value. `orderBy`, `limit` and `offset` apply to the rows of each tuple apart.
   */
  readonly keys?: Keys | undefined
}

/**
 * `count` gives a number: of rows, or of a column's values. `sum` gives a number for a `float` column, and exact
 * decimal text for the others. `sum`, `min` and `max` give NULL when there is no value.
 */
export type Measure =
  | {
      readonly fn: "count"
      readonly column?: Column | undefined
      /** Extended: counts equal values once. */
      readonly distinct?: boolean | undefined
    }
  | { readonly fn: "sum" | "min" | "max"; readonly column: Column }

/** Gives one row for each group: the `groupBy` values, then the measures. With no `groupBy`, exactly one row. */
export interface Aggregate {
  readonly table: Table
  readonly where: Filter
  readonly groupBy: ReadonlyArray<Column>
  readonly measures: ReadonlyArray<Measure>
  /**
   * Extended: a hint that only the groups that pass `where` are needed. `columns` stand for the values of a result row.
   * A store that ignores this hint must ignore `top` too.
   */
  readonly having?: { readonly columns: ReadonlyArray<Column>; readonly where: Filter } | undefined
  /** A hint that only the first groups in this order are needed; `position` counts from 0 in the result row. */
  readonly top?:
    | {
        readonly orderBy: ReadonlyArray<{ readonly position: number; readonly descending: boolean }>
        readonly limit: number
      }
    | undefined
}

/** The query of `insert`. */
export interface Insert {
  readonly table: Table
  /** Any number of rows, in the order of `table.columns`. `undefined` leaves a value to the database. */
  readonly rows: ReadonlyArray<ReadonlyArray<Value | undefined>>
  /** Whether to give the stored rows, in the same order. */
  readonly returning: boolean
  /** Extended: makes it an upsert. */
  readonly onConflict?: OnConflict | undefined
}

/**
 * Where a stored row passes `where` and equals a new one `on` these columns, it is updated in place of the insert, and
 * no id is used up. The new rows all give the same columns, and differ in their `on` values, which are not NULL.
 * Two that equal the same stored row are a `UniqueViolation`.
 */
export interface OnConflict {
  readonly on: ReadonlyArray<Column>
  readonly where: Filter
  /** The columns that take the new row's values. */
  readonly update: ReadonlyArray<Column>
  /** What else changes in each row that is updated. */
  readonly set: ReadonlyArray<Exclude<Assignment, { readonly _tag: "ByKey" }>>
}

/** Never of a key column. `Add` leaves NULL as it is. `ByKey` leaves the rows that it does not list as they are. */
export type Assignment =
  | { readonly _tag: "Set" | "Add"; readonly column: Column; readonly value: Value }
  | {
      readonly _tag: "ByKey"
      readonly column: Column
      readonly cases: ReadonlyArray<{ readonly key: ReadonlyArray<Value>; readonly value: Value }>
    }

/** The query of `update`. */
export interface Update {
  readonly table: Table
  readonly where: Filter
  /** At least one. Together they hold no more than 20,000 values. */
  readonly set: ReadonlyArray<Assignment>
  readonly returning: boolean
}

/** The query of `delete`, which removes rows for good. */
export interface Delete {
  readonly table: Table
  readonly where: Filter
  readonly returning: boolean
}

/** What an update or a delete gives. */
export interface Affected {
  /** The rows that matched, changed or not. */
  readonly count: number
  /** With `returning`, those rows in any order: as updated, or as they were before a delete. */
  readonly rows: ReadonlyArray<Row>
}
