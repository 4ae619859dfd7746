/** Tells caches which tables a store's repositories write, whether or not those repositories have a cache. */
import { Context, Effect, Exit } from "effect"
import type { Service, Table } from "../../Store.ts"
import { once } from "../view.ts"

export interface Watcher {
  /** The tables whose writes can change the cached one. */
  readonly tables: ReadonlySet<string>
  readonly invalidate: Effect.Effect<void>
  /** The transactions and savepoints that will already invalidate when they commit. */
  readonly scheduled: WeakSet<object>
}

export const watchersOf: (store: Service) => Set<Watcher> = once((_: Service) => new Set<Watcher>())

/** The store, with writes that invalidate the caches on it. */
export const announcing: (store: Service) => Service = once((store: Service) => {
  const watchers = watchersOf(store)
  const announced = <Q extends { readonly table: Table }, A, E>(write: (query: Q) => Effect.Effect<A, E>) => {
    const watched = (query: Q) =>
      Effect.withFiber((fiber) => {
        const level = Context.getOrUndefined(fiber.context, store.transactionKey) as object | undefined
        const concerned = [...watchers].filter(({ tables }) => tables.has(query.table.name))
        const announce = ({ invalidate, scheduled }: Watcher) => {
          if (level === undefined) return invalidate
          if (scheduled.has(level)) return Effect.void
          scheduled.add(level)
          return store.afterCommit(invalidate)
        }
        // Outside a transaction, a write that was interrupted or lost its connection may have happened all the same.
        return Effect.onExit(write(query), (exit) =>
          level === undefined || Exit.isSuccess(exit)
            ? Effect.forEach(concerned, announce, { discard: true })
            : Effect.void
        )
      })
    return (query: Q) => (watchers.size === 0 ? write(query) : watched(query))
  }
  return { ...store, insert: announced(store.insert), update: announced(store.update), delete: announced(store.delete) }
})
