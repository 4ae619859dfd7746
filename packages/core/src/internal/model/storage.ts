/** Chooses a column type for a schema, and the conversions between the schema's encoded side and stored values. */
import { BigDecimal, DateTime, Option, Schema, SchemaAST } from "effect"
import type { Column, ColumnType } from "../../Store.ts"
import { parseDecimal } from "./decimal.ts"
import { checkOf, declared, type Hint, nodes } from "./hint.ts"
import { keepOriginal } from "./original.ts"

export type Codec = Schema.Codec<unknown, unknown>

export interface Conversion {
  readonly type: ColumnType
  /** From the encoded side to a value that `fit` checks. A decimal is still a `BigDecimal`. */
  readonly lower?: (encoded: never) => unknown
  /** From a stored value that is not NULL to the encoded side. */
  readonly lift?: (value: never) => unknown
}

export interface Storage extends Conversion, Pick<Column, "nullable" | "maxLength" | "choices" | "items"> {
  readonly codec: Codec
  /** How the encoded side represents NULL. */
  readonly absent: "null" | "undefined" | "missing"
}

const isWrapper = (ast: SchemaAST.AST): boolean => declared(ast) === "Option" || declared(ast) === "Redacted"

/** Gives a bare `Option` or `Redacted` the encoding that a column needs. */
const unwrapped = (ast: SchemaAST.AST): Codec => {
  if (ast.encoding === undefined && SchemaAST.isDeclaration(ast) && isWrapper(ast)) {
    const inner = unwrapped(ast.typeParameters[0])
    return declared(ast) === "Option" ? Schema.OptionFromNullOr(inner) : Schema.RedactedFromValue(inner)
  }
  if (ast.encoding === undefined && SchemaAST.isUnion(ast) && ast.types.some(isWrapper)) {
    const union = Schema.Union(ast.types.map(unwrapped))
    return SchemaAST.isOptional(ast) ? Schema.optionalKey(union) : union
  }
  return Schema.make<Codec>(ast)
}

export const isNothing = (ast: SchemaAST.AST): boolean => SchemaAST.isNull(ast) || SchemaAST.isUndefined(ast)

export const isAnything = (ast: SchemaAST.AST): boolean =>
  SchemaAST.isUnknown(ast) || SchemaAST.isAny(ast) || /^(Mutable)?Json$/.test(declared(ast) ?? "")

const alternatives = (ast: SchemaAST.AST): Array<SchemaAST.AST> =>
  nodes(ast).filter((node) => !SchemaAST.isUnion(node) && !isNothing(node))

const literals = (ast: SchemaAST.AST): Array<unknown> | undefined =>
  SchemaAST.isLiteral(ast) ? [ast.literal] : SchemaAST.isEnum(ast) ? ast.enums.map(([, value]) => value) : undefined

/** What all the alternatives are: a `typeof` name or a declared type's, or `"json"` when they differ. */
const kindOf = (asts: ReadonlyArray<SchemaAST.AST>): string => {
  const kinds = new Set(
    asts.flatMap((ast) => {
      if (SchemaAST.isTemplateLiteral(ast)) return ["string"]
      return literals(ast)?.map((literal) => typeof literal) ?? [declared(ast) ?? ast._tag.toLowerCase()]
    })
  )
  return kinds.size === 1 ? [...kinds][0] : "json"
}

const json: Conversion = { type: "json", lift: (text: string) => JSON.parse(text) }

const byKind: Readonly<Record<string, Conversion>> = {
  string: { type: "text" },
  number: { type: "float" },
  bigint: { type: "bigint" },
  boolean: { type: "boolean" },
  Date: {
    type: "timestamp",
    lower: (date: Date) => date.getTime(),
    lift: (ms: number) => keepOriginal(new Date(Math.floor(ms)), ms)
  },
  DateTimeUtc: {
    type: "timestamp",
    lower: DateTime.toEpochMillis,
    lift: (ms: number) => keepOriginal(DateTime.makeUnsafe(Math.floor(ms)), ms)
  },
  BigDecimal: { type: "decimal", lift: parseDecimal },
  // Both directions copy, so that the caller and a store in memory never share a buffer.
  Uint8Array: {
    type: "bytes",
    lower: (bytes: Uint8Array) => new Uint8Array(bytes),
    lift: (bytes: Uint8Array) => new Uint8Array(bytes)
  }
}

