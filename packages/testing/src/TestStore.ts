/**
 * Wraps any store, so that a test can roll its writes back, see the calls that reach the store, and make them fail.
 *
 * @example
 * Users.layer.pipe(Layer.provideMerge(TestStore.layer), Layer.provideMerge(MemoryStore.layer))
 */
import { Context, Effect, Layer } from "effect"
import { Store, type TransactionConflict } from "effect-repository"
import type { Call as RecordedCall } from "./internal/store/calls.ts"
import { type Controls, wrap } from "./internal/store/wrap.ts"

/** What the functions of this module need. It is there only if `layer` is beneath the repositories. */
export class TestStore extends Context.Service<TestStore, { readonly _: unique symbol }>()(
  "effect-repository/testing/TestStore"
) {}

// The service is opaque, so that its members are no part of the API.
const controls = TestStore as unknown as Context.Service<TestStore, Controls>

/** Goes between the repositories and their store. */
export const layer: Layer.Layer<Store.Store | TestStore, never, Store.Store> = Layer.effectContext(
  Effect.contextWith((context: Context.Context<Store.Store>) =>
    Effect.sync(() => {
      const wrapped = wrap(Context.get(context, Store.Store), context)
      return Context.add(wrapped.services, controls, wrapped.controls)
    })
  )
)

/**
 * Runs a test in a transaction that always rolls back, and that the code under test cannot see: its own transactions
 * commit, retry and run their `afterCommit` effects as they would without it.
 *
 * @example
 * yield* TestStore.rollBack(signUp("ada@example.com"))
 * yield* assertCount(Users, 0)
 */
export const rollBack = <A, E, R>(test: Effect.Effect<A, E, R>): Effect.Effect<A, E | Store.Fault, R | TestStore> =>
  controls.use((each) => each.rollBack(test))

/** One table that a read or a write reached. A select with related rows is listed once for each of their tables. */
export type Call = RecordedCall

/** What `record` gives: the effect's value, and the calls that reached the store. */
export interface Recording<A> {
  readonly value: A
  /** In the order in which they began, failed ones included. */
  readonly calls: ReadonlyArray<Call>
}

/** The calls that any fiber makes while the effect runs, apart from those inside another test's `rollBack`. */
export const record = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<Recording<A>, E, R | TestStore> =>
  controls.use((each) => each.record(effect))

/** Which writes `failNextWrite` fails, and with what error. */
export interface WriteFault {
  /** Only writes to this repository's table count. Give its class. */
  readonly on?: { readonly table: string } | undefined
  /** How many writes succeed first. */
  readonly after?: number | undefined
  /** How many writes fail. 1 by default; `Infinity` for all. */
  readonly times?: number | undefined
  /** A `StoreError` by default. */
  readonly error?: Store.WriteError | undefined
}

/**
 * Runs the effect, and makes the next insert, update or delete fail before it reaches the store. It is a defect if the
 * effect succeeds and no write was failed, since the test would have proved nothing.
 *
 * @example
 * const error = yield* Effect.flip(TestStore.failNextWrite(signUp("ada@example.com"), { on: Users }))
 */
export const failNextWrite = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  fault: WriteFault = {}
): Effect.Effect<A, E, R | TestStore> => controls.use((each) => each.failNextWrite(effect, fault))

/** Which commits `forceConflict` fails, and for what reason. */
export interface Conflict {
  /** How many transactions commit first. */
  readonly after?: number | undefined
  /** How many attempts conflict. 1 by default; `Infinity` for all. */
  readonly times?: number | undefined
  /** `"serialization"` by default. */
  readonly reason?: TransactionConflict["reason"] | undefined
}

/**
 * Runs the effect, and makes the next outermost transaction conflict as it commits: its body runs, is rolled back, and
 * is retried as its options say. The pause before such a retry takes no time, so a `TestClock` need not be moved. It
 * is a defect if the effect succeeds and no transaction was there to conflict.
 */
export const forceConflict = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  conflict: Conflict = {}
): Effect.Effect<A, E, R | TestStore> => controls.use((each) => each.forceConflict(effect, conflict))
