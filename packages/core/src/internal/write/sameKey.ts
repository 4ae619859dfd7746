/** The data of an update may repeat its row's key, in any form that the database takes to be equal. */
import { Effect, Predicate, Struct } from "effect"
import type { ReadError } from "../../Store.ts"
import * as F from "../query/filter.ts"
import type { Tuple } from "../query/keys.ts"
import type { View } from "../view.ts"
import { byKey, lockRows } from "./lock.ts"

/** Leaves such a key out of the data. Any other stays, for validation to refuse. */
export const withoutSameKey = (view: View, data: unknown, key: Tuple): Effect.Effect<unknown, ReadError> => {
  const { definition } = view
  if (!Predicate.isObject(data)) return Effect.succeed(data)
  const given = definition.key.map(({ name, column, operand }, i) => {
    const value = column.type === "text" && data[name] !== undefined ? operand(data[name]) : undefined
    return typeof value === "string" ? value : key[i]
  })
  const differing = definition.key.filter((_, i) => given[i] !== key[i]).map(({ name }) => name)
  if (differing.length === 0) return Effect.succeed(data)
  const where = byKey(definition, key, F.among(definition.table.key, [given]))
  return Effect.map(lockRows(view, where, { columns: definition.table.key }), (rows) =>
    rows.length > 0 ? Struct.omit(data, differing) : data
  )
}