/** A time or a number that the schema encodes as text still gets a column of its own type, so that it sorts as one. */
const fromText = (codec: Codec, decoded: string): Conversion | undefined => {
  if (decoded === "bigint") return { type: "bigint", lower: BigInt, lift: String }
  if (decoded === "BigDecimal") return { type: "decimal", lower: BigDecimal.fromStringUnsafe }
  if (decoded !== "DateTimeUtc" && decoded !== "Date") return undefined
  const instant = "2001-02-03T04:05:06.007Z"
  const encoded = Option.getOrUndefined(
    Option.flatMap(Schema.decodeUnknownOption(codec)(instant, { disableChecks: true }), (value) =>
      Schema.encodeUnknownOption(codec)(value, { disableChecks: true })
    )
  )
  if (encoded === instant.slice(0, 10)) return { type: "date" }
  if (encoded !== instant) return undefined
  return { type: "timestamp", lower: Date.parse, lift: (ms: number) => new Date(Math.floor(ms)).toISOString() }
}

const conversionOf = (codec: Codec, encoded: ReadonlyArray<SchemaAST.AST>): Conversion => {
  const kind = kindOf(encoded)
  const decoded = kindOf(alternatives(SchemaAST.toType(codec.ast)).filter((ast) => !isWrapper(ast)))
  if (kind === "string") {
    if (encoded.every((ast) => checkOf(ast, "isUUID") ?? checkOf(ast, "isGUID"))) return { type: "uuid" }
    return fromText(codec, decoded) ?? byKind["string"]
  }
  if (kind === "number") {
    if (decoded === "boolean") return { type: "boolean", lower: Boolean, lift: Number }
    if (encoded.every((ast) => literals(ast)?.every(Number.isInteger) ?? checkOf(ast, "isInt"))) {
      return { type: "integer" }
    }
  }
  return byKind[kind] ?? json
}

const itemsOf = (codec: Codec): Column["items"] => {
  const [list, ...others] = alternatives(SchemaAST.toEncoded(codec.ast))
  if (list === undefined || others.length > 0 || !SchemaAST.isArrays(list)) return undefined
  return kindOf(list.rest.flatMap(alternatives)) === "string" ? "string" : "other"
}

const maxLengthOf = (ast: SchemaAST.AST): number | undefined => {
  const limit = (checkOf(ast, "isMaxLength") ?? checkOf(ast, "isMaxCodePoints"))?.payload
  return limit === undefined ? undefined : Object.values(limit as Record<string, number>)[0]
}

export const storageOf = (schema: Schema.Constraint, hint: Hint): Storage => {
  const plain = unwrapped(schema.ast)
  const encoded = alternatives(SchemaAST.toEncoded(plain.ast))
  const conversion = hint.json ? json : conversionOf(plain, encoded)
  const codec: Codec = conversion === json ? Schema.toCodecJson(plain) : plain
  const side = SchemaAST.toEncoded(codec.ast)
  const takesNull = nodes(side).some((ast) => SchemaAST.isNull(ast) || isAnything(ast))
  const optional = SchemaAST.isOptional(side)
  const isText = conversion.type === "text"
  return {
    ...conversion,
    codec,
    nullable: takesNull || optional || nodes(side).some(isNothing),
    absent: optional && !nodes(plain.ast).some(SchemaAST.isNull) ? "missing" : takesNull ? "null" : "undefined",
    maxLength: isText && encoded.length === 1 ? maxLengthOf(encoded[0]) : undefined,
    choices: isText && encoded.every(literals) ? (encoded.flatMap(literals) as Array<string>) : undefined,
    items: conversion === json ? itemsOf(codec) : undefined
  }
}
