/**
 * Fields that a repository manages or stores in a particular way. Each works in a `Model.Class` and in a
 * `Schema.Struct`. Every other schema is mapped to a column by its encoded type.
 */
import { type BigDecimal, Schema } from "effect"
import { Model, VariantSchema } from "effect/schema"
import { type Hint, hint } from "./internal/model/hint.ts"
import { Increment as IncrementValue } from "./internal/write/increment.ts"
import type { BooleanFormat, TimeFormat } from "./Store.ts"

/** A schema that also says how it appears in each variant of a model. */
export type Managed<S extends Schema.Top, Variants extends VariantSchema.Field.Config> = S &
  VariantSchema.Field<{ readonly select: S; readonly json: S } & Variants>

/** Filled in when an insert leaves it out. Updates and JSON bodies cannot set it. */
export type Generated<S extends Schema.Top> = Managed<S, { readonly insert: Schema.optionalKey<S> }>

/** Optional in an insert, and writable like any other field. */
export type Defaulted<S extends Schema.Top> = Managed<
  S,
  {
    readonly insert: Schema.optionalKey<S>
    readonly update: S
    readonly jsonCreate: Schema.optionalKey<S>
    readonly jsonUpdate: S
  }
>

/** Marks the type of `Column.version`. */
export interface Versioned {
  readonly "~effect-repository/version"?: true
}

const managed = <A>(schema: Schema.Top, variants: VariantSchema.Field.Config): A => {
  const field = Model.Field({ select: schema, json: schema, ...variants })
  const { pipe: _, ...marker } = Object.getPrototypeOf(field)
  return Object.assign(schema.rebuild(schema.ast), marker, { schemas: field.schemas })
}

const generated = <S extends Schema.Top>(schema: S): Generated<S> =>
  managed(schema, { insert: Schema.optionalKey(schema) })

/**
 * A key that the database counts up, of your own type: branded, or `Schema.BigInt` for keys past 2^53.
 *
 * @example
 * id: Column.identity(Schema.Int.pipe(Schema.brand("UserId")))
 */
export const identity = <S extends Schema.Top>(schema: S): Generated<S> => generated(hint(schema, { role: "identity" }))

/**
 * An integer key that the database counts up. An insert may give its own, from 1.
 *
 * @example
 * const Tag = Schema.Struct({ id: Column.id, name: Schema.String })
 */
export const id: Generated<Schema.Int> = identity(Schema.Int)

const uuidText = Schema.String.check(Schema.isGUID())

/** A UUID key. An insert that gives none gets a version 7 UUID, which sorts by time. */
export const uuid: Generated<Schema.String> = managed(uuidText, {
  insert: Model.UuidV7WithGenerate(uuidText.pipe(Schema.brand("Uuid")))
})

/** When the row was inserted, by Effect's `Clock`. An insert may give its own. */
export const createdAt: Generated<Schema.DateTimeUtc> = generated(hint(Schema.DateTimeUtc, { role: "createdAt" }))

/** When the row was last written, by Effect's `Clock`. An insert may give its own. */
export const updatedAt: Generated<Schema.DateTimeUtc> = generated(hint(Schema.DateTimeUtc, { role: "updatedAt" }))

/** Turns soft deletes on: `delete` sets it, `restore` clears it, and reads hide the rows that have it. */
export const deletedAt: Managed<Schema.NullOr<Schema.DateTimeUtc>, {}> = managed(
  Schema.NullOr(hint(Schema.DateTimeUtc, { role: "deletedAt" })),
  {}
)

const counter = hint(Schema.Int, { role: "version" })

/**
 * Turns optimistic locking on. It starts at 1 and each write adds 1. An `update` that is given a row, or a version
 * among its changes, fails with `StaleVersion` unless that version is still the stored one.
 */
export const version: Managed<
  Schema.Int,
  { readonly update: Schema.optionalKey<Schema.Int>; readonly jsonUpdate: Schema.optionalKey<Schema.Int> }
> &
  Versioned = managed(counter, { update: Schema.optionalKey(counter), jsonUpdate: Schema.optionalKey(counter) })

/** Marks the type of `Column.strictVersion`. */
export interface StrictlyVersioned {
  readonly "~effect-repository/strictVersion"?: true
}

const strictCounter = hint(counter, { strict: true })

/**
 * Like `version`, but `delete`, `forceDelete`, `restore` and `upsert` also fail with `StaleVersion` when they are given
 * a row that has been written since.
 */
export const strictVersion: typeof version & StrictlyVersioned = managed(strictCounter, {
  update: Schema.optionalKey(strictCounter),
  jsonUpdate: Schema.optionalKey(strictCounter)
})

