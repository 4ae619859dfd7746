/**
 * The transaction around a test, hidden from the code inside it. That code's transactions are savepoints, so the store
 * would hold their after-commit effects for a commit that never comes. They are kept here instead.
 */
import { Context, Effect, Exit } from "effect"
import type { Store } from "effect-repository"

interface Sandbox {
  /** What the store put in the context when it began the transaction. */
  readonly entries: Context.Context<never>
  /** For the innermost transaction that the code under test has open. `undefined` when it has none. */
  readonly callbacks: Array<Effect.Effect<void>> | undefined
}

export interface Sandboxes {
  readonly rollBack: <A, E, R>(test: Effect.Effect<A, E, R>) => Effect.Effect<A, E | Store.Fault, R>
  /** Tells one test's calls from another's. `undefined` outside any. */
  readonly idOf: (context: Context.Context<never>) => unknown
  readonly hides: (level: unknown) => boolean
  /** Runs an effect in a transaction that `begin` makes. */
  readonly transaction: <A, E, R, E2>(
    effect: Effect.Effect<A, E, R>,
    begin: (body: Effect.Effect<A, E, R>) => Effect.Effect<A, E2, R>
  ) => Effect.Effect<A, E2, R>
  /** Outside a sandbox it leaves the effect to `otherwise`. */
  readonly afterCommit: <R>(
    effect: Effect.Effect<void, never, R>,
    otherwise: Store.Service["afterCommit"]
  ) => Effect.Effect<void, never, R>
}

const addedTo = (outer: Context.Context<never>, inner: Context.Context<never>): Context.Context<never> =>
  Context.makeUnsafe(new Map([...inner.mapUnsafe].filter(([key, value]) => outer.mapUnsafe.get(key) !== value)))

let stores = 0

export const makeSandboxes = (store: Store.Service): Sandboxes => {
  const Current = Context.Reference<Sandbox | undefined>(`effect-repository/testing/Sandbox/${stores++}`, {
    defaultValue: () => undefined
  })
  const hidden = new WeakSet<object>()

  const rollBack = <A, E, R>(test: Effect.Effect<A, E, R>) =>
    Effect.contextWith((outer: Context.Context<never>) => {
      const body = Effect.contextWith((inner: Context.Context<never>) => {
        hidden.add(Context.getUnsafe(inner, store.transactionKey) as object)
        const sandbox = { entries: addedTo(outer, inner), callbacks: undefined }
        // A failure is the one way to ask a store for a rollback.
        return Effect.flatMap(Effect.exit(Effect.provideService(test, Current, sandbox)), Effect.fail)
      })
      return Effect.catch(store.transaction(body), (outcome): Effect.Effect<A, E | Store.Fault> =>
        Exit.isExit(outcome) ? (outcome as Exit.Exit<A, E>) : Effect.fail(outcome)
      )
    })

  const afterCommit = <R>(effect: Effect.Effect<void, never, R>, otherwise: Store.Service["afterCommit"]) =>
    Effect.contextWith((context: Context.Context<R>) => {
      const sandbox = Context.get(context, Current)
      if (sandbox === undefined) return otherwise(effect)
      const logged = Effect.ignoreCause(effect, { log: "Error", message: "An afterCommit effect failed" })
      if (sandbox.callbacks === undefined) return logged
      const outside = Context.add(Context.merge(context, sandbox.entries), Current, {
        ...sandbox,
        callbacks: undefined
      })
      sandbox.callbacks.push(Effect.provideContext(logged, outside))
      return Effect.void
    })

  return {
    rollBack,
    afterCommit,
    idOf: (context) => Context.get(context, Current)?.entries,
    hides: (level) => hidden.has(level as object) || store.hides?.(level) === true,
    transaction: (effect, begin) =>
      Effect.flatMap(Current, (sandbox) => {
        if (sandbox === undefined) return begin(effect)
        const callbacks: Array<Effect.Effect<void>> = []
        const committed = Effect.suspend(() => {
          if (sandbox.callbacks === undefined) return Effect.all(callbacks, { discard: true })
          for (const callback of callbacks) sandbox.callbacks.push(callback)
          return Effect.void
        })
        return Effect.onExit(begin(Effect.provideService(effect, Current, { ...sandbox, callbacks })), (exit) =>
          Exit.isSuccess(exit) ? committed : Effect.void
        )
      })
  }
}
