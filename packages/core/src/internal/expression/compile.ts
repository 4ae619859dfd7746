/** Compiles the expressions of `compute` into fields. */
import { Effect, Exit } from "effect"
import { InvalidQuery } from "../../Errors.ts"
import type { ReadFailure } from "../failure.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import type { Resolved } from "./expand.ts"
import { fieldsOf } from "./fields.ts"
import { Mistake } from "./term.ts"

/** Gives a relation's rows, within the other repository's scope and trash, and that repository's fields. */
export type Relate = (parent: Definition, relation: unknown) => Effect.Effect<Resolved, ReadFailure>

type Fields = Effect.Effect<ReadonlyArray<Field>, ReadFailure>

/** It calls the callback at once, so call it as part of the query. */
export const computedFields = (definition: Definition, compute: unknown, relate: Relate): Fields => {
  const walk = fieldsOf(definition, compute)
  const resume = (first?: Resolved): Fields => {
    try {
      for (let step = walk.next(first!); ;) {
        if (step.done) return Effect.succeed(step.value)
        const resolved = relate(step.value.definition, step.value.relation)
        if (!Exit.isExit(resolved) || !Exit.isSuccess(resolved)) return Effect.flatMap(resolved, resume)
        step = walk.next(resolved.value as Resolved)
      }
    } catch (error) {
      if (!(error instanceof Mistake)) throw error
      return Effect.fail(new InvalidQuery({ table: definition.table.name, reason: error.reason }))
    }
  }
  return resume()
}