/**
 * An exact number of `precision` digits, `scale` of them after the point. A value that does not fit is a
 * `ValidationError`; it is never rounded.
 *
 * @example
 * price: Column.decimal(10, 2)
 */
export const decimal = (precision: number, scale: number): Schema.BigDecimal => {
  const fits = precision >= 1 && precision <= 65 && scale >= 0 && scale <= Math.min(precision, 30)
  if (!Number.isInteger(precision) || !Number.isInteger(scale) || !fits) {
    throw new RangeError(
      `Column.decimal(${precision}, ${scale}): precision is 1 to 65, and scale is 0 to 30 and at most the precision`
    )
  }
  return hint(Schema.BigDecimal, { precision, scale })
}

/** Stores any value as JSON. Structs, records and arrays are stored so without it. */
export const json = <S extends Schema.Top>(schema: S): S => hint(schema, { json: true })

/**
 * A column that has a default in the database, so that an insert may leave it out. Give a constant default as `value`,
 * and `MemoryStore` uses it too.
 *
 * @example
 * active: Column.defaulted(Schema.Boolean, true)
 */
export const defaulted = <S extends Schema.Top>(schema: S, value?: NoInfer<S["Type"]>): Defaulted<S> => {
  const marked = hint(schema, { defaulted: true, default: value })
  const optional = Schema.optionalKey(marked)
  return managed(marked, { insert: optional, update: marked, jsonCreate: optional, jsonUpdate: marked })
}

/** Optional in an insert, and in no JSON variant. */
export type SensitiveDefaulted<S extends Schema.Top> = VariantSchema.Field<{
  readonly select: S
  readonly insert: Schema.optionalKey<S>
  readonly update: S
}>

/**
 * `Model.Sensitive` for a column that has a default. Like that, it works only in a `Model.Class`.
 *
 * @example
 * password: Column.sensitive(Column.defaulted(Schema.String, ""))
 */
export const sensitive = <S extends Schema.Top>(field: {
  readonly schemas: SensitiveDefaulted<S>["schemas"]
}): SensitiveDefaulted<S> => {
  const { select, insert, update } = field.schemas
  return Model.Field({ select, insert, update })
}

/** A schema, or a field that has one for each variant of a model. */
export type AnyField = Schema.Top | VariantSchema.Field<VariantSchema.Field.Config>

const hinted = <F extends AnyField>(field: F, added: Hint): F => {
  if (!VariantSchema.isField(field)) return hint(field as Schema.Top, added) as F
  const select = hint(field.schemas.select as Schema.Top, added)
  const variants = { ...field.schemas, select }
  return Schema.isSchema(field) ? managed(select, variants) : (Model.Field(variants) as never)
}

/**
 * How an existing SQLite table holds a time, a date or a boolean. Writes use this format, and drop a fraction of a
 * second that it has no place for. Reads take every common format with or without it.
 *
 * `"text"` is for a JSON field. It gives PostgreSQL a `json` column, which is quicker to write than `jsonb` and slower
 * to search.
 *
 * @example
 * createdAt: Column.storedAs(Column.createdAt, "YYYY-MM-DD HH:mm:ss")
 */
export const storedAs = <F extends AnyField>(field: F, format: TimeFormat | BooleanFormat | "text"): F =>
  hinted(field, { format })

/**
 * A time or a date of an existing MySQL table that may hold `0000-00-00`. That reads as the first instant of the year 1,
 * which is written as `0000-00-00` in turn.
 */
export const allowZeroDate = <F extends AnyField>(field: F): F => hinted(field, { zeroDate: true })

/**
 * A `BIGINT UNSIGNED` of an existing MySQL table, which holds 0 to 2^64 - 1.
 *
 * @example
 * id: Column.identity(Column.unsigned(Schema.BigInt))
 */
export const unsigned = <F extends AnyField>(field: F): F => hinted(field, { unsigned: true })

/** A change that the database adds to the stored number. Parsed JSON can never be one. */
export type Increment<A> = IncrementValue<A>

/**
 * Adds to a number in one step, so that concurrent updates all count. A result that the field's schema refuses is a
 * `ValidationError`, and is rolled back.
 *
 * @example
 * books.update(1, { stock: Column.increment(-1) })
 */
export const increment: {
  (amount: number): Increment<number>
  (amount: bigint): Increment<bigint>
  (amount: BigDecimal.BigDecimal): Increment<BigDecimal.BigDecimal>
} = <A>(amount: A) => new IncrementValue(amount)
