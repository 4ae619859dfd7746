/** The pipe behind `Pipes.fill`. */
import { Effect, Predicate } from "effect"
import type { RawPipe } from "./compose.ts"
import { invocationOf } from "./invocation.ts"

export const filling =
  (field: string, valueOf: (data: unknown) => unknown): RawPipe =>
  (next) =>
  (input) =>
    Effect.withFiber((fiber) => {
      // In an update, a field that is left out keeps its value.
      const isCreate = (invocationOf(fiber.context)?.action ?? "create") === "create"
      if (!isCreate || !Predicate.isObject(input) || input[field] !== undefined) return next(input)
      const value = valueOf(input)
      const effect = Effect.isEffect(value) ? (value as Effect.Effect<unknown, unknown>) : Effect.succeed(value)
      return Effect.flatMap(effect, (filled) => next({ ...input, [field]: filled }))
    })
