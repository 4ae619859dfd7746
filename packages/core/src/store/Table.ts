/** Tables, columns and values, as a store sees them. */

/**
 * | type | value |
 * | --- | --- |
 * | `text` | well-formed string without NUL |
 * | `uuid` | lower-case string |
 * | `integer`, `float` | safe integer; finite number |
 * | `bigint` | 64-bit bigint |
 * | `decimal` | string, as `StoreValue.decimal` formats it |
 * | `boolean` | boolean |
 * | `timestamp` | milliseconds since 1970 UTC, with a fraction where the database holds microseconds |
 * | `date` | `YYYY-MM-DD` |
 * | `bytes` | `Uint8Array` |
 * | `json` | JSON text |
 */
export type ColumnType =
  "text" | "uuid" | "integer" | "bigint" | "float" | "decimal" | "boolean" | "timestamp" | "date" | "bytes" | "json"

/** A stored value, in the form that its column's type gives it. */
export type Value = string | number | bigint | boolean | Uint8Array | null

/** Values in the order of the columns that were asked for. The caller may keep and change the array. */
export type Row = Array<Value>

/** How SQLite, which has no type for them, holds times and dates. `[.SSSSSS]` is left out when it is zero. */
export type TimeFormat =
  | `YYYY-MM-DD${" " | "T"}HH:mm:ss${"" | ".SSS" | ".SSSSSS" | "[.SSSSSS]"}${"" | "Z" | "+00:00" | " +00:00"}`
  | "YYYY-MM-DD"
  | "unixSeconds"
  | "unixMillis"
  | "julianDay"

/** What stands for true, and what for false. */
export type BooleanFormat =
  "1/0" | "t/f" | "T/F" | "true/false" | "True/False" | "TRUE/FALSE" | "y/n" | "Y/N" | "yes/no"

/** One column of a table. */
export interface Column {
  /** The name in the database. */
  readonly name: string
  /** The name in the model, for error messages. */
  readonly field: string
  readonly type: ColumnType
  readonly nullable: boolean
  /** Its values must stay out of errors, logs and spans. */
  readonly sensitive: boolean
  /** Whether it is sensitive or holds a secret at any depth, such as a `Redacted` inside JSON. */
  readonly holdsSecret?: boolean | undefined
  /** What fills the column when an insert leaves it out: a counter, or the database's own rule. */
  readonly generated?: "identity" | "database" | undefined
  readonly precision?: number | undefined
  readonly scale?: number | undefined
  readonly maxLength?: number | undefined
  /** The only texts that the model allows. */
  readonly choices?: ReadonlyArray<string> | undefined
  /** Set when a `json` column holds lists, which an existing table may keep in an array type. */
  readonly items?: "string" | "other" | undefined
  /** The constant that the database stores when an insert leaves the column out. */
  readonly default?: Value | undefined
  /** How the table holds the values. They are the same to the store's callers, whatever it is. */
  readonly format?: TimeFormat | BooleanFormat | "text" | undefined
  /** Set when a `bigint` column holds 0 to 2^64 - 1. */
  readonly unsigned?: boolean | undefined
  /** Set when the first instant of the year 1 stands for MySQL's `0000-00-00`. */
  readonly zeroDate?: boolean | undefined
}

/** Columns in which no two rows may hold the same values. */
export interface Unique {
  readonly columns: ReadonlyArray<Column>
  /** When set, the rule covers only rows in which this column is NULL. */
  readonly whereNull?: Column | undefined
}

/** A foreign key: `columns` of this table refer to the columns `to` of `table`. */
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
