/** Finds the fields behind a `ForeignKeyViolation`. Some stores name none, and of several each names another. */
import { Effect } from "effect"
import { ForeignKeyViolation } from "../../Errors.ts"
import type { Column, ReadError, Value, WriteError } from "../../Store.ts"
import { identity } from "../../StoreValue.ts"
import * as F from "../query/filter.ts"
import type { View } from "../view.ts"

/** A column's new values. */
type NewValues = (column: Column) => Effect.Effect<ReadonlyArray<Value | undefined>, ReadError>

/** `named` are the fields that the store gave. */
const findViolatedKey = Effect.fnUntraced(function* (
  { store, definition: { table } }: View,
  written: NewValues,
  named: ReadonlyArray<string>
) {
  const values = new Map<Column, ReadonlyArray<Value>>()
  for (const column of table.references.flatMap(({ columns, to, table: parent }) =>
    parent === table ? [...columns, ...to] : columns
  )) {
    values.set(column, F.distinct((yield* written(column)).filter((value) => value !== undefined && value !== null)))
  }
  const given = (column: Column) => values.get(column)!
  const suspects = table.references.filter(({ columns }) => columns.some((column) => given(column).length > 0))
  for (const { columns, to, table: parent } of suspects.filter((suspect) => suspect.columns.length === 1)) {
    const alsoNew = new Set(parent === table ? given(to[0]).map(identity) : [])
    const tuples = given(columns[0]).flatMap((value) => (alsoNew.has(identity(value)) ? [] : [[value]]))
    if (tuples.length === 0) continue
    const keys = { columns: to, tuples }
    const found = yield* store.select({ table: parent, columns: to, where: F.always, orderBy: [], keys })
    if (new Set(found.map((row) => row.at(-1))).size < tuples.length) return [columns[0].field]
  }
  if (named.length > 0) return named
  return suspects.find(({ columns }) => columns.length > 1)?.columns.map(({ field }) => field) ?? []
})

export const namingViolatedKey = <A>(
  view: View,
  write: Effect.Effect<A, WriteError>,
  written: NewValues
): Effect.Effect<A, WriteError> => {
  const { name, references } = view.definition.table
  if (references.length === 0) return write
  return Effect.catchTag(write, "ForeignKeyViolation", (violation) =>
    Effect.flatMap(findViolatedKey(view, written, violation.fields), (fields) =>
      Effect.fail(new ForeignKeyViolation({ table: name, fields }))
    )
  )
}
