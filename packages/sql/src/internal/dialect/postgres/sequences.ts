/** Keeps the sequence that feeds a key clear of the ids that rows were given. */
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import type { InsertDialect } from "../inserts.ts"
import { tableName, doubleQuoted as quote } from "../names.ts"

/** `nextval` needs only the right to use the sequence, and unlike `setval` it cannot set it back in a race. */
const preferSteps = 1000
const maxSteps = 100_000

/** The column's own sequence, or else the one that its default reads. */
const sequence = `COALESCE(pg_get_serial_sequence($1, $2)::regclass, (
  SELECT refobjid::regclass FROM pg_attribute JOIN pg_attrdef AS d ON (adrelid, adnum) = (attrelid, attnum)
    JOIN pg_depend ON classid = 'pg_attrdef'::regclass AND objid = d.oid JOIN pg_sequence ON seqrelid = refobjid
  WHERE attrelid = $1::text::regclass AND attname = $2::text LIMIT 1))`

/** Moves the sequence from `last` to `id`. `OFFSET 0` keeps `last` from being worked out twice. */
const advance = (id: string, last: string, withoutUpdate: string): string => `SELECT CASE
    WHEN steps > ${preferSteps} AND has_sequence_privilege(s, 'UPDATE') THEN setval(s, id)
    WHEN steps <= ${maxSteps} OR ${withoutUpdate}
      THEN (SELECT max(nextval(s) - step) FROM generate_series(1, LEAST(steps, ${maxSteps})::int8) AS step)
  END FROM (
    SELECT s, id, floor((id::numeric - ${last}) / seqincrement) AS steps
    FROM (SELECT ${sequence} AS s, ${id} AS id) AS wanted JOIN pg_sequence ON seqrelid = s
    WHERE seqincrement > 0 AND id <= seqmax AND has_sequence_privilege(s, 'USAGE, UPDATE') OFFSET 0
  ) AS gap`

const lastValue = `COALESCE(
  CASE WHEN has_sequence_privilege(s, 'USAGE, SELECT') THEN pg_sequence_last_value(s) END, nextval(s))`

export const sequences = (sql: SqlClient.SqlClient): Pick<InsertDialect, "reserveId" | "skipUsedIds"> => ({
  reserveId: (table, column, id) =>
    sql.unsafe(advance("$3::int8", lastValue, "false"), [tableName(quote, table), column.name, id]).values,
  // By `nextval`, since this connection may hold cached values below the last one.
  skipUsedIds: (table: Store.Table, column: Store.Column) => {
    const highest = `(SELECT max(${quote(column.name)})::int8 FROM ${tableName(quote, table)})`
    return sql.unsafe(advance(highest, "nextval(s)", "true"), [tableName(quote, table), column.name]).values
  }
})
