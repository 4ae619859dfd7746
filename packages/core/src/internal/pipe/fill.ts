/** The pipe behind `Pipes.fill`. */
import { Effect, Predicate } from "effect"
import { flatten, type RawPipe } from "./compose.ts"
import { invocationOf } from "./invocation.ts"

const filledFields = new WeakMap<RawPipe, string>()

const pipeOf =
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

export const filling = (field: string, valueOf: (data: unknown) => unknown): RawPipe => {
  const pipe = pipeOf(field, valueOf)
  filledFields.set(pipe, field)
  return pipe
}

/** Whether one of these pipes fills the field in every create. */
export const fills = (pipes: ReadonlyArray<RawPipe>, field: string): boolean =>
  flatten(pipes).some((pipe) => filledFields.get(pipe) === field)
