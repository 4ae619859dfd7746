/** Keeps what a relation in an expression last compiled to, where that means the same to every caller. */
import { type Context, Effect } from "effect"
import type { Service } from "../../Store.ts"
import { attachment } from "../attachment.ts"
import type { Relate } from "../expression/compile.ts"
import type { Definition } from "../model/definition.ts"
import { type Bindings, type Dependencies, dependenciesIn, stillHold } from "./dependencies.ts"
import { shapeOf } from "./shape.ts"

interface Compiled {
  readonly parent: Definition
  readonly store: Service
  readonly shape: string
  readonly bindings: Bindings
  readonly result: ReturnType<Relate>
}

const lastCompiled = attachment<object, Compiled>()

/** `compile` has to note what its result depends on. */
export const reusingRelation = (
  context: Context.Context<never>,
  store: Service,
  parent: Definition,
  relation: unknown,
  compile: (dependencies: Dependencies) => ReturnType<Relate>
): ReturnType<Relate> => {
  const shape = shapeOf(relation)
  const last = lastCompiled.get(relation as object)
  if (last?.parent === parent && last.store === store && last.shape === shape && stillHold(last.bindings, context)) {
    return last.result
  }
  const dependencies = dependenciesIn(context)
  return Effect.mapEager(compile(dependencies), (found) => {
    const { bindings, varies } = dependencies
    if (shape === undefined || varies) return found
    lastCompiled.set(relation as object, { parent, store, shape, bindings, result: Effect.succeed(found) })
    return found
  })
}
