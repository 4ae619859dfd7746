/** How the cases of this folder are written. They share one database of each kind, since starting one is slow. */
import { Effect, type Scope } from "effect"
import type { Store } from "effect-repository"

type Services = Store.Store | Scope.Scope

export interface Case {
  readonly name: string
  readonly run: Effect.Effect<void, unknown, Services>
}

export const test = (
  name: string,
  body: () => Generator<Effect.Effect<unknown, unknown, Services>, void, never>
): Case => ({
  name,
  run: Effect.gen(body)
})

/** For lists of calls whose results and errors differ. */
export type Call<R = never> = Effect.Effect<unknown, { readonly _tag: string }, R>

/** The tag of a typed failure, or `"success"`. A defect fails the test. */
export const outcomeOf = <A, E extends { readonly _tag: string }, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.match(effect, { onSuccess: () => "success", onFailure: ({ _tag }) => _tag })
