/** The pipe behind `Pipes.hashPassword`. */
import { Effect, Option, Predicate, Redacted } from "effect"
import * as Password from "effect/crypto/Password"
import { invocationOf } from "./invocation.ts"
import type { RawPipe } from "./compose.ts"

/** The hashes made in each call, so that a stack that holds the pipe twice hashes once. */
const made = new WeakMap<object, Set<string>>()

const revealed = (value: unknown): unknown => {
  if (Option.isOption(value)) return revealed(Option.getOrUndefined(value))
  return Redacted.isRedacted(value) ? Redacted.value(value) : value
}

const rewrapped = (like: unknown, hash: string): unknown => {
  if (Option.isOption(like)) return Option.map(like, (inner) => rewrapped(inner, hash))
  return Redacted.isRedacted(like) ? Redacted.make(hash) : hash
}

export const hashing =
  (field: string): RawPipe =>
  (next) =>
    Effect.fnUntraced(function* (input) {
      // Anything but text is left for validation to refuse.
      if (!Predicate.hasProperty(input, field)) return yield* next(input)
      const password = revealed(input[field])
      if (typeof password !== "string") return yield* next(input)

      const call = invocationOf(yield* Effect.context<never>())
      if (call !== undefined) {
        const stored = Option.getOrUndefined(yield* call.stored)
        if (password === revealed(stored?.[field]) || made.get(call)?.has(password)) return yield* next(input)
      }
      const hash = yield* Password.Password.use((service) => service.hash(password))
      if (call !== undefined) made.set(call, (made.get(call) ?? new Set<string>()).add(hash))
      return yield* next({ ...input, [field]: rewrapped(input[field], hash) })
    })
