/** From stored rows to the model's, through its schemas. */
import { Effect, Schema, SchemaAST } from "effect"
import { StoreError } from "../../Errors.ts"
import type { Row } from "../../Store.ts"
import type { Definition } from "./definition.ts"
import { type Field, lifted } from "./field.ts"
import { Invalid } from "./fit.ts"
import { parser } from "./parse.ts"

export type Decoded = Record<string, unknown>

/** Reads the leading values of a row. */
export type Decoder = (row: Row) => Decoded | Invalid

const build = (definition: Definition, fields: ReadonlyArray<Field>): Decoder => {
  const parse = parser(Schema.Struct(Object.fromEntries(fields.map((field) => [field.name, field.storage.codec]))))
  const { model } = definition.options
  const Class =
    fields === definition.fields && SchemaAST.isDeclaration(model.ast)
      ? (model as unknown as new (fields: unknown, options: Schema.MakeOptions) => Decoded)
      : undefined
  const checked = { disableChecks: true }
  return (row) => {
    const encoded: Decoded = {}
    for (let i = 0; i < fields.length; i++) {
      const { name, storage } = fields[i]
      if (row[i] !== null || storage.absent !== "missing") encoded[name] = lifted(storage, row[i])
    }
    const decoded = parse(encoded)
    return Class === undefined || decoded instanceof Invalid ? (decoded as Decoded) : new Class(decoded, checked)
  }
}

const maxSelections = 256
const decoders = new WeakMap<Definition, Map<string, Decoder>>()

/** The decoder of whole rows when `fields` is the definition's own list, and of plain objects otherwise. */
export const decoderOf = (definition: Definition, fields: ReadonlyArray<Field>): Decoder => {
  let known = decoders.get(definition)
  if (known === undefined) decoders.set(definition, (known = new Map()))
  const key = fields === definition.fields ? "*" : fields.map((field) => field.index).join()
  let decoder = known.get(key)
  if (decoder === undefined) {
    if (known.size === maxSelections) known.clear()
    known.set(key, (decoder = build(definition, fields)))
  }
  return decoder
}

export const unreadable = (definition: Definition, reason: string): StoreError =>
  new StoreError({
    message: `A row of ${definition.table.name} does not fit the model of ${definition.name}: ${reason}`
  })

/** Decodes the row again field by field, to name the culprit and to keep sensitive values out of the message. */
const explain = (fields: ReadonlyArray<Field>, row: Row): string =>
  fields
    .flatMap((field, i) => {
      const value = field.decode(row[i])
      return value instanceof Invalid
        ? [`${field.name}: ${field.column.sensitive ? "Invalid value" : value.reason}`]
        : []
    })
    .join("; ")

export const decodeRows = (
  definition: Definition,
  rows: ReadonlyArray<Row>,
  fields: ReadonlyArray<Field> = definition.fields
): Effect.Effect<Array<Decoded>, StoreError> => {
  const decode = decoderOf(definition, fields)
  const decoded: Array<Decoded> = []
  try {
    for (const row of rows) {
      const value = decode(row)
      if (value instanceof Invalid) break
      decoded.push(value)
    }
  } catch {
    // Stored text that is not the JSON or the decimal that it should be. It is explained below.
  }
  return decoded.length === rows.length
    ? Effect.succeed(decoded)
    : Effect.fail(unreadable(definition, explain(fields, rows[decoded.length])))
}
