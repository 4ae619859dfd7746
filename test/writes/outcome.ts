import { Effect } from "effect"

/** The error of an effect that has to fail, as a plain object with its tag. */
export const errorOf = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.map(Effect.flip(effect), (error) => ({ ...error }) as Record<string, unknown>)

export const range = (length: number) => Array.from({ length }, (_, i) => i)
