/** The conformance suite as a list, for runtimes that have no test runner of ours. */
import { Cause, Effect, Exit, Layer } from "effect"
import { SqlStore, Table } from "../../packages/sql/src/index.ts"
import { Conformance } from "../../packages/testing/src/index.ts"

const tables = Layer.effectDiscard(Table.create(...Conformance.repositories))

/** Each case is a name, and a function that gives `{ failure }` if it fails. */
export const casesOn = (client, lacks, rebind) => {
  const cases = []
  const layer = Layer.provide(Layer.merge(SqlStore.layer, tables), client)
  const runner = {
    layer: (services) => (_name, body) =>
      body({ effect: (name, test) => cases.push(caseOf(name, Effect.provide(Effect.suspend(test), services))) })
  }
  Conformance.suite(runner, { name: "", layer, lacks, rebind })
  return cases
}

export const caseOf = (name, effect) => ({
  name,
  run: async () => {
    const exit = await Effect.runPromiseExit(Effect.scoped(effect))
    return Exit.isSuccess(exit) ? {} : { failure: Cause.pretty(exit.cause) }
  }
})

/** Also runs the cases in which a repository may open a transaction of its own. Only those may end in this refusal. */
export const casesWithoutTransactions = (client, lacks, refusal) => {
  const required = new Set(casesOn(client, [...lacks, "transactions"]).map(({ name }) => name))
  return casesOn(client, [...lacks, "transactions"], () => Layer.empty).map(({ name, run }) => ({
    name,
    run: async () => {
      const result = await run()
      return !required.has(name) && refusal.test(result.failure ?? "") ? { refused: true } : result
    }
  }))
}
