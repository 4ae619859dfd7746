/** A definition with its computed fields, for tools that need their types before there is a store or a caller. */
import { Effect } from "effect"
import { computedFields } from "../expression/compile.ts"
import { withFields } from "../query/bounds.ts"
import { checked, refuse } from "../query/check.ts"
import * as F from "../query/filter.ts"
import { relatedOf } from "../relation/join.ts"
import { resolve } from "../relation/resolve.ts"
import type { Definition } from "./definition.ts"

const maxDepth = 32

/** Throws `InvalidQuery` for a mistake. Scopes and criteria change no type, so they are left out. */
export const withComputed = (definition: Definition, compute: unknown, depth = 0): Definition => {
  if (compute === undefined) return definition
  if (depth > maxDepth) return refuse(definition, `computed fields can be nested at most ${maxDepth} deep`)
  const fields = computedFields(definition, compute, (parent, relation) =>
    checked(() => {
      const resolved = resolve(parent, relation)
      const other = {
        definition: withComputed(resolved.other.definition, resolved.compute, depth + 1),
        where: F.always
      }
      const pivot = resolved.pivot && { definition: resolved.pivot.definition, where: F.always }
      return Effect.succeed({
        related: relatedOf(resolved, other, pivot),
        definition: other.definition,
        gives: resolved.gives
      })
    })
  )
  return withFields(definition, Effect.runSync(fields))
}
