/** Tables as DDL sees them, and what differs in the DDL that makes them. */
import { type Store, StoreValue } from "effect-repository"
import type { Query } from "./statement.ts"

type Stored = "name" | "type" | "nullable" | "precision" | "scale" | "maxLength" | "unsigned" | "format" | "default"

export interface Column extends Pick<Store.Column, Stored> {
  readonly identity?: boolean | undefined
}

export interface Index {
  /** The name that it gets unless that is taken. It stays when a table or a column is renamed. */
  readonly name: string
  readonly columns: ReadonlyArray<string>
  readonly unique: boolean
  /** It covers only the rows in which this column is NULL. */
  readonly whereNull?: string | undefined
  /** It was there before the migrations, so it may have any name. */
  readonly adopted?: boolean | undefined
}

export interface Reference {
  readonly columns: ReadonlyArray<string>
  readonly parent: string
  readonly to: ReadonlyArray<string>
  readonly onDelete: Store.Reference["onDelete"]
}

export interface Table {
  readonly name: string
  readonly columns: ReadonlyArray<Column>
  readonly key: ReadonlyArray<string>
  readonly indexes: ReadonlyArray<Index>
  readonly references: ReadonlyArray<Reference>
}

/** By the name of each table. */
export type Schema = ReadonlyMap<string, Table>

/** Runs one statement, and gives its rows as arrays. */
export type Execute = (text: string, params?: ReadonlyArray<unknown>) => Query<ReadonlyArray<ReadonlyArray<unknown>>>

export interface SchemaDialect {
  readonly quote: (name: string) => string
  readonly hasTable: (execute: Execute, table: string) => Query<boolean>
  /** Equal for two names that cannot both exist. Without `index`, it is the name of a table. */
  readonly nameKey: (table: Table, name: string, index?: Index) => string
  /** The names in the database that an index of this table cannot take. */
  readonly takenNames: (execute: Execute, table: Table) => Query<ReadonlyArray<string>>
  /** Whether DDL rolls back. */
  readonly transactional: boolean
  /** Whether a foreign key may name a table that is made later, and has to stay within its schema. */
  readonly looseReferences: boolean
  /** Whether the names that the database would give this table's foreign keys are too long for it. */
  readonly needsReferenceNames?: (table: Table) => boolean
  readonly type: (column: Column, table: Table) => string
  /** The whole definition of the generated key, after its name. */
  readonly identity: (column: Column) => string
  /** A value as a constant, in a form that also serves as a default. */
  readonly literal: (column: Column, value: Store.Value) => string
  /** An index, or a unique set with `whereNull`: clauses for the table, or statements after it. */
  readonly index: (table: Table, index: Index) => Additions
}

export interface Additions {
  readonly clauses?: ReadonlyArray<string>
  readonly statements?: ReadonlyArray<string>
}

export const columnOf = (table: Table, name: string): Column => table.columns.find((column) => column.name === name)!

export const sameList = (a: ReadonlyArray<string>, b: ReadonlyArray<string>): boolean =>
  a.length === b.length && a.every((name, i) => name === b[i])

export const sameSet = (a: ReadonlyArray<string>, b: ReadonlyArray<string>): boolean =>
  a.length === b.length && a.every((name) => b.includes(name))

type IndexShape = Pick<Index, "columns" | "unique" | "whereNull">

export const sameIndex = (a: IndexShape, b: IndexShape): boolean =>
  a.unique === b.unique && a.whereNull === b.whereNull && sameList(a.columns, b.columns)

type Link = Omit<Reference, "onDelete">

/** Whether two foreign keys join the same pairs of columns. */
export const sameLink = (a: Link, b: Link): boolean =>
  a.parent === b.parent &&
  sameSet(a.columns, b.columns) &&
  a.columns.every((name, i) => a.to[i] === b.to[b.columns.indexOf(name)])

export const changesType = (from: Column, to: Column): boolean =>
  from.type !== to.type || from.precision !== to.precision || from.scale !== to.scale || !from.unsigned !== !to.unsigned

export const isWhole = ({ type }: Pick<Column, "type">): boolean => type === "integer" || type === "bigint"

export const sameValue = (a: Store.Value | undefined, b: Store.Value | undefined): boolean =>
  StoreValue.identity(a ?? null) === StoreValue.identity(b ?? null)

export interface NumericRange {
  /** The limits of the part before the decimal point. */
  readonly min: bigint
  readonly max: bigint
  readonly scale: number
}

/** The numbers that a column holds exactly. For a `float`, the whole ones. */
export const numericRange = ({ type, precision = 65, scale = 30, unsigned }: Column): NumericRange => {
  if (type === "boolean") return { min: 0n, max: 1n, scale: 0 }
  if (unsigned) return { min: 0n, max: 2n ** 64n - 1n, scale: 0 }
  if (type === "bigint") return { min: -(2n ** 63n), max: 2n ** 63n - 1n, scale: 0 }
  const max = type === "decimal" ? 10n ** BigInt(precision - scale) - 1n : BigInt(Number.MAX_SAFE_INTEGER)
  return { min: -max, max, scale: type === "decimal" ? scale : 0 }
}
