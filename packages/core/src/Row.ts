/** The types that a model gives its rows, its inserts and its updates. */
import type { BigDecimal, Option, Schema } from "effect"
import type { VariantSchema } from "effect/schema"
import type * as Column from "./Column.ts"

/** A `Model.Class`, a `Schema.Class` or a `Schema.Struct` whose schemas need no services. */
export interface Model {
  readonly Type: object
  readonly DecodingServices: never
  readonly EncodingServices: never
  readonly fields: Schema.Struct.Fields
}

type Fields<M extends Model> = M extends { readonly [VariantSchema.TypeId]: infer F } ? F : M["fields"]

type Variant<F, V extends string> = F extends { readonly schemas: infer All }
  ? V extends keyof All
    ? All[V]
    : never
  : F

type TypeOf<S> = S extends { readonly Type: infer A } ? A : never

type Presence<S> = [S] extends [never]
  ? "absent"
  : S extends { readonly "~type.optionality": "optional" } | { readonly "~type.constructor.default": "with-default" }
    ? "optional"
    : null extends TypeOf<S>
      ? "optional"
      : TypeOf<S> extends Option.Option<unknown>
        ? "optional"
        : "required"

type InsertOf<F, Filled> = {
  readonly [K in Exclude<keyof F, Filled> as Presence<Variant<F[K], "insert">> extends "required" ? K : never]: TypeOf<
    Variant<F[K], "insert">
  >
} & {
  readonly [K in keyof F as K extends Filled ? K : Presence<Variant<F[K], "insert">> extends "optional" ? K : never]?:
    TypeOf<Variant<F[K], "insert">> | undefined
}

/** The data of an insert. Nullable, generated and defaulted fields may be left out, and so may those in `Filled`. */
export type Insert<M extends Model, Filled = never> = {
  [K in keyof InsertOf<Fields<M>, Filled>]: InsertOf<Fields<M>, Filled>[K]
}

/** `number`, `bigint` or `BigDecimal`, for a field that holds one, whatever its brand or wrapper. */
export type Numeric<A> = A extends number
  ? number
  : A extends bigint
    ? bigint
    : A extends BigDecimal.BigDecimal
      ? BigDecimal.BigDecimal
      : A extends Option.Some<infer Inner>
        ? Numeric<Inner>
        : never

type Change<A> = A | ([Numeric<A>] extends [never] ? never : Column.Increment<Numeric<A>>)

/** The changes of an update. A field that is left out, or `undefined`, keeps its value. */
export type Update<M extends Model> = {
  readonly [K in keyof Fields<M> as [Variant<Fields<M>[K], "update">] extends [never] ? never : K]?:
    Change<TypeOf<Variant<Fields<M>[K], "update">>> | undefined
}

/** A key: the field's value, or an object of the fields of a composite key. */
export type Id<A, Key> = Key extends readonly [infer Only extends keyof A]
  ? A[Only]
  : Key extends ReadonlyArray<infer K extends keyof A>
    ? { readonly [P in K]: A[P] }
    : Key extends keyof A
      ? A[Key]
      : never

/** The names of a model's stored fields. */
export type Field<M extends Model> = keyof M["fields"] & string

/** The name of the model's `Column.version`, or `never`. */
export type Version<M extends Model> = {
  [K in keyof Fields<M>]: keyof Column.Versioned extends keyof Fields<M>[K] ? K : never
}[keyof Fields<M>]

/** The name of the model's `Column.strictVersion`, or `never`. */
export type StrictVersion<M extends Model> = {
  [K in keyof Fields<M>]: "~effect-repository/strictVersion" extends keyof Fields<M>[K] ? K : never
}[keyof Fields<M>]
