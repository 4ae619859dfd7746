/** Leaves the work of `onChange` to the write's own statement, where the handler and the store both allow it. */
import { Context, Effect } from "effect"
import { type ChangeLog, describeLogOf, type Logged, LogRefused } from "../store/changeLog.ts"
import type { View } from "../view.ts"
import type { Written } from "./call.ts"
import type { Action } from "./onChange.ts"
import { descriptionOf } from "./report.ts"

const noLog: Effect.Effect<undefined> = Effect.undefined

/** The log that the store would keep of a write. It is `undefined` at once for a repository that cannot have one. */
const logOf = (view: View, action: Action): Effect.Effect<ChangeLog | undefined> => {
  const { canLog, definition, services } = view
  const describe = canLog && describeLogOf(definition.options.onChange)
  if (describe === undefined) return noLog
  const described = Effect.updateContext(describe(descriptionOf(definition)), (caller: Context.Context<never>) =>
    Context.merge(services, caller)
  )
  return Effect.flatMap(described, (log) =>
    log === undefined ? noLog : Effect.map(canLog!(log.layout), (can) => (can ? { ...log, action } : undefined))
  )
}

/**
 * Gives `write` a view that carries the log and is not watched; or this view, if there is no log or it was refused.
 * So `write` may run twice, and must store nothing when it fails.
 */
export const tryingLog = <A>(view: View, action: Action, write: (view: View) => Written<A>): Written<A> =>
  Effect.flatMapEager(logOf(view, action), (log) =>
    log === undefined
      ? write(view)
      : Effect.catchIf(
          write({ ...view, log }),
          (error) => error instanceof LogRefused,
          () => write(view)
        )
  )

/** The query of a write to the view's table, with the view's log. */
export const logged = <Write extends object>({ log }: View, query: Write): Logged<Write> =>
  log === undefined ? query : { ...query, log }
