/** The types of expressions, and the rules that give a result its type. */
import type { BigDecimal, DateTime, Option, Redacted } from "effect"

declare const TypeId: unique symbol

/** A value of type `A` that the store works out for each row. `E` and `R` come from the repositories that it reads. */
export interface Expr<out A, out E = never, out R = never> {
  readonly [TypeId]: { readonly value: A; readonly error: E; readonly services: R }
}

/** An expression, or a plain value, which is bound as a constant. */
export type Operand<A> = A | Expr<A, unknown, unknown>

/** In an expression a missing value is `null`, whatever the model uses. */
type Stored<A> = A extends Option.Some<infer Inner> ? Inner : A extends Option.None<unknown> | undefined ? null : A

/** The row that a callback gets: an expression for each field. */
export type Fields<Row> = { readonly [K in keyof Row]-?: Expr<unknown extends Row[K] ? unknown : Stored<Row[K]>> }

/** The type of an operand's value. */
export type Value<T> = T extends Expr<infer A, unknown, unknown> ? A : T
export type Error<T> = T extends Expr<unknown, infer E, unknown> ? E : never
export type Services<T> = T extends Expr<unknown, unknown, infer R> ? R : never

/** The fields that an object of expressions adds to a row. */
export type Values<C> = { readonly [K in keyof C]: Value<C[K]> }

/** What the scopes of the repositories that an object of expressions reads can fail with. */
export type ErrorOf<C> = Error<C[keyof C]>

/** The repositories that an object of expressions reads, which the caller provides. */
export type ServicesOf<C> = Services<C[keyof C]>

export type Numeric = number | bigint | BigDecimal.BigDecimal
export type Time = DateTime.Utc | Date
export type Ordered = Numeric | Time | string
export type Scalar = Ordered | boolean | Uint8Array

/** `null`, if one of the operands can be. */
export type Null<T> = null extends Value<T> ? null : never

/** The widest of some kinds of number. */
export type Widest<A> = [Extract<A, BigDecimal.BigDecimal>] extends [never]
  ? [Extract<A, bigint>] extends [never]
    ? number
    : bigint
  : BigDecimal.BigDecimal

export type Quotient<A> = Widest<A> extends number ? number : BigDecimal.BigDecimal

/** Every type that a value can be compared with, or stand in for. */
export type Kind<A> = A extends Numeric
  ? Numeric
  : A extends Time
    ? Time
    : A extends string
      ? string
      : A extends boolean
        ? boolean
        : A

/** A field that has a list of choices equals only one of them. */
export type Equal<T> =
  T extends Expr<infer A, unknown, unknown>
    ? Choices<NonNullable<A>> | Expr<Kind<A> | null, unknown, unknown>
    : NonNullable<Kind<T>> | Expr<Kind<T> | null, unknown, unknown>

type Choices<A> = A extends string ? ({} extends Record<A, true> ? string : A) : Kind<A>

/** What a choice between operands gives, apart from `null`. */
export type Common<A> = [NonNullable<A>] extends [never]
  ? never
  : [NonNullable<A>] extends [Numeric]
    ? Widest<A>
    : NonNullable<A>

/** `null`, if all of the operands can be. */
export type AllNull<Operands> = Operands extends readonly [infer First, ...infer Rest]
  ? null extends Value<First>
    ? AllNull<Rest>
    : never
  : null

type Leaf = Scalar | null | undefined | Redacted.Redacted<unknown>

type KeyOf<A> = unknown extends A
  ? string | number
  : A extends Leaf
    ? never
    : A extends ReadonlyArray<unknown>
      ? number
      : keyof A & string

type At<A, Key> = unknown extends A
  ? unknown
  : A extends Leaf
    ? never
    : A extends ReadonlyArray<unknown>
      ? Key extends number
        ? Stored<A[Key]>
        : never
      : Key extends keyof A
        ? Stored<A[Key]>
        : never

/** The type at the end of a path. */
export type AtPath<A, Keys> = Keys extends readonly [infer Key, ...infer Rest] ? AtPath<At<A, Key>, Rest> : A

/** The keys that are allowed at each step of a path. */
export type Path<A, Keys> = Keys extends readonly [infer Key, ...infer Rest]
  ? readonly [KeyOf<A>, ...Path<At<A, Key>, Rest>]
  : readonly []
