/** A relation as the plain data that a store takes. */
import type * as Store from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { orderOf } from "../query/order.ts"
import type { End, Resolved } from "./resolve.ts"

/** A repository's fields, computed ones included, and those of its rows that a relation may see. */
export interface Side {
  readonly definition: Definition
  readonly where: Store.Filter
}

export const joinOf = (own: ReadonlyArray<Field>, end: End, { where }: Side): Store.Join => ({
  table: end.definition.table,
  on: own.map(({ column }, i) => ({ outer: column, inner: end.fields[i].column })),
  where
})

export const relatedOf = (resolved: Resolved, other: Side, pivot: Side | undefined): Store.Related => ({
  ...joinOf(resolved.pivot?.to ?? resolved.own, resolved.other, other),
  through: pivot && joinOf(resolved.own, resolved.pivot!, pivot),
  distinct: resolved.distinct,
  orderBy: orderOf(other.definition, resolved.query["orderBy"]),
  limit: resolved.gives === "one" ? 1 : resolved.limit,
  offset: resolved.offset
})
