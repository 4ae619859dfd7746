/** What a live database says of its tables, in one shape for all three. */
import type { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlError } from "effect/sql"

export interface Kind {
  /** The type that `pull` gives the column. With none, no model can read it. */
  readonly type: Store.ColumnType | undefined
  /** The other types that a model may give it. */
  readonly also?: ReadonlyArray<Store.ColumnType> | undefined
  /** The database's type has no counterpart, and is only read and written as text. */
  readonly unmapped?: boolean | undefined
  readonly precision?: number | undefined
  readonly scale?: number | undefined
  /** In characters or bytes, where the database enforces it. */
  readonly length?: number | undefined
  readonly choices?: ReadonlyArray<string> | undefined
  /** The elements, when the column is an array. */
  readonly items?: Kind | undefined
  /** For the elements of an array: some are NULL. */
  readonly hasNulls?: boolean | undefined
  readonly unsigned?: boolean | undefined
}

export type Format = NonNullable<Store.Column["format"]>

/** What a field writes on SQLite unless it declares a format. */
export const defaultFormats: Partial<Record<Store.ColumnType, Format>> = {
  timestamp: "YYYY-MM-DDTHH:mm:ss.SSSZ",
  date: "YYYY-MM-DD",
  boolean: "1/0"
}

export interface Column extends Kind {
  readonly name: string
  /** The type as the database writes it. */
  readonly declared: string
  readonly nullable: boolean
  /** What fills it in an insert that leaves it out. A `computed` column cannot be written. */
  readonly filled: "identity" | "default" | "computed" | undefined
  /** The text of its default, when that is a constant. */
  readonly constant?: string | undefined
  /** Its default is SQLite's `CURRENT_TIMESTAMP`. */
  readonly defaultsToNow?: boolean | undefined
  /** An update cannot set it, as with `GENERATED ALWAYS AS IDENTITY`. */
  readonly isFixed?: boolean | undefined
  /** The only texts that a `CHECK` constraint allows. */
  readonly checked?: ReadonlyArray<string> | undefined
  /** It has MySQL's `0000-00-00` as its default, or in a row. */
  readonly zeroDate?: boolean | undefined

  /** From a survey: the values for which it has another type than the declared one. */
  readonly holds?: string | undefined
  /** From a survey: the formats of its times or booleans, the commonest first. */
  readonly formats?: ReadonlyArray<Format> | undefined
  /** From a survey: it is text, and not all of that is times. */
  readonly holdsOther?: boolean | undefined
}

export interface Index {
  readonly name: string
  readonly unique: boolean
  /** Empty for an index that a repository cannot declare: one on an expression, or with a condition of its own. */
  readonly columns: ReadonlyArray<string>
  /** It covers only the rows in which this column is NULL. */
  readonly whereNull?: string | undefined
}

export interface TableName {
  readonly schema: string
  readonly name: string
}

export interface ForeignKey {
  readonly columns: ReadonlyArray<string>
  readonly table: TableName
  readonly to: ReadonlyArray<string>
  readonly onDelete: Store.Reference["onDelete"]
  /** Set when the table itself lacks it, and its partitions have it. */
  readonly onPartitions?: "all" | "some" | undefined
}

export interface Table extends TableName {
  readonly isView: boolean
  readonly columns: ReadonlyArray<Column>
  /** Empty when it has no primary key. */
  readonly key: ReadonlyArray<string>
  readonly indexes: ReadonlyArray<Index>
  readonly foreignKeys: ReadonlyArray<ForeignKey>
  /** The tables that inherit from it, apart from declared partitions. */
  readonly children?: ReadonlyArray<string> | undefined
  /** The table that it inherits from and adds no column to, as partitions did before PostgreSQL 10. */
  readonly partitionOf?: string | null | undefined
}

export interface Catalog {
  /** Those of a schema, or else those that a name without a schema finds. */
  readonly tables: (schema: string | undefined) => Effect.Effect<Array<Table>, SqlError.SqlError>
  /** The table with what its first rows show. */
  readonly survey: (table: Table) => Effect.Effect<Table, SqlError.SqlError>
  readonly quote: (name: string) => string
  /** Equal for two names that the database takes for one. */
  readonly foldTable: (name: string) => string
  readonly foldColumn: (name: string) => string
}

export const suits = ({ type, also }: Kind, wanted: Store.ColumnType): boolean =>
  type === wanted || also?.includes(wanted) === true

/** The formats of the column's values, if they have been looked at as values of this type. */
export const formatsAs = (column: Column, type: Store.ColumnType): ReadonlyArray<Format> | undefined =>
  type in defaultFormats && (type === "boolean") === (column.type === "boolean") ? column.formats : undefined

export const wholeNumber = (type: "integer" | "bigint"): Kind => ({ type, also: ["integer", "bigint"] })

export const asText: Kind = { type: "text", unmapped: true }

export const actionOf = (rule: string): ForeignKey["onDelete"] =>
  rule === "CASCADE" ? "cascade" : rule === "SET NULL" ? "setNull" : "restrict"

/** A name in SQL text, without its quotes. */
export const unquoted = (name: string): string => {
  const quote = name[0]
  if (quote === "[") return name.slice(1, -1)
  return quote === '"' || quote === "`" ? name.slice(1, -1).replaceAll(quote + quote, quote) : name
}

/** The source of a pattern for a name in SQL text. */
export const identifier: string = /"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]|[\p{L}\p{N}_$]+/u.source

/** The column of a condition that is just `column IS NULL`. */
export const nullTested = (condition: string): string | undefined => {
  const name = new RegExp(`^[(\\s]*(${identifier})\\s+IS\\s+NULL[)\\s]*$`, "iu").exec(condition)?.[1]
  return name && unquoted(name)
}

export const sameTable = (a: TableName, b: TableName): boolean => a.schema === b.schema && a.name === b.name
