/** The Layer behind `Repository.implement`. */
import { Context, Effect, Layer, Predicate, Record, Struct } from "effect"
import { type Binding, mistake } from "../model/definition.ts"
import { bind } from "../repository.ts"
import { nearestName } from "../spelling.ts"
import { views } from "../view.ts"
import { listStore } from "./listStore.ts"
import { readsOf } from "./reads.ts"
import type { Given } from "./source.ts"
import { writesOf } from "./writes.ts"

/** What the user cannot give: the repository always derives it, or refuses it. */
const derivedOnly = ["aggregate", "load", "save", "attach", "detach", "sync"]

export const implementing = (
  { service, definition }: Binding,
  functions: Effect.Effect<unknown, unknown, unknown>
): Layer.Layer<unknown, unknown, unknown> =>
  Layer.effect(
    service,
    Effect.gen(function* () {
      const given = (yield* functions) as Given
      if (!Predicate.isObject(given)) mistake(definition.name, "Repository.implement needs an object of functions")
      const { methods, groups = {} } = definition.options

      /** `shell` is an ordinary repository over no rows. It keeps the settings of a view, and derives further views. */
      const wrap = (shell: Readonly<Record<string, unknown>>): { known: Array<string>; repository: object } => {
        const view = views.get(shell)!
        const calls = {
          ...readsOf(view, given),
          ...writesOf(view, given),
          decode: shell["decode"],
          table: shell["table"]
        }
        const derivers = Record.map(
          Struct.omit(shell, Object.keys(calls)),
          (derive) =>
            (...args: Array<unknown>) =>
              wrap((derive as (...args: Array<unknown>) => typeof shell)(...args)).repository
        )
        const plain = { ...calls, ...derivers }
        const custom = Record.map({ ...methods?.(plain as never) } as Record<string, unknown>, (method, name) =>
          name in plain ? method : (given[name] ?? method)
        )
        const builtIn = Object.keys(calls).filter((name) => !["decode", "table", ...derivedOnly].includes(name))
        return { known: [...builtIn, ...Object.keys(custom)], repository: { ...plain, ...custom } }
      }

      // Pipes, `onChange` and transactions belong to the table's own Layer.
      const options = {
        ...Struct.omit(definition.options, ["pipes", "onChange", "transaction", "methods"]),
        groups: Record.map(groups, () => [])
      }
      const shell = yield* bind(
        { ...definition, options },
        listStore(() => Effect.succeed([])),
        Context.empty()
      )
      const { known, repository } = wrap(shell as Record<string, unknown>)
      for (const name of Object.keys(given).filter((key) => !known.includes(key))) {
        const meant = nearestName(name, known) ?? known.join("`, `")
        mistake(definition.name, `Repository.implement cannot take \`${name}\`; use \`${meant}\``)
      }
      return repository
    })
  )
