/** From a live column to a model's field. */
import type { Store } from "effect-repository"
import { type Column, type Format, type Kind, suits, type Table } from "../catalog/catalog.ts"
import { camel } from "../generate/names.ts"
import { fitsDecimal, literals, nullable, schemas } from "../generate/repository.ts"
import { call, type Code, literal } from "../generate/source.ts"
import { defaultOf } from "./defaults.ts"
import { exampleOf } from "./examples.ts"
import { secrecyOf } from "./secrets.ts"

/** What the rest of the database says of a column. */
export interface Place {
  /** For a foreign key it is the type of what it refers to, so that the two sides of a relation hold equal values. */
  readonly type: Store.ColumnType
  /** It is the whole key, and refers to no other table. */
  readonly isOwnKey: boolean
  readonly isInKey: boolean
  readonly isForeignKey: boolean
  readonly isSecret: boolean
  readonly format: Format | undefined
}

/** The field of `Column` that manages this column, if its name and type are the usual ones. */
export const roleOf = (column: Column): "createdAt" | "updatedAt" | "deletedAt" | undefined => {
  if (!suits(column, "timestamp") || column.type === "date" || column.filled === "computed") return undefined
  if (column.holdsOther || (column.holds !== undefined && column.type !== "timestamp")) return undefined
  const name = camel(column.name)
  // A row whose time is the zero date is not in the trash.
  if (name === "deletedAt") return column.nullable && !column.zeroDate ? name : undefined
  return name === "createdAt" || name === "updatedAt" ? name : undefined
}

export const secrecyIn = (table: Table, { name, type, choices, checked }: Column): ReturnType<typeof secrecyOf> =>
  (type === "text" || type === "bytes" || type === "json" || type === "uuid") && !choices && !checked
    ? secrecyOf(table.name, name)
    : undefined

/** Elements come through JSON, which would round the wider numbers and has no other types. */
const itemSchema = ({ type, choices, hasNulls }: Kind): Code => {
  const plain = type === "integer" || type === "float" || type === "boolean" ? schemas[type] : schemas.text
  const schema = choices?.length ? literals(choices) : plain
  return hasNulls ? nullable(schema) : schema
}

const textSchema = (column: Column): Code => {
  const { length, checked: choices = column.choices } = column
  if (choices?.length) return literals(choices)
  if (length !== undefined) return `Schema.String.check(Schema.isMaxCodePoints(${length}))`
  const example = column.nullable ? undefined : exampleOf(column)
  return example === undefined ? schemas.text : `Schema.String.annotate({ examples: [${literal(example)}] })`
}

const valueSchema = (column: Column, type: Store.ColumnType): Code => {
  const { items, precision, scale = 0 } = column
  if (items !== undefined) return call("Schema.Array", itemSchema(items))
  if (type === "text") return textSchema(column)
  if (type === "bytes" && column.length !== undefined)
    return `${schemas.bytes}.check(Schema.isMaxLength(${column.length}))`
  if (type === "bigint" && column.unsigned) return call("Column.unsigned", schemas.bigint)
  const sized = type === "decimal" && precision !== undefined && fitsDecimal(precision, scale)
  return sized ? `Column.decimal(${precision}, ${scale})` : schemas[type]
}

const asStored = (schema: Code, { zeroDate }: Column, { format }: Place): Code => {
  if (format !== undefined) return call("Column.storedAs", schema, literal(format))
  return zeroDate ? call("Column.allowZeroDate", schema) : schema
}

export const schemaOf = (column: Column, place: Place, role: string | undefined): Code => {
  const { type, isOwnKey, isInKey, isForeignKey, isSecret } = place
  const value = asStored(role === undefined ? valueSchema(column, type) : `Column.${role}`, column, place)
  const schema = column.nullable && role !== "deletedAt" ? nullable(value) : value
  if (role !== undefined) return schema
  if (isOwnKey && column.filled === "identity") {
    if (type === "integer") return "Column.id"
    if (type === "bigint") return call("Column.identity", value)
  }
  if (isOwnKey && type === "uuid" && column.filled !== "computed") return "Column.uuid"
  if (column.filled === "computed" || (column.isFixed && !isInKey && !isForeignKey))
    return call("Model.GeneratedByDb", schema)
  const constant = defaultOf(column, type)
  // A key that refers to a parent must be given.
  const optional = column.filled !== undefined && !(isForeignKey && column.filled === "identity")
  if (constant === undefined && !optional) return isSecret ? call("Model.Sensitive", schema) : schema
  const defaulted = call("Column.defaulted", schema, ...(constant === undefined ? [] : [constant]))
  return isSecret ? call("Column.sensitive", defaulted) : defaulted
}
