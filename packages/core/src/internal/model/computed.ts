/**
 * Computed fields as they are declared, without a store or a caller, and so without any scope. Tools take their types
 * from here, and a store that forwards compares them with those that the other service computes.
 */
import { Effect } from "effect"
import type * as Store from "../../Store.ts"
import { attachment } from "../attachment.ts"
import { computedFields } from "../expression/compile.ts"
import { checked, quoted, refuse } from "../query/check.ts"
import { compileCriteria } from "../query/criteria.ts"
import * as F from "../query/filter.ts"
import { trashFilter } from "../query/scope.ts"
import { joinOf, relatedOf, type Side } from "../relation/join.ts"
import { pivotCriteria, resolve, type Resolved } from "../relation/resolve.ts"
import type { Definition } from "./definition.ts"
import type { Field } from "./field.ts"

const maxDepth = 32

const extended = attachment<ReadonlyArray<Field>, Definition>()

/** `added` were compiled for this definition. The same list gives the same result. */
export const withFields = (definition: Definition, added: ReadonlyArray<Field>): Definition => {
  const known = extended.get(added)
  if (known !== undefined) return known
  const byName = new Map(definition.byName)
  for (const field of added) {
    if (field.name === "__proto__" || byName.has(field.name)) {
      refuse(definition, `a computed field cannot be named ${quoted(field.name)}; choose a name that is not a field`)
    }
    byName.set(field.name, field)
  }
  const result = { ...definition, fields: [...definition.fields, ...added], byName }
  extended.set(added, result)
  return result
}

const filterOf = (definition: Definition, criteria: unknown, depth: number): Store.Filter => {
  const { filter, subqueries } = compileCriteria(definition, criteria ?? {}, undefined)
  for (const { relation, filters } of subqueries) {
    const resolved = resolve(definition, relation)
    const { own, other, pivot } = resolved
    const side = pivot
      ? { definition: pivot.definition, where: filterOf(pivot.definition, pivotCriteria(resolved), depth + 1) }
      : sideOf(resolved, depth + 1)
    const { table, on, where } = joinOf(own, pivot ?? other, side)
    filters.push({ _tag: "Exists", table, ...on[0], alsoOn: on.slice(1), where })
  }
  return filter
}

const sideOf = ({ other, compute, trashed, query }: Resolved, depth: number): Side => {
  if (depth > maxDepth) refuse(other.definition, `computed fields can be nested at most ${maxDepth} deep`)
  const definition = withComputed(other.definition, compute, depth)
  const own = filterOf(definition, query["where"], depth)
  return { definition, where: F.and([trashFilter({ definition }, trashed ?? "without"), own]) }
}

/** Throws `InvalidQuery` for a mistake. */
export const withComputed = (definition: Definition, compute: unknown, depth = 0): Definition => {
  if (compute === undefined) return definition
  const fields = computedFields(definition, compute, (parent, relation) =>
    checked(() => {
      const resolved = resolve(parent, relation)
      const other = sideOf(resolved, depth + 1)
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
