/** The conformance suite as a list, for runtimes that have no test runner of ours. */
import { Cause, Effect, Exit, Layer } from "effect"
import { SqlStore, Table } from "../../packages/sql/src/index.ts"
import { Conformance } from "../../packages/testing/src/index.ts"

const tables = Layer.effectDiscard(Table.create(...Conformance.repositories))

/** Each case is a name, and a function that gives `undefined` or the text of its failure. */
export const casesOn = (client, lacks) => {
  const cases = []
  const layer = Layer.provide(Layer.merge(SqlStore.layer, tables), client)
  const runner = {
    layer: (services) => (_name, body) =>
      body({ effect: (name, test) => cases.push(caseOf(name, Effect.provide(Effect.suspend(test), services))) })
  }
  Conformance.suite(runner, { name: "", layer, lacks })
  return cases
}

export const caseOf = (name, effect) => ({
  name,
  run: async () => {
    const exit = await Effect.runPromiseExit(Effect.scoped(effect))
    return Exit.isSuccess(exit) ? undefined : Cause.pretty(exit.cause)
  }
})
