/** What a dialect has learnt of the live columns behind each model. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import { findByName } from "./names.ts"
import type { Query } from "./statement.ts"

export interface Inspection<Facts> {
  readonly inspect: (table: Store.Table) => Query<void> | undefined
  /** Unset for a computed column, and until its table has been inspected. */
  readonly factsOf: (column: Store.Column) => Facts | undefined
}

/** `read` gives facts by column name. It runs once for each table that has a column which `matters`. */
export const inspection = <Facts>(
  matters: (column: Store.Column) => boolean,
  read: (table: Store.Table) => Query<ReadonlyArray<readonly [name: string, facts: Facts]>>
): Inspection<Facts> => {
  const inspected = new WeakSet<Store.Table>()
  const known = new WeakMap<Store.Column, Facts>()
  return {
    inspect: (table) => {
      if (inspected.has(table)) return undefined
      if (!table.columns.some(matters)) return void inspected.add(table)
      return Effect.map(read(table), (live) => {
        for (const column of table.columns) {
          const found = findByName(live, ([name]) => name, column.name)
          if (found !== undefined) known.set(column, found[1])
        }
        // A table that is missing may yet be made.
        if (live.length > 0) inspected.add(table)
      })
    },
    factsOf: (column) => known.get(column)
  }
}
