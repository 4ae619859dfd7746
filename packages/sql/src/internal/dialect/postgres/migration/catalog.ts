/** What a migration needs to know of a PostgreSQL table. */
import { Effect } from "effect"
import { nameFor } from "../../generatedNames.ts"
import { type Context, type MigrationFailure, refusal } from "../../migration.ts"
import { tableName, doubleQuoted as quote } from "../../names.ts"
import type { Table } from "../../schema.ts"
import { postgresSchema } from "../schema.ts"

export interface LiveColumn {
  readonly name: string
  readonly type: string
  /** Quoted, unless it is the type's own. */
  readonly collation: string | null
  /** Quoted. It counts the column up. */
  readonly sequence: string | null
  readonly identity: boolean
}

export interface LiveIndex {
  readonly name: string
  /** Quoted, with its schema where that is needed. */
  readonly path: string
  /** `null` stands for an expression. */
  readonly columns: ReadonlyArray<string | null>
  readonly unique: boolean
  readonly valid: boolean
  readonly predicate: string | null
  /** The constraint that it belongs to: a primary key or a unique set. */
  readonly constraint: "p" | "u" | null
}

export interface LiveReference {
  readonly name: string
  readonly columns: ReadonlyArray<string>
  /** Whether it points to the table that was asked about. */
  readonly toParent: boolean
}

export interface LiveTable {
  readonly partitioned: boolean
  readonly columns: ReadonlyArray<LiveColumn>
  readonly indexes: ReadonlyArray<LiveIndex>
  readonly references: ReadonlyArray<LiveReference>
  readonly constraints: ReadonlyArray<string>
}

const namesAt = (numbers: string): string => `ARRAY(
  SELECT attname FROM unnest(${numbers}) WITH ORDINALITY AS part (number, place)
  LEFT JOIN pg_attribute ON attrelid = t.oid AND attnum = part.number ORDER BY part.place)`

const description = `SELECT json_build_object(
  'partitioned', relkind = 'p',
  'columns', ARRAY(SELECT json_build_object(
      'name', attname, 'type', format_type(atttypid, atttypmod), 'identity', attidentity <> '',
      'collation', NULLIF(attcollation, typcollation)::regcollation::text,
      'sequence', pg_get_serial_sequence(t.oid::regclass::text, attname))
    FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped),
  'indexes', ARRAY(SELECT json_build_object(
      'name', i.relname, 'path', i.oid::regclass::text, 'unique', indisunique, 'valid', indisvalid,
      'columns', ${namesAt("(indkey::int2[])[0:indnkeyatts - 1]")}, 'predicate', pg_get_expr(indpred, indrelid),
      'constraint', (SELECT contype FROM pg_constraint WHERE conindid = i.oid AND contype IN ('p', 'u')))
    FROM pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = t.oid ORDER BY i.oid),
  'references', ARRAY(SELECT json_build_object(
      'name', conname, 'columns', ${namesAt("conkey")}, 'toParent', confrelid = to_regclass($2))
    FROM pg_constraint WHERE conrelid = t.oid AND contype = 'f' ORDER BY oid),
  'constraints', ARRAY(SELECT conname FROM pg_constraint WHERE conrelid = t.oid)
)::text FROM pg_class t WHERE t.oid = to_regclass($1)`

/** As `format_type` names the types that `Table.create` uses. */
export const catalogTypeName = (type: string): string =>
  type.replace(' COLLATE "C"', "").replace(", ", ",").replace("timestamptz(3)", "timestamp(3) with time zone")

const predicted = (table: Table, parent: string): LiveTable => {
  const key = { name: nameFor(table.name, [], "pkey"), columns: table.key, unique: true, whereNull: undefined }
  return {
    partitioned: false,
    columns: table.columns.map((column) => ({
      name: column.name,
      type: catalogTypeName(postgresSchema.type(column, table)),
      collation: null,
      sequence: null,
      identity: column.identity === true
    })),
    indexes: [key, ...table.indexes].map(({ name, columns, unique, whereNull }, i) => ({
      name,
      path: quote(name),
      columns,
      unique,
      valid: true,
      predicate: whereNull === undefined ? null : `(${quote(whereNull)} IS NULL)`,
      constraint: i === 0 ? "p" : unique && whereNull === undefined ? "u" : null
    })),
    references: table.references.map((reference) => ({
      name: nameFor(table.name, reference.columns, "fkey"),
      columns: reference.columns,
      toParent: reference.parent === parent
    })),
    constraints: []
  }
}

export const inspect = (context: Context, parent = context.before.name): Effect.Effect<LiveTable, MigrationFailure> => {
  const { before, execute } = context
  if (context.predicted) return Effect.succeed(predicted(before, parent))
  return Effect.flatMap(
    execute(description, [tableName(quote, before), tableName(quote, { name: parent })]),
    ([row]) =>
      row === undefined
        ? Effect.fail(refusal(`The database has no table ${before.name}`))
        : Effect.succeed(JSON.parse(row[0] as string))
  )
}
