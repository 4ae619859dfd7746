/** Tells caches which tables a store's repositories write, whether or not those repositories have a cache. */
import { Context, Effect, Exit, Function } from "effect"
import { type Fault, type Isolation, type Service, type Table, wrap } from "../../Store.ts"
import type { Logged } from "../store/changeLog.ts"
import { levelOf } from "../transaction.ts"

export interface Watcher {
  readonly table: string
  /** The tables from which a delete cascades to it. */
  readonly parents: ReadonlySet<string>
  readonly invalidate: Effect.Effect<void>
  /** The transactions and savepoints that will already invalidate when they commit. */
  readonly scheduled: WeakSet<object>
}

const byDatabase = Function.memoize((_: Service["transactionKey"]) => new Set<Watcher>())

/** A store and its wrappers share their watchers. */
export const watchersOf = (store: Service): Set<Watcher> => byDatabase(store.transactionKey)

/** The caches that an outermost transaction has outdated so far. */
interface Outdated {
  readonly database: Service["transactionKey"]
  readonly watchers: Set<Watcher>
  open: boolean
}

const CurrentOutdated = Context.Reference<Outdated | undefined>("effect-repository/Outdated", {
  defaultValue: () => undefined
})

const invalidateAll = (watchers: Iterable<Watcher>): Effect.Effect<void> =>
  Effect.forEach(watchers, ({ invalidate }) => invalidate, { concurrency: "unbounded", discard: true })

/**
 * One attempt at an outermost transaction. It invalidates before any of the caller's after-commit effects, which may
 * read or tell others to, and also when the answer to its commit is lost.
 */
const outermost = <A, E, R>(
  store: Service,
  effect: Effect.Effect<A, E, R>,
  isolation: Isolation | undefined
): Effect.Effect<A, E | Fault, R> =>
  Effect.suspend(() => {
    const outdated: Outdated = { database: store.transactionKey, watchers: new Set(), open: true }
    const invalidate = Effect.suspend(() =>
      Effect.map(invalidateAll(outdated.watchers), () => outdated.watchers.clear())
    )
    let committing = false
    const body = Effect.andThen(store.afterCommit(invalidate), Effect.provideService(effect, CurrentOutdated, outdated))
    const watched = Effect.onExit(body, (exit) => {
      outdated.open = false
      committing = Exit.isSuccess(exit)
      return Effect.void
    })
    // Not by the error's kind, which an interruption may have replaced.
    return Effect.onError(store.transaction(watched, isolation), () => (committing ? invalidate : Effect.void))
  })

/** The store, with writes that invalidate the caches on it. */
export const invalidating = (store: Service): Service => {
  const watchers = watchersOf(store)

  const schedule = (watcher: Watcher, level: object, outdated: Outdated | undefined): Effect.Effect<void> => {
    if (outdated?.open && outdated.database === store.transactionKey) {
      outdated.watchers.add(watcher)
      return Effect.void
    }
    // The transaction was opened some other way, as by `SqlClient.withTransaction`.
    if (watcher.scheduled.has(level)) return Effect.void
    watcher.scheduled.add(level)
    return store.afterCommit(watcher.invalidate)
  }

  const watched =
    <Q extends Logged<{ readonly table: Table }>, A, E>(write: (query: Q) => Effect.Effect<A, E>, cascades = false) =>
    (query: Q): Effect.Effect<A, E> => {
      if (watchers.size === 0) return write(query)
      const { name } = query.table
      const written = [name, query.log?.layout.target.name]
      const concerned = [...watchers].filter(
        ({ table, parents }) => written.includes(table) || (cascades && parents.has(name))
      )
      if (concerned.length === 0) return write(query)
      return Effect.withFiber((fiber) => {
        const level = Context.getOrUndefined(fiber.context, store.transactionKey) as object | undefined
        const outdated = fiber.getRef(CurrentOutdated)
        return Effect.onExit(write(query), (exit) => {
          // Outside a transaction, a write that was interrupted or lost its connection may have happened all the same.
          if (level === undefined) return invalidateAll(concerned)
          if (Exit.isFailure(exit)) return Effect.void
          return Effect.forEach(concerned, (watcher) => schedule(watcher, level, outdated), { discard: true })
        })
      })
    }

  return wrap(store, {
    transaction: (effect, isolation) =>
      Effect.withFiber((fiber) =>
        watchers.size === 0 || levelOf(store, fiber.context) !== undefined
          ? store.transaction(effect, isolation)
          : outermost(store, effect, isolation)
      ),
    insert: watched(store.insert),
    update: watched(store.update),
    delete: watched(store.delete, true)
  })
}
