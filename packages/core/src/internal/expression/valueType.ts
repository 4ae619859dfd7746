/** How the value of an expression is decoded: the schema that it has apart from NULL. */
import { BigDecimal, DateTime, Function, Schema, SchemaAST } from "effect"
import type { Column, ColumnType, Value } from "../../Store.ts"
import { type Field, makeField } from "../model/field.ts"
import { declared, type Hint, hint, nodes } from "../model/hint.ts"
import { isNothing } from "../model/storage.ts"

export interface ValueType {
  /** A field of this type, from which a computed field takes its codecs. */
  readonly field: (nullable: boolean, sensitive: boolean) => Field
  readonly column: Column
  /**
   * `plain` when the stored value is the model's value, so that functions of the one are functions of the other.
   * `millis` is a time that is stored as a number. Any other value can be compared and chosen, but not computed with.
   */
  readonly form: "plain" | "millis" | "encoded"
  /** The schemas that a value may have. */
  readonly alternatives: ReadonlyArray<SchemaAST.AST>
  /** Whether it is a `Date`, and not a `DateTime`. */
  readonly isDate: boolean
}

/** The alternatives that are left without `null`, `undefined` and `Option`. */
export const present = (ast: SchemaAST.AST): Array<SchemaAST.AST> => {
  if (declared(ast) === "Option") {
    return present(ast.encoding?.[0].to ?? (ast as SchemaAST.Declaration).typeParameters[0])
  }
  if (SchemaAST.isUnion(ast) && ast.encoding === undefined) return ast.types.flatMap(present)
  return isNothing(ast) ? [] : [ast]
}

const millisOf = (value: unknown): number | undefined =>
  value instanceof Date ? value.getTime() : DateTime.isDateTime(value) ? DateTime.toEpochMillis(value) : undefined

/** A stored value of each type, and a test that decoding has left it as it was. */
const probes: Partial<Record<ColumnType, readonly [Value, (decoded: unknown) => boolean]>> = {
  text: ["7", (decoded) => decoded === "7"],
  uuid: ["00000000-0000-4000-8000-000000000007", (decoded) => typeof decoded === "string"],
  integer: [7, (decoded) => decoded === 7],
  float: [7, (decoded) => decoded === 7],
  bigint: [7n, (decoded) => decoded === 7n],
  decimal: ["7", (decoded) => BigDecimal.isBigDecimal(decoded) && BigDecimal.format(decoded) === "7"],
  boolean: [true, (decoded) => decoded === true],
  timestamp: [7, (decoded) => millisOf(decoded) === 7],
  date: ["1970-01-01", (decoded) => millisOf(decoded) === 0]
}

const formOf = ({ column, decodeOperand }: Field, alternatives: ReadonlyArray<SchemaAST.AST>): ValueType["form"] => {
  if (column.type === "json" || alternatives.some((ast) => declared(ast) === "Redacted")) return "encoded"
  if (alternatives.every((ast) => ast.encoding === undefined)) return "plain"
  const probe = probes[column.type]
  if (probe === undefined) return "encoded"
  const decoded = decodeOperand(probe[0])
  return probe[1](decoded) ? "plain" : probe[0] === 7 && millisOf(decoded) === 7 ? "millis" : "encoded"
}

/** `like` is the column that the schema had before it lost its wrappers, which may have carried its hints. */
const make = (ast: SchemaAST.AST, like?: Pick<Column, "type" | "precision" | "scale">): ValueType => {
  const alternatives = present(ast)
  const members = alternatives.map((each) => Schema.make<Schema.Top>(each))
  const hints = like && { precision: like.precision, scale: like.scale, ...(like.type === "json" && { json: true }) }
  const fields: Array<Field | undefined> = []
  const fieldOf = (nullable: boolean, sensitive: boolean): Field => {
    const isBare = !nullable && members.length === 1 && !SchemaAST.isOptional(alternatives[0])
    const schema = isBare ? members[0] : Schema.Union(nullable ? [...members, Schema.Null] : members)
    const select = hints === undefined ? schema : hint(schema, hints as Hint)
    const variants = { select, json: sensitive ? undefined : select }
    return makeField({ name: "", index: -1, column: "", variants, isOnlyKey: false })
  }
  const field = (nullable: boolean, sensitive: boolean) =>
    (fields[2 * Number(nullable) + Number(sensitive)] ??= fieldOf(nullable, sensitive))
  const own = field(false, false)
  const isDate = nodes(SchemaAST.toType(ast)).some((node) => declared(node) === "Date")
  return { field, column: own.column, form: formOf(own, alternatives), alternatives, isDate }
}

export const typeOfAst: (ast: SchemaAST.AST) => ValueType = Function.memoize((ast: SchemaAST.AST) => make(ast))

export const typeOfField: (field: Field) => ValueType = Function.memoize((field: Field) =>
  make(field.schema.ast, field.column)
)

const schemas: Readonly<Record<ColumnType, Schema.Top>> = {
  text: Schema.String,
  uuid: Schema.String.check(Schema.isGUID()),
  integer: Schema.Int,
  bigint: Schema.BigInt,
  float: Schema.Finite,
  decimal: Schema.BigDecimal,
  boolean: Schema.Boolean,
  timestamp: Schema.DateTimeUtc,
  date: Schema.DateTimeUtc,
  bytes: Schema.Uint8Array,
  json: Schema.Unknown
}

/** The most places that a decimal has. */
export const maxScale = 30

const decimals = new Map<number, ValueType>()

/** The type of a value that a function has made, which none of its operands' checks apply to. */
export const baseType = (
  { type, precision, scale = maxScale }: Pick<Column, "type" | "precision" | "scale">,
  isDate = false
): ValueType => {
  // With every place in use, a decimal is written without trailing zeros.
  if (type !== "decimal" || scale === maxScale) return typeOfAst((isDate ? Schema.Date : schemas[type]).ast)
  const key = precision! * 100 + scale
  if (!decimals.has(key)) decimals.set(key, make(Schema.BigDecimal.ast, { type, precision, scale }))
  return decimals.get(key)!
}
