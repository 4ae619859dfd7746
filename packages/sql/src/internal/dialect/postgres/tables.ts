/** What in a PostgreSQL table can refuse or change a write. It is read once for each table. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import { tableName, doubleQuoted as quote } from "../names.ts"
import type { Query } from "../statement.ts"

export interface ColumnRules {
  readonly name: string
  readonly type: string
  /** The declared length or precision, as the catalog encodes it. -1 for none. */
  readonly modifier: number
  readonly notNull: boolean
  readonly hasDefault: boolean
  /** Whether a sequence gives its default. */
  readonly serial: boolean
  readonly inKey: boolean
  /** Whether a constraint other than the key, a unique index or an index on an expression reads it. */
  readonly constrained: boolean
  readonly indexed: boolean
  /** Whether a foreign key points to it. */
  readonly referenced: boolean
}

export interface TableRules {
  /** False if a trigger, a rule, a policy, a view, a partition or a generated column has a say in its writes. */
  readonly plain: boolean
  /** False for a view, a foreign table and a table with rules. */
  readonly writableInWith: boolean
  readonly columns: ReadonlyArray<ColumnRules>
}

export interface Tables {
  readonly rulesOf: (table: Store.Table) => Query<TableRules>
  readonly forget: (table: Store.Table) => void
}

const query = `SELECT json_build_object(
  'plain', relkind = 'r' AND NOT (relhasrules OR relrowsecurity OR relhassubclass OR relispartition)
    AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal)
    AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND (NOT convalidated OR 0 = ANY (conkey)))
    AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attgenerated <> ''),
  'writableInWith', relkind IN ('r', 'p') AND NOT relhasrules,
  'columns', ARRAY(SELECT json_build_object(
    'name', attname, 'type', atttypid::regtype::text, 'modifier', atttypmod, 'notNull', attnotnull,
    'hasDefault', atthasdef OR attidentity <> '',
    'serial', attidentity <> '' OR EXISTS (
      SELECT FROM pg_attrdef WHERE adrelid = c.oid AND adnum = attnum AND pg_get_expr(adbin, c.oid) LIKE 'nextval(%'),
    'inKey', EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary AND attnum = ANY (indkey)),
    'constrained', EXISTS (
      SELECT FROM pg_constraint WHERE conrelid = c.oid AND contype NOT IN ('p', 'n') AND attnum = ANY (conkey)
    ) OR EXISTS (
      SELECT FROM pg_index JOIN pg_depend ON classid = 'pg_class'::regclass AND objid = indexrelid
      WHERE indrelid = c.oid AND refobjid = c.oid AND refobjsubid = attnum AND (indisunique OR indexprs IS NOT NULL)),
    'indexed', EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND attnum = ANY (indkey)),
    'referenced', EXISTS (SELECT FROM pg_constraint WHERE confrelid = c.oid AND attnum = ANY (confkey))
  ) FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped)
)::text FROM pg_class AS c WHERE c.oid = to_regclass($1::text)`

export const tables = (sql: SqlClient.SqlClient): Tables => {
  const known = new WeakMap<Store.Table, TableRules>()
  return {
    rulesOf: (table) => {
      const rules = known.get(table)
      if (rules !== undefined) return Effect.succeed(rules)
      return Effect.map(sql.unsafe(query, [tableName(quote, table)]).valuesUnprepared, ([row]) => {
        if (row === undefined) return { plain: false, writableInWith: false, columns: [] }
        known.set(table, JSON.parse(row[0] as string))
        return known.get(table)!
      })
    },
    forget: (table) => void known.delete(table)
  }
}
