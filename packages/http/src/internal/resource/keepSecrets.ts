/** Completes a partly secret field with each row's own secrets, where one request writes several rows. */
import { Context, Effect, Option } from "effect"
import { Pipe } from "effect-repository"
import type { Plain } from "../query/rules.ts"
import type { Body } from "./body.ts"
import { hasPending, resolvePending } from "./bodyCodec.ts"
import { bindingOf, type View } from "./target.ts"

const pipe = (next: (input: Plain) => Effect.Effect<unknown, unknown>) =>
  Effect.fnUntraced(function* (input: Plain) {
    if (!hasPending(input)) return yield* next(input)
    const { table, stored } = yield* Pipe.current
    const row = Option.getOrUndefined(yield* stored)
    return yield* next(yield* Effect.fromResult(resolvePending(table, input, row)))
  })

/** For a local repository, whose bulk writes run in a transaction. */
export const keepingSecrets = (view: View): View => view.with(pipe)

/** Makes `Pipes.nested` write these children through `keepingSecrets`, since it takes their repositories from here. */
export const keepingChildSecrets = <A, E>(
  children: Body["secretChildren"],
  write: Effect.Effect<A, E, unknown>
): Effect.Effect<A, E, unknown> =>
  Effect.updateContext(write, (context: Context.Context<unknown>) =>
    (children ?? []).reduce((soFar, service) => {
      const view = Context.getUnsafe(context, service) as View
      return bindingOf(view) === "local" ? Context.add(soFar, service, keepingSecrets(view)) : soFar
    }, context)
  )
