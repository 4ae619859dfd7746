/** One field of a model: its column, and its codecs for writing, comparing and reading. */
import { type Effect, Option, Schema, SchemaAST, type Types } from "effect"
import type { Column, Value } from "../../Store.ts"
import { isCalendarDate, parseCalendarDate } from "./calendarDate.ts"
import { checkJson, fit, Invalid, invalid } from "./fit.ts"
import { type Guard, guardOf } from "./guard.ts"
import { declared, hintOf, nodes, type Role } from "./hint.ts"
import { checkHint } from "./mismatch.ts"
import { keepOriginal, originalOf } from "./original.ts"
import { lazily, type Parse, parser } from "./parse.ts"
import { concealField, holdsSecret } from "./secrets.ts"
import { type Codec, type Storage, storageOf } from "./storage.ts"

export type Encode = (input: unknown) => Value | Invalid

/** How one variant of the model writes the field. */
export interface Writer {
  readonly encode: Encode
  /** Yields the model's value when the data has none. */
  readonly fallback: Effect.Effect<unknown, unknown> | undefined
}

export interface Field {
  readonly name: string
  /** The position in the table's columns. */
  readonly index: number
  readonly column: Column
  readonly role: Role | undefined
  readonly schema: Schema.Top
  readonly storage: Storage
  readonly isOption: boolean
  readonly insert: Writer | undefined
  readonly update: Writer | undefined
  readonly encode: Encode
  /** Like `encode`, for a value to compare with: its type must be right, but it need not pass the checks. */
  readonly operand: Encode
  /** Gives the model's value, or an `Invalid`. */
  readonly decode: (value: Value) => unknown
  /** Like `decode`, without the checks. */
  readonly decodeOperand: (value: Value) => unknown
  /** Accepts a good value quickly, if the schema is plain enough to have such a test. */
  readonly guard: Guard | undefined
}

export interface Variants {
  readonly select: Schema.Top
  readonly insert?: Schema.Top | undefined
  readonly update?: Schema.Top | undefined
  readonly json?: Schema.Top | undefined
}

/** A schema whose key may be missing works only inside a struct. */
const standalone = (codec: Codec, options: SchemaAST.ParseOptions | undefined): Parse => {
  if (!SchemaAST.isOptional(codec.ast) && !SchemaAST.isOptional(SchemaAST.toEncoded(codec.ast))) {
    return parser(codec, options)
  }
  const parse = parser(Schema.Struct({ value: codec }), options)
  return (value) => {
    const result = parse(value === undefined ? {} : { value })
    return result instanceof Invalid
      ? new Invalid(result.problems.map((problem) => ({ ...problem, path: problem.path.slice(1) })))
      : (result as { readonly value?: unknown }).value
  }
}

const hasOriginals = ({ type }: Storage): boolean => type === "timestamp" || type === "json"

const encoder = (column: Column, storage: Storage, isOption: boolean, operand: boolean): Encode =>
  lazily(() => {
    const isJson = column.type === "json"
    const options = operand ? { disableChecks: true } : isJson ? { errors: "all" as const } : undefined
    const parse = lazily(() => standalone(Schema.flip(storage.codec), options))
    const { lower } = storage
    const guard = isJson ? undefined : guardOf(storage.codec.ast, !operand)
    const encode: Encode = (input) => {
      if (guard?.(input))
        return input === null ? null : fit(column, lower === undefined ? input : lower(input as never), operand)

      if (input === null && (operand || storage.absent === "missing")) return null
      const value = operand && isOption && !Option.isOption(input) ? Option.some(input) : input
      const encoded = (isJson ? checkJson(value) : undefined) ?? parse(value)
      if (encoded instanceof Invalid) return concealField(column, encoded, input)
      if (encoded === null || encoded === undefined) return null
      return fit(column, lower === undefined ? encoded : lower(encoded as never), operand)
    }
    if (!hasOriginals(storage)) return encode
    return (input) => {
      const value = encode(input)
      return value instanceof Invalid ? value : originalOf(column.type, input, value)
    }
  })

/** From a stored value to the encoded side. */
const lifted = (storage: Storage, value: Value): unknown => {
  if (value === null) return storage.absent === "undefined" && storage.nullable ? undefined : null
  return storage.lift === undefined ? value : storage.lift(value as never)
}

const fallbackOf = (schema: Schema.Top): Writer["fallback"] => schema.ast.context?.constructorDefault

export const makeField = (options: {
  readonly name: string
  readonly index: number
  readonly column: string
  readonly variants: Variants
  readonly isOnlyKey: boolean
}): Field => {
  const { select, insert, update, json } = options.variants
  const hint = hintOf(select.ast)
  const storage = storageOf(select, hint)
  const wrappers = nodes(SchemaAST.toType(select.ast)).map(declared)
  const isOption = wrappers.includes("Option")
  const isCounter = options.isOnlyKey && insert === undefined && ["integer", "bigint"].includes(storage.type)
  const role = hint.role ?? (isCounter ? "identity" : undefined)
  const byDatabase = hint.defaulted || (insert === undefined && role === undefined)
  checkHint(options.name, storage.type, hint)
  const column: Types.Mutable<Column> = {
    name: options.column,
    field: options.name,
    type: storage.type,
    nullable: storage.nullable,
    sensitive: json === undefined || wrappers.includes("Redacted"),
    get holdsSecret() {
      return holdsSecret(column)
    },
    generated: role === "identity" ? "identity" : byDatabase ? "database" : undefined,
    precision: hint.precision,
    scale: hint.scale,
    maxLength: storage.maxLength,
    choices: storage.choices,
    items: storage.items,
    default: undefined,
    format: hint.format,
    unsigned: hint.unsigned,
    zeroDate: hint.zeroDate
  }
  const encode = encoder(column, storage, isOption, false)
  if (hint.default !== undefined) {
    const value = encode(hint.default)
    if (value instanceof Invalid) throw new TypeError(`The default of "${options.name}" is not valid: ${value.reason}`)
    column.default = value
  }
  // The variants that `Column` makes differ from the selected schema only in being optional.
  const encodeFor = (variant: Schema.Top): Encode =>
    variant === select || role !== undefined || hint.defaulted
      ? encode
      : encoder(column, storageOf(variant, hint), isOption, false)
  const guard = storage.absent === "missing" ? undefined : guardOf(storage.codec.ast, true)
  const isDate = storage.type === "date" && isCalendarDate(storage.codec.ast)
  const decoder = (parseOptions: SchemaAST.ParseOptions | undefined) => {
    const parse = lazily(() => standalone(storage.codec, parseOptions))
    return (value: Value) => {
      try {
        const encoded = value === null && storage.absent === "missing" ? undefined : lifted(storage, value)
        if (guard?.(encoded)) return encoded
        if (isDate) return parseCalendarDate(encoded) ?? parse(encoded)
        return hasOriginals(storage) ? keepOriginal(parse(encoded), value) : parse(encoded)
      } catch {
        return invalid(`Expected a value of the type ${column.type}`)
      }
    }
  }
  return {
    name: options.name,
    index: options.index,
    column,
    role,
    schema: select,
    storage,
    isOption,
    insert: insert && { encode: encodeFor(insert), fallback: fallbackOf(insert) },
    // A default that the field has in every variant is for new rows; an update must not put it back.
    update: update && { encode: encodeFor(update), fallback: fallbackOf(select) ? undefined : fallbackOf(update) },
    encode,
    operand: encoder(column, storage, isOption, true),
    guard,
    decode: decoder(undefined),
    decodeOperand: decoder({ disableChecks: true })
  }
}
