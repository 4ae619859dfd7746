/** Tables that require each other, so that no row can be given new parents all the way round. */
import { Effect } from "effect"
import { Repository } from "effect-repository"
import type { Erased, Row } from "../erased.ts"
import { uniqueSets } from "./invent.ts"

const requiredParents = ({ references, fields: all }: Repository.Description): Array<Repository.Class> =>
  references
    .filter(({ fields }) => all.every(({ name, insert }) => !fields.includes(name) || insert === "required"))
    .map(({ to }) => to)

const leadsBack = (child: Repository.Description, parent: Repository.Class): boolean => {
  const reached = new Set([parent])
  for (const each of reached) for (const next of requiredParents(Repository.describe(each))) reached.add(next)
  return [...reached].some(({ table }) => table === child.table.name)
}

/** A stored parent for a reference that lies on a cycle, if it has one that children may share. */
export const sharedParent = (
  child: Repository.Description,
  { fields, to }: Repository.ReferenceDescription,
  parents: Erased
): Effect.Effect<Row | undefined, unknown> => {
  const isUnique = uniqueSets(child.table).some((columns) => columns.every(({ field }) => fields.includes(field)))
  if (isUnique || !leadsBack(child, to)) return Effect.undefined
  return Effect.map(parents.all({ limit: 1 }), (rows) => rows.at(0))
}
