/** Sorts by a computed decimal with one key, so that its expression is worked out once. */
import type { Store } from "effect-repository"
import { bind } from "./bind.ts"
import { unitsOf } from "./decimals.ts"
import { enclose } from "./subqueries.ts"
import { sortKey } from "./units.ts"

export const sortComputedDecimal = ({ column, descending }: Store.Sort, ref: string): string => {
  const key = enclose(() => bind([unitsOf(ref, column.scale ?? 30)], (units) => sortKey(units, column.precision ?? 65)))
  return `${key} ${descending ? "DESC NULLS FIRST" : "NULLS LAST"}`
}
