/** Where the secrets are in a type. Only `Redacted` shows there, and only to a depth, since types may recur. */
import type { BigDecimal, DateTime, Option, Redacted } from "effect"

type Leaf = string | number | bigint | boolean | Date | Uint8Array | DateTime.DateTime | BigDecimal.BigDecimal

type Less = [never, 0, 1, 2, 3, 4, 5]

type Items<A> =
  A extends Option.Option<infer Inner>
    ? Inner
    : A extends ReadonlyArray<infer Item>
      ? number extends A["length"]
        ? Item
        : never
      : string extends keyof A
        ? A[keyof A]
        : never

/** `true` for a secret, or a list, record or option of them. */
type IsSecret<A, Depth extends number = 3> = unknown extends A
  ? never
  : A extends Redacted.Redacted<unknown>
    ? true
    : Depth extends 0
      ? never
      : A extends Leaf | null | undefined | Option.None<unknown>
        ? never
        : IsSecret<Items<A>, Less[Depth]>

type HoldsSecret<A, Depth extends number = 6> = unknown extends A
  ? never
  : A extends Redacted.Redacted<unknown>
    ? true
    : Depth extends 0
      ? never
      : A extends Leaf | null | undefined | Option.None<unknown> | ((...args: never) => unknown)
        ? never
        : HoldsSecret<A extends Option.Some<infer Inner> | ReadonlyArray<infer Inner> ? Inner : A[keyof A], Less[Depth]>

export type SecretKeys<A> = { [K in keyof A]-?: [IsSecret<A[K]>] extends [never] ? never : K }[keyof A]

/** A value as a response holds it: without the `Redacted` parts. */
export type Public<A> = [HoldsSecret<A>] extends [never] ? A : Stripped<A>

type Stripped<A> =
  A extends Redacted.Redacted<unknown>
    ? unknown
    : A extends Option.Option<infer Inner>
      ? Option.Option<Public<Inner>>
      : A extends ReadonlyArray<unknown>
        ? { readonly [K in keyof A]: Public<A[K]> }
        : A extends Leaf | null | undefined
          ? A
          : { readonly [K in keyof A as K extends SecretKeys<A> ? never : K]: Public<A[K]> }
