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
  /** In characters, where the database enforces it. */
  readonly length?: number | undefined
  readonly choices?: ReadonlyArray<string> | undefined
  /** The elements, when the column is an array. */
  readonly items?: Kind | undefined
}

export interface Column extends Kind {
  readonly name: string
  /** The type as the database spells it. */
  readonly declared: string
  readonly nullable: boolean
  /** What fills it in an insert that leaves it out. A `computed` column cannot be written. */
  readonly filled: "identity" | "default" | "computed" | undefined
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
}

export interface Table extends TableName {
  readonly isView: boolean
  readonly columns: ReadonlyArray<Column>
  /** Empty when it has no primary key. */
  readonly key: ReadonlyArray<string>
  readonly indexes: ReadonlyArray<Index>
  readonly foreignKeys: ReadonlyArray<ForeignKey>
}

export interface Catalog {
  /** Those of a schema, or else those that a name without a schema finds. */
  readonly tables: (schema: string | undefined) => Effect.Effect<Array<Table>, SqlError.SqlError>
  /** Equal for two spellings that the database takes for one name. */
  readonly foldTable: (name: string) => string
  readonly foldColumn: (name: string) => string
}

export const suits = ({ type, also }: Kind, wanted: Store.ColumnType): boolean =>
  type === wanted || also?.includes(wanted) === true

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

export const sameSet = (a: ReadonlyArray<string>, b: ReadonlyArray<string>): boolean =>
  a.length === b.length && a.every((name) => b.includes(name))
