/** Whether a relation picks its rows by a secret, which even their number would then tell something of. */
import { Predicate } from "effect"
import { classOf, type Definition, definitionOf } from "../model/definition.ts"
import { holdsSecret } from "../model/secrets.ts"
import { Term } from "../query/term.ts"
import { Link } from "../relation/link.ts"

/** For criteria and for an `orderBy`. Both have been checked, so their depth is bounded. */
const namesSecret = (definition: Definition, part: unknown): boolean => {
  if (Array.isArray(part)) return part.some((each) => namesSecret(definition, each))
  if (part instanceof Term) {
    const { node } = part
    if (node._tag === "Has") return picksBySecret(node.relation)
    return namesSecret(definition, "parts" in node ? node.parts : "part" in node ? node.part : undefined)
  }
  const columns = Predicate.isObject(part) ? Object.keys(part).map((name) => definition.byName.get(name)?.column) : []
  return columns.some((column) => column !== undefined && holdsSecret(column))
}

/** The other repository's scope does not count: the caller can see no row outside it anyway. */
export const picksBySecret = (relation: unknown, definition?: Definition): boolean => {
  if (!(relation instanceof Link)) return false
  const { target, query } = relation.options
  const { where, orderBy } = query as { readonly where?: unknown; readonly orderBy?: unknown }
  if (where === undefined && orderBy === undefined) return false
  const other = definition ?? definitionOf(classOf(target))
  return other !== undefined && namesSecret(other, [where, orderBy])
}
