/** Reads PostgreSQL's description of one table. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { doubleQuoted as quote, tableName } from "../names.ts"
import type { Query } from "../statement.ts"

export interface LiveColumn {
  /** For a domain, the type beneath it. */
  readonly type: string
  readonly isArray: boolean
  /** A time with at most three digits after the second. */
  readonly hasMilliseconds: boolean
}

const columns = `SELECT attname::text, COALESCE(base.typname, own.typname)::text, own.typcategory = 'A', atttypmod BETWEEN 0 AND 3
  FROM pg_attribute JOIN pg_type own ON own.oid = atttypid LEFT JOIN pg_type base ON base.oid = own.typbasetype
  WHERE attrelid = to_regclass($1::text) AND attnum > 0`

export const liveColumns = (
  sql: SqlClient.SqlClient,
  table: Store.Table
): Query<Array<readonly [string, LiveColumn]>> =>
  Effect.map(sql.unsafe(columns, [tableName(quote, table)]).values, (rows) =>
    (rows as ReadonlyArray<[string, string, boolean, boolean]>).map(([name, type, isArray, hasMilliseconds]) => [
      name,
      { type, isArray, hasMilliseconds }
    ])
  )
