/**
 * One trip through a stack of pipes. A stack is composed once, so what differs between calls travels in the fiber's
 * context, where the innermost step finds it.
 */
import { Context, Effect, Option } from "effect"
import { type Call, Current } from "../../Pipe.ts"
import { fromUser, type UserError } from "../failure.ts"
import type { View } from "../view.ts"
import { type Attached, attachedTo } from "./attached.ts"
import type { Handler } from "./compose.ts"

export interface Invocation extends Call {
  readonly view: View
  /** Validates and runs what the pipes hand on. */
  readonly finish: (input: unknown, attached: Attached) => Effect.Effect<unknown, unknown>
}

export const invocationOf = (context: Context.Context<never>): Invocation | undefined =>
  Context.getOrUndefined(context, Current) as Invocation | undefined

export const finish: Handler = (input) =>
  Effect.withFiber(({ context }) => {
    const invocation = invocationOf(context)!
    return invocation.finish(input, attachedTo(invocation, context))
  })

export const noRow: Call["stored"] = Effect.succeed(Option.none())

/** Gives an effect the services of the repository's Layer, where the caller lacks them. */
export const withServices = <A, E>(view: View, effect: Effect.Effect<A, E>): Effect.Effect<A, E> =>
  Effect.updateContext(effect, (caller: Context.Context<never>) => Context.merge(view.services, caller))

export const invoke = <A, E>(
  view: View,
  run: Handler,
  call: Pick<Call, "action" | "method" | "stored">,
  input: unknown,
  finish: (input: unknown, attached: Attached) => Effect.Effect<A, E>
): Effect.Effect<A, E | UserError> => {
  const invocation: Invocation = {
    repository: view.definition.name,
    table: view.definition.table.name,
    action: call.action,
    method: call.method,
    stored: call.stored,
    view,
    finish
  }
  return Effect.updateContext(
    fromUser(Effect.suspend(() => run(input)) as Effect.Effect<A, unknown, unknown>),
    (caller: Context.Context<never>) => Context.add(Context.merge(view.services, caller), Current, invocation)
  )
}
