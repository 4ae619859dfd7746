/** The Layer that binds repositories to the store in scope. */
import { Context, Effect, Layer } from "effect"
import { Store } from "../Store.ts"
import type { Binding } from "./model/definition.ts"
import { bind } from "./repository.ts"
import { customReads, views } from "./view.ts"

/** The pipes of each repository can use all of them, itself included, unless the Layer was given another. */
export const layerOf = (bindings: ReadonlyArray<Binding>): Layer.Layer<unknown, never, Store> =>
  Layer.effectContext(
    Effect.gen(function* () {
      // The pipes' services have to be complete before any repository exists, so each starts as an empty object.
      const forPipes = bindings.map(() => ({}))
      const contextOf = (repositories: ReadonlyArray<object>) =>
        Context.makeUnsafe<unknown>(new Map(bindings.map(({ service }, i) => [service.key, repositories[i]])))
      const services = Context.merge(contextOf(forPipes), yield* Effect.context<never>())
      const repositories: Array<object> = []
      for (const [i, { definition }] of bindings.entries()) {
        const repository = yield* bind(definition, yield* Store, services)
        views.set(Object.assign(forPipes[i], repository), views.get(repository)!)
        if (customReads.has(repository)) customReads.add(forPipes[i])
        repositories.push(repository)
      }
      return contextOf(repositories)
    })
  )
