/** What a migration file holds. This is a stored format: members may be added, and none may change its meaning. */
import { Schema } from "effect"
import type { Store } from "effect-repository"

/** A column, as a migration describes it. */
export interface ColumnDefinition {
  readonly type: Store.ColumnType
  readonly nullable?: boolean
  readonly precision?: number
  readonly scale?: number
  readonly maxLength?: number
  readonly unsigned?: boolean
  readonly format?: NonNullable<Store.Column["format"]>
  /** What the database stores when an insert leaves the column out. */
  readonly default?: Fill
}

/** An index or, with `unique`, a unique set. */
export interface IndexDefinition {
  readonly columns: ReadonlyArray<string>
  readonly unique?: boolean
  /** The unique set covers only the rows in which this column is NULL. */
  readonly whereNull?: string
}

/** A foreign key from `columns` to the columns `to` of the table `parent`. */
export interface ReferenceDefinition {
  readonly columns: ReadonlyArray<string>
  readonly parent: string
  readonly to: ReadonlyArray<string>
  readonly onDelete?: Store.Reference["onDelete"]
}

export interface TableDefinition {
  /** `identity` marks a key that the database counts up. */
  readonly columns: Readonly<Record<string, ColumnDefinition & { readonly identity?: boolean }>>
  readonly key: ReadonlyArray<string>
  readonly indexes?: ReadonlyArray<IndexDefinition>
  readonly references?: ReadonlyArray<ReferenceDefinition>
}

/** Text for a `bigint`, a decimal, a date, a time (ISO 8601), bytes (hexadecimal) and JSON. */
export type Fill = string | number | boolean

type On<Name extends string, Members = unknown> = { readonly op: Name; readonly table: string } & Members

/** One change to the schema. It uses the database's names for tables and columns, and names no dialect. */
export type Operation =
  | On<"createTable", TableDefinition>
  | On<"renameTable", { readonly to: string }>
  | On<"dropTable">
  | On<"addColumn", { readonly column: string; readonly fill?: Fill } & ColumnDefinition>
  | On<"alterColumn", { readonly column: string; readonly fill?: Fill } & ColumnDefinition>
  | On<"renameColumn", { readonly column: string; readonly to: string }>
  | On<"dropColumn", { readonly column: string; readonly fill?: Fill }>
  | On<"changeKey", { readonly columns: ReadonlyArray<string>; readonly identity?: boolean }>
  | On<"addIndex", IndexDefinition>
  | On<"dropIndex", IndexDefinition>
  | On<"addReference", ReferenceDefinition>
  | On<"dropReference", ReferenceDefinition>
  | { readonly op: "baseline"; readonly tables: Readonly<Record<string, TableDefinition>> }

const optional = Schema.optionalKey
const Name = Schema.NonEmptyString
const Names = Schema.Array(Name).check(Schema.isMinLength(1))
const Size = optional(Schema.Int.check(Schema.isGreaterThanOrEqualTo(0)))
const Flag = optional(Schema.Boolean)
const fill = optional(Schema.Union([Schema.String, Schema.Finite, Schema.Boolean]))

const column = {
  type: Schema.Literals([
    "text",
    "uuid",
    "integer",
    "bigint",
    "float",
    "decimal",
    "boolean",
    "timestamp",
    "date",
    "bytes",
    "json"
  ]),
  nullable: Flag,
  precision: Size,
  scale: Size,
  maxLength: Size,
  unsigned: Flag,
  format: optional(Name as Schema.Codec<NonNullable<Store.Column["format"]>>),
  default: fill
}
const index = { columns: Names, unique: Flag, whereNull: optional(Name) }
const reference = {
  columns: Names,
  parent: Name,
  to: Names,
  onDelete: optional(Schema.Literals(["restrict", "cascade", "setNull"]))
}
const table = {
  columns: Schema.Record(Schema.String, Schema.Struct({ ...column, identity: Flag })),
  key: Names,
  indexes: optional(Schema.Array(Schema.Struct(index))),
  references: optional(Schema.Array(Schema.Struct(reference)))
}

const on = <const Op extends string, const Fields extends Schema.Struct.Fields>(op: Op, fields: Fields) =>
  Schema.Struct({ op: Schema.Literal(op), table: Name, ...fields })

/** Files may be JavaScript, or edited by hand, so their types prove nothing. */
export const Operation: Schema.Codec<Operation> = Schema.Union([
  on("createTable", table),
  on("renameTable", { to: Name }),
  on("dropTable", {}),
  on("addColumn", { column: Name, ...column, fill }),
  on("alterColumn", { column: Name, ...column, fill }),
  on("renameColumn", { column: Name, to: Name }),
  on("dropColumn", { column: Name, fill }),
  on("changeKey", { columns: Names, identity: Flag }),
  on("addIndex", index),
  on("dropIndex", index),
  on("addReference", reference),
  on("dropReference", reference),
  Schema.Struct({ op: Schema.Literal("baseline"), tables: Schema.Record(Schema.String, Schema.Struct(table)) })
])
