/**
 * Builds a model's row from stored values. Where the runtime allows it the builder is generated, so that each field
 * has its own call site and the rows share one shape; that is several times as fast as a loop over the fields.
 */
import { type Schema, SchemaAST } from "effect"
import { VariantSchema } from "effect/schema"
import type { Row } from "../../Store.ts"
import type { Model } from "./definition.ts"
import type { Field } from "./field.ts"
import { Invalid } from "./fit.ts"

export type Decoded = Record<string, unknown>

/** Reads the leading values of a row. Gives `undefined` if one does not fit its field. */
export type Builder = (row: Row) => Decoded | undefined

const isOmissible = ({ storage, isOption }: Field): boolean => storage.absent === "missing" && !isOption

const looping =
  (fields: ReadonlyArray<Field>, prototype: object): Builder =>
  (row) => {
    const built: Decoded = Object.create(prototype)
    for (const [i, field] of fields.entries()) {
      const value = field.decode(row[i])
      if (value instanceof Invalid) return undefined
      if (value !== undefined || !isOmissible(field)) built[field.name] = value
    }
    return built
  }

/** The source holds nothing but positions, and the model's field names as JSON strings. */
const generated = (fields: ReadonlyArray<Field>, prototype: object): Builder => {
  const reads = fields.map(({ guard, storage }, i) => {
    const slow = `if ((v${i} = decode${i}(row[${i}])) instanceof Invalid) return undefined`
    if (guard === undefined) return `let v${i}\n${slow}`
    const lifted = storage.lift === undefined ? `row[${i}]` : `row[${i}] === null ? null : lift${i}(row[${i}])`
    return `let v${i} = ${lifted}\nif (!guard${i}(v${i})) ${slow}`
  })
  const writes = fields.map(
    (field, i) => `${isOmissible(field) ? `if (v${i} !== undefined) ` : ""}built[${JSON.stringify(field.name)}] = v${i}`
  )
  const source = `const ${fields.map((_, i) => `{ decode: decode${i}, guard: guard${i}, storage: { lift: lift${i} } } = fields[${i}]`).join(", ")}
    function Built() {}
    Built.prototype = prototype
    return (row) => {\n${reads.join("\n")}\nconst built = new Built()\n${writes.join("\n")}\nreturn built\n}`
  return new Function("fields", "prototype", "Invalid", source)(fields, prototype, Invalid)
}

const builderOn = (fields: ReadonlyArray<Field>, prototype: object): Builder => {
  try {
    return generated(fields, prototype)
  } catch {
    // A content security policy, or a runtime such as Cloudflare Workers, forbids generated code.
    return looping(fields, prototype)
  }
}

export const plainBuilder = (fields: ReadonlyArray<Field>): Builder => builderOn(fields, Object.prototype)

/** Whether a class of the user's in the model's ancestry has a constructor or private members. */
const hasOwnConstruction = (Class: object): boolean => {
  const parent = Object.getPrototypeOf(Class)
  // Effect's own classes are those that define the fields or the variants, and the root beneath them.
  const isEffects = Object.hasOwn(Class, "fields") || Object.hasOwn(Class, VariantSchema.TypeId)
  return "fields" in Class && ((!isEffects && /constructor|#/.test(String(Class))) || hasOwnConstruction(parent))
}

/** Gives instances when the model is a class, and runs its constructor only if that would add something. */
export const modelBuilder = (model: Model, fields: ReadonlyArray<Field>): Builder => {
  const plain = plainBuilder(fields)
  if (!SchemaAST.isDeclaration(model.ast)) return plain
  const Class = model as unknown as new (fields: Decoded, options: Schema.MakeOptions) => Decoded
  const constructing: Builder = (row) => {
    const values = plain(row)
    return values && new Class(values, { disableChecks: true })
  }
  let build: Builder | undefined
  return (row) => {
    if (build !== undefined) return build(row)
    const first = constructing(row)
    if (first === undefined) return undefined
    const addsNothing =
      Reflect.ownKeys(first).every((key) => fields.some(({ name }) => name === key)) && !hasOwnConstruction(Class)
    build = addsNothing ? builderOn(fields, Class.prototype) : constructing
    return first
  }
}
