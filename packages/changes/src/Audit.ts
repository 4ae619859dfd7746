/** An audit trail: who changed each row, when, and from what. */
import { Effect } from "effect"
import type { OnChange, Repository, Store } from "effect-repository"
import type { Entries, Entry } from "./AuditEntries.ts"
import { historyOf } from "./internal/audit/history.ts"
import { CurrentActor, recordChanges } from "./internal/audit/record.ts"

export { Entries, Entry } from "./AuditEntries.ts"

/**
 * For the `onChange` option. It writes an entry for each changed row, on the repository's own store and in the write's
 * transaction. A change of only `updatedAt` or the version makes no entry.
 *
 * @example
 * class Users extends Repository.Service<Users>()("Users", { model: User, table: "users", onChange: [Audit.record] }) {}
 *
 * yield* Users.use((users) => users.update(1, { city: "Oslo" })).pipe(Audit.provideActor("ada"))
 * const entries = yield* Audit.history(Users, 1)
 */
export const record: (
  changes: ReadonlyArray<Repository.Change<object>>
) => Effect.Effect<void, Store.Fault, OnChange.Current> = recordChanges

/** Names who makes the changes in an effect. Entries hold the id as text, and `null` where there was none. */
export const provideActor =
  (id: string | number | bigint) =>
  <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
    Effect.provideService(effect, CurrentActor, String(id))

/** The options of `history`. */
export interface HistoryOptions {
  /** Gives the entries of every tenant, as the view of that name gives their rows. */
  readonly withoutScope?: boolean | undefined
}

/**
 * A row's entries, oldest first, also after the row is gone. It gives only those in which the row was within the
 * caller's scope, both before and after the change.
 */
export const history = <C extends Repository.Class>(
  repository: C,
  target: NoInfer<C["~types"]["Id"] | C["~types"]["Row"]>,
  options?: HistoryOptions
): Effect.Effect<
  Array<Entry>,
  Store.ReadError | C["~types"]["ReadError"],
  Entries | C["Identifier"] | C["~types"]["ScopeServices"]
> => historyOf(repository, target, options?.withoutScope === true)
