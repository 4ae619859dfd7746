/** Reads MySQL's `information_schema` for one table. */
import { Effect } from "effect"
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

export interface LiveColumn {
  readonly dataType: string
  readonly hasMicroseconds: boolean
  /** It is in the primary key, or in an index that is named as `Table.create` names them. */
  readonly hasOwnIndex: boolean
  /** It has a check that it is JSON, which is all that MariaDB's JSON type adds to text. */
  readonly isCheckedJson: boolean
  readonly collation: string | null
  readonly isMariaDb: boolean
}

export const liveColumns: (
  sql: SqlClient.SqlClient,
  table: Store.Table
) => Query<Array<readonly [string, LiveColumn]>> = Effect.fnUntraced(function* (sql, table) {
  const read = (facts: ReadonlyArray<string>, view: string) => {
    const select = `SELECT ${facts.map((fact) => `CAST(${fact} AS CHAR)`).join(", ")} FROM information_schema.${view}`
    return ofTable(sql, select, table) as Query<ReadonlyArray<ReadonlyArray<string>>>
  }
  const has = (type: Store.ColumnType) => table.columns.some((column) => column.type === type)
  const columns = yield* read(
    ["column_name", "data_type", "datetime_precision", "collation_name", "VERSION()"],
    "columns"
  )
  const isMariaDb = columns.some((row) => row[4].includes("MariaDB"))
  const indexes = has("boolean") ? yield* read(["column_name", "index_name"], "statistics") : []
  const constraints = has("json") && isMariaDb ? yield* read(["constraint_name"], "table_constraints") : []
  // A long name ends in a hash instead.
  const isOwn = (index: string) =>
    /^PRIMARY$|_(idx|key)$|^.{50,}_[a-z\d]{5,7}$/.test(index) && !/_(index|unique|foreign)$/.test(index)
  return columns.map(([name, dataType, precision, collation]): readonly [string, LiveColumn] => [
    name,
    {
      dataType,
      hasMicroseconds: Number(precision) > 3,
      hasOwnIndex: indexes.some(([column, index]) => column === name && isOwn(index)),
      isCheckedJson: constraints.some(([constraint]) => constraint === name),
      collation,
      isMariaDb
    }
  ])
})
