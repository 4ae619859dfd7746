/** Reads MySQL's `information_schema` for one table. */
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { partsOf } from "../names.ts"
import type { Params, Query } from "../statement.ts"

export const ofTable = (
  sql: SqlClient.SqlClient,
  select: string,
  table: Store.Table,
  rest = "",
  ...params: Params
): Query<ReadonlyArray<ReadonlyArray<unknown>>> => {
  const [schema = null, name] = partsOf(table)
  const text = `${select} WHERE table_schema = COALESCE(?, DATABASE()) AND table_name = ?${rest}`
  return sql.unsafe(text, [schema, name, ...params]).values
}
