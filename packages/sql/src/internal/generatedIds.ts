/** Gets past a generated id that is already taken. Another program, a cache of ids or a race can cause that. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { InsertDialect } from "./dialect/inserts.ts"
import { isWhole } from "./dialect/schema.ts"
import type { Query } from "./dialect/statement.ts"

/** The position of the column that a counter may feed. Within a composite key, the model knows only of a default. */
export const counterOf = ({ columns, key }: Store.Table): number =>
  columns.findIndex(
    (column) =>
      column.generated === "identity" || (column.generated === "database" && isWhole(column) && key.includes(column))
  )

const maxCollisions = 5

/** `again` has to run `skip` and then the insert, on one connection. */
export const retryingTakenIds = <A>(
  { skipUsedIds }: InsertDialect,
  { table, rows }: Store.Insert,
  first: Effect.Effect<A, Store.WriteError>,
  again: (skip: Query<unknown>) => Effect.Effect<A, Store.WriteError>
): Effect.Effect<A, Store.WriteError> => {
  if (skipUsedIds === undefined) return first
  const retried = (attempt: typeof first, left: number): typeof first =>
    Effect.catch(attempt, (error) => {
      const position = counterOf(table)
      const collided =
        error._tag === "UniqueViolation" &&
        error.fields.includes(table.columns[position]?.field) &&
        rows.every((row) => row[position] === undefined)
      if (!collided || left === 0) return Effect.fail(error)
      return retried(again(skipUsedIds(table, table.columns[position])), left - 1)
    })
  return retried(first, maxCollisions)
}
