/** Compiles the expressions of `compute` into fields. */
import type { Effect } from "effect"
import type * as Store from "../../Store.ts"
import type { ReadFailure } from "../failure.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { checked, refuse } from "../query/check.ts"

/** Gives a relation's rows, within the other repository's scope and trash, and that repository's fields. */
export type Relate = (
  parent: Definition,
  relation: unknown
) => Effect.Effect<
  { readonly related: Store.Related; readonly definition: Definition; readonly gives: "one" | "many" | "count" },
  ReadFailure
>

export const computedFields = (
  definition: Definition,
  _compute: unknown,
  _relate: Relate
): Effect.Effect<ReadonlyArray<Field>, ReadFailure> =>
  checked(() => refuse(definition, "expressions cannot be compiled"))
