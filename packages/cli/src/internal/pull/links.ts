/** The foreign keys between the tables that have a repository. */
import { sameList } from "#migrations"
import { sameTable } from "../catalog/catalog.ts"
import { canList, type Declarable, foreignKeys } from "../catalog/declarable.ts"
import type { Entity } from "./entities.ts"

export interface Link extends Declarable {
  readonly child: Entity
  readonly parent: Entity
}

export const linksOf = (entities: ReadonlyArray<Entity>): Array<Link> =>
  entities.flatMap((child) =>
    foreignKeys(child.table).flatMap((key) => {
      const parent = entities.find(({ table }) => sameTable(table, key.table))
      return parent !== undefined && canList(parent.table, key.to) ? [{ ...key, child, parent }] : []
    })
  )

/** Whether the parent's file imports the child's in turn, directly or not. */
export const isCircular = (links: ReadonlyArray<Link>, { child, parent }: Link): boolean => {
  const reached = new Set([parent])
  for (const entity of reached) for (const link of links) if (link.child === entity) reached.add(link.parent)
  return reached.has(child)
}

export const isToKey = ({ parent, to }: Link): boolean => sameList(to, parent.key)
