/**
 * One trip through a stack of pipes. A stack is composed once, so what differs between calls travels in the fiber's
 * context, where the innermost step finds it.
 */
import { Context, Effect, Option } from "effect"
import { type Action, type Call, Current } from "../../Pipe.ts"
import type { Service } from "../../Store.ts"
import type { View } from "../view.ts"
import type { Handler } from "./compose.ts"

export interface Invocation extends Call {
  readonly store: Service
  /** The fields whose values must stay out of messages. */
  readonly sensitive: ReadonlyArray<string>
  /** Validates and runs what the pipes hand on. */
  readonly finish: (input: unknown) => Effect.Effect<unknown, unknown>
}

export const invocationOf = (context: Context.Context<never>): Invocation | undefined =>
  Context.getOrUndefined(context, Current) as Invocation | undefined

export const finish: Handler = (input) => Effect.withFiber((fiber) => invocationOf(fiber.context)!.finish(input))

export const noRow: Call["stored"] = Effect.succeed(Option.none())

export const invoke = <A>(
  view: View,
  run: Handler,
  call: { readonly action: Action; readonly method: string; readonly stored: Call["stored"] },
  input: unknown,
  finish: (input: unknown) => Effect.Effect<A, unknown>
): Effect.Effect<A, unknown> => {
  const invocation: Invocation = {
    repository: view.definition.name,
    table: view.definition.table.name,
    action: call.action,
    method: call.method,
    stored: call.stored,
    store: view.store,
    sensitive: view.definition.sensitive,
    finish
  }
  // The Layer's type has required every service of the declared pipes, and the call's type those of added ones.
  return Effect.updateContext(
    Effect.suspend(() => run(input)) as Effect.Effect<A, unknown>,
    (caller: Context.Context<never>) => Context.add(Context.merge(view.services, caller), Current, invocation)
  )
}
