/** How a case of the suite is written. */
import { Effect, Predicate } from "effect"
import assert from "node:assert/strict"
import type { Fixtures, Services } from "./fixtures.ts"

/**
 * | feature | what it means |
 * | --- | --- |
 * | `transactions` | `Transaction.run`, and pipes added to a bulk write |
 * | `innerTransactions` | those that a repository opens for one call, as for an upsert |
 * | `rowLocks` | transactions overlap, and wait only for the rows that they share |
 * | `clock` | timestamps come from the caller's `Clock` |
 * | `givenIds` | an insert may give its own id |
 * | `sensitiveFields` | they can be read back |
 * | `overrides` | `withGroup`, `withoutPipes`, `withoutScope` and `verbatim` |
 * | `increments` | `Column.increment` |
 * | `queryCounts` | a read of many rows reaches the database as one query |
 * | `largeCriteria` | thousands of terms, nested up to the limit |
 */
export type Feature =
  | "transactions"
  | "innerTransactions"
  | "rowLocks"
  | "clock"
  | "givenIds"
  | "sensitiveFields"
  | "overrides"
  | "increments"
  | "queryCounts"
  | "largeCriteria"

export interface Case {
  readonly name: string
  readonly needs: ReadonlyArray<Feature>
  /** Whether it is only for a store that `Store.extend` made. */
  readonly extended?: true
  readonly run: (fixtures: Fixtures) => Effect.Effect<void, unknown, Services>
}

type Body = (fixtures: Fixtures) => Generator<Effect.Effect<unknown, unknown, Services>, void, never>

export const needing =
  (...needs: ReadonlyArray<Feature>) =>
  (name: string, body: Body): Case => ({ name, needs, run: (fixtures) => Effect.gen(() => body(fixtures)) })

export const test: (name: string, body: Body) => Case = needing()

export const onExtended = (name: string, body: Body): Case => ({ ...test(name, body), extended: true })

export const same: (actual: unknown, expected: unknown) => void = (actual, expected) =>
  assert.deepEqual(actual, expected)

/** Asserts that the effect fails with this tag, and gives the error. */
export const fails = <A, E, R, const Tag extends string>(
  tag: Tag,
  effect: Effect.Effect<A, E, R>
): Effect.Effect<Extract<E, { readonly _tag: Tag }>, never, R> =>
  Effect.match(effect, {
    onSuccess: () => assert.fail(`Expected ${tag}, but it succeeded`),
    onFailure: (error) =>
      Predicate.isTagged(error, tag) ? (error as never) : assert.fail(`Expected ${tag}, but got ${String(error)}`)
  })

/** One field of each row. */
export const pluck = <A, K extends keyof A, E, R>(
  rows: Effect.Effect<ReadonlyArray<A>, E, R>,
  field: K
): Effect.Effect<Array<A[K]>, E, R> => Effect.map(rows, (all) => all.map((row) => row[field]))

export const range = (length: number): Array<number> => Array.from({ length }, (_, i) => i)
