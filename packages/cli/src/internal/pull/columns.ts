/** From a live column to a model's field. */
import type { Store } from "effect-repository"
import { type Column, type Kind, suits } from "../catalog/catalog.ts"
import { camel, snake } from "../generate/names.ts"
import { fitsDecimal, literals, nullable, schemas } from "../generate/repository.ts"
import { call, type Code } from "../generate/source.ts"

/** What the rest of the database says of a column. */
export interface Place {
  /** For a foreign key it is the type of what it refers to, so that the two sides of a relation hold equal values. */
  readonly type: Store.ColumnType
  /** It is the whole key, and refers to no other table. */
  readonly isOwnKey: boolean
  /** It is in the key or in a foreign key. */
  readonly isLink: boolean
}

/** The field of `Column` that manages this column, if its name and type are the usual ones. */
export const roleOf = (column: Column): "createdAt" | "updatedAt" | "deletedAt" | undefined => {
  if (!suits(column, "timestamp") || column.type === "date" || column.filled === "computed") return undefined
  const name = camel(column.name)
  if (name === "deletedAt") return column.nullable ? name : undefined
  return name === "createdAt" || name === "updatedAt" ? name : undefined
}

const looksSecret = (name: string): boolean => /(^|_)(password|secret|token)(_(hash|digest))?$/.test(snake(name))

/** Elements come through JSON, which would round the wider numbers and has no other types. */
const itemSchema = ({ type, choices }: Kind): Code => {
  if (choices?.length) return literals(choices)
  return type === "integer" || type === "float" || type === "boolean" ? schemas[type] : schemas.text
}

const valueSchema = ({ items, choices, length, precision, scale = 0 }: Column, type: Store.ColumnType): Code => {
  if (items !== undefined) return call("Schema.Array", itemSchema(items))
  if (choices?.length) return literals(choices)
  if (type === "text" && length !== undefined) return `Schema.String.check(Schema.isMaxCodePoints(${length}))`
  const sized = type === "decimal" && precision !== undefined && fitsDecimal(precision, scale)
  return sized ? `Column.decimal(${precision}, ${scale})` : schemas[type]
}

export const schemaOf = (column: Column, { type, isOwnKey, isLink }: Place, role: string | undefined): Code => {
  if (role === "deletedAt") return "Column.deletedAt"
  if (role !== undefined) return column.nullable ? nullable(`Column.${role}`) : `Column.${role}`
  if (isOwnKey && column.filled === "identity") {
    if (type === "integer") return "Column.id"
    if (type === "bigint") return `Column.identity(${schemas.bigint})`
  }
  if (isOwnKey && type === "uuid" && column.filled !== "computed") return "Column.uuid"
  const value = valueSchema(column, type)
  const schema = column.nullable ? nullable(value) : value
  if (column.filled === "computed") return call("Model.GeneratedByDb", schema)
  // An insert may leave out a nullable field as it is. A key that refers to a parent must be given.
  const optional = !column.nullable && column.filled !== undefined && !(isLink && column.filled === "identity")
  if (optional) return call("Column.defaulted", schema)
  return type === "text" && !isLink && looksSecret(column.name) ? call("Model.Sensitive", schema) : schema
}
