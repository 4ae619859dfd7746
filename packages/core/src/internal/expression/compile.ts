/** Compiles the expressions of `compute` into fields. */
import { Effect } from "effect"
import { InvalidQuery } from "../../Errors.ts"
import type { ReadFailure } from "../failure.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import type { Resolved } from "./check.ts"
import { fieldsOf } from "./fields.ts"
import { Mistake } from "./term.ts"

/** Gives a relation's rows, within the other repository's scope and trash, and that repository's fields. */
export type Relate = (parent: Definition, relation: unknown) => Effect.Effect<Resolved, ReadFailure>

type Fields = Effect.Effect<ReadonlyArray<Field>, ReadFailure>

export const computedFields = (definition: Definition, compute: unknown, relate: Relate): Fields =>
  Effect.suspend(() => {
    const walk = fieldsOf(definition, compute)
    const resume = (resolved?: Resolved): Fields => {
      try {
        const { done, value } = walk.next(resolved!)
        return done ? Effect.succeed(value) : Effect.flatMap(relate(value.definition, value.relation), resume)
      } catch (error) {
        if (!(error instanceof Mistake)) throw error
        return Effect.fail(new InvalidQuery({ table: definition.table.name, reason: error.reason }))
      }
    }
    return resume()
  })
