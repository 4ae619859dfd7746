/** From stored rows to the model's, through its schemas. */
import { Effect, Function } from "effect"
import { StoreError } from "../../Errors.ts"
import type { Row } from "../../Store.ts"
import { attachment } from "../attachment.ts"
import { type Builder, type Decoded, modelBuilder, plainBuilder } from "./builder.ts"
import type { Definition } from "./definition.ts"
import type { Field } from "./field.ts"
import { Invalid } from "./fit.ts"
import { holdsSecret } from "./secrets.ts"

export type { Decoded }

const maxSelections = 256
const decoders = Function.memoize((_: Definition) => new Map<string, Builder>())

const decoderByShape = (definition: Definition, fields: ReadonlyArray<Field>): Builder => {
  const known = decoders(definition)
  const key = fields.map((field) => field.index).join()
  if (!known.has(key)) {
    if (known.size === maxSelections) known.clear()
    known.set(key, plainBuilder(fields))
  }
  return known.get(key)!
}

const byList = attachment<ReadonlyArray<Field>, Builder>()

/** The decoder of whole rows when `fields` is the definition's own list, and of plain objects otherwise. */
export const decoderOf = (definition: Definition, fields: ReadonlyArray<Field>): Builder => {
  let decoder = byList.get(fields)
  if (decoder === undefined) {
    decoder =
      fields === definition.fields ? modelBuilder(definition.options.model, fields) : decoderByShape(definition, fields)
    byList.set(fields, decoder)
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
        ? [`${field.name}: ${holdsSecret(field.column) ? "Invalid value" : value.reason}`]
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
      if (value === undefined) break
      decoded.push(value)
    }
  } catch {
    // Stored text that is not the JSON or the decimal that it should be. It is explained below.
  }
  return decoded.length === rows.length
    ? Effect.succeed(decoded)
    : Effect.fail(unreadable(definition, explain(fields, rows[decoded.length])))
}
