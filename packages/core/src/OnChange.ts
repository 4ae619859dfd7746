/** What a function of the `onChange` option can ask for, so that one function can serve any repository. */
import { Context, type Effect } from "effect"
import { testScope } from "./internal/query/testScope.ts"
import type { Class } from "./repository/Declaration.ts"
import type { Description } from "./repository/Description.ts"
import type * as Store from "./Store.ts"

/** A change as the store holds it: values in the order of the table's columns. */
export interface StoredChange {
  readonly before: Readonly<Store.Row> | null
  readonly after: Readonly<Store.Row> | null
}

/** The changes that a handler is running for. */
export interface Batch {
  /** The repository that was written to. It is the same object for each of its batches. */
  readonly repository: Description
  /** That repository's store. Calls to it join the write's transaction. */
  readonly store: Store.Service
  /** One for each change, in the same order. They hold secrets as plain values. */
  readonly stored: ReadonlyArray<StoredChange>
}

/** The service behind `OnChange.current`. A repository provides it to its `onChange` functions. */
export class Current extends Context.Service<Current, Batch>()("effect-repository/OnChange/Current") {}

/**
 * Tells a handler the repository, its store and the stored rows.
 *
 * @example
 * const log = (changes: ReadonlyArray<unknown>) =>
 *   Effect.flatMap(OnChange.current, ({ repository }) => Effect.log(`${changes.length} changes in ${repository.name}`))
 */
export const current: Effect.Effect<Batch, never, Current> = Current

/**
 * Whether each stored row is within the caller's scope, and so whether the caller may be told of its change. The rows
 * need not be in the table any more. A row is outside if the scope reads a value that it has as `undefined`; if
 * that value is a secret, the call is `InvalidQuery`.
 */
export const withinScope = <C extends Class>(
  repository: C,
  rows: ReadonlyArray<ReadonlyArray<Store.Value | undefined>>
): Effect.Effect<
  Array<boolean>,
  Store.ReadError | C["~types"]["ReadError"],
  C["Identifier"] | C["~types"]["ScopeServices"]
> => testScope(repository, rows)
