/**
 * Assertions on stored rows. Each takes a repository's class, or a view such as `users.withTrashed()`, and sees the
 * rows that it sees, without its read pipes.
 */
import type { Effect } from "effect"
import type { Criteria, Repository } from "effect-repository"
import type { AssertionFailed } from "./Errors.ts"
import * as internal from "./internal/assertions/assert.ts"

/** A repository's class, a repository, or a view. */
export type Subject = Repository.Class | { readonly table: string; readonly count: unknown }

type ServiceOf<S> = S extends Repository.Class ? S["Service"] : S

type RowOf<S> =
  ServiceOf<S> extends { readonly decode: (rows: never) => Effect.Effect<Array<infer Row>, unknown> } ? Row : never

type IdOf<S> = ServiceOf<S> extends { readonly get: (id: infer Id) => unknown } ? Id : never

/** What an assertion gives: an Effect that fails with `AssertionFailed`, or with the subject's own read errors. */
export type Assertion<S> =
  ServiceOf<S> extends { readonly count: () => Effect.Effect<number, infer E, infer R> }
    ? Effect.Effect<void, AssertionFailed | E, R | (S extends Repository.Class ? S["Identifier"] : never)>
    : never

/**
 * Some row matches. A failure shows the nearest rows, and the fields in which each differs.
 *
 * @example
 * yield* assertHas(Users, { email: "ada@example.com", age: Criteria.gte(18) })
 */
export const assertHas = <S extends Subject>(subject: S, where: NoInfer<Criteria.Criteria<RowOf<S>>>): Assertion<S> =>
  internal.has(subject, where) as never

/** No row matches. A row in the trash counts as missing, unless the subject is a `withTrashed()` view. */
export const assertMissing = <S extends Subject>(
  subject: S,
  where: NoInfer<Criteria.Criteria<RowOf<S>>>
): Assertion<S> => internal.count(subject, 0, where) as never

/** Exactly this many rows match. */
export const assertCount = <S extends Subject>(
  subject: S,
  count: number,
  where?: NoInfer<Criteria.Criteria<RowOf<S>>>
): Assertion<S> => internal.count(subject, count, where) as never

/** This row, the row with this key, or some row that matches, is in the trash. */
export const assertSoftDeleted = <S extends Subject>(
  subject: S,
  target: NoInfer<RowOf<S> | IdOf<S> | Criteria.Criteria<RowOf<S>>>
): Assertion<S> => internal.softDeleted(subject, target) as never
