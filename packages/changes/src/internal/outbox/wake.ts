/** Lets `Outbox.retry`, which has only the repository, wake the workers that use it in this process. */
import { Effect, type Scope } from "effect"
import type { Table } from "./table.ts"

const listeners = new WeakMap<Table, Set<Effect.Effect<void>>>()

export const onWake = (messages: Table, wake: Effect.Effect<void>): Effect.Effect<void, never, Scope.Scope> =>
  Effect.suspend(() => {
    const all = listeners.get(messages) ?? new Set()
    listeners.set(messages, all.add(wake))
    return Effect.addFinalizer(() => Effect.sync(() => all.delete(wake)))
  })

export const wakeWorkers = (messages: Table): Effect.Effect<void> =>
  Effect.suspend(() => Effect.all(listeners.get(messages) ?? [], { discard: true }))
