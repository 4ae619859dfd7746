/** The catalog of PostgreSQL and PGlite. */
import { Array as Arr, Effect, identity } from "effect"
import type { SqlClient } from "effect/sql"
import {
  asText,
  type Catalog,
  type Column,
  type ForeignKey,
  type Index,
  type Kind,
  nullTested,
  type Table,
  wholeNumber
} from "./catalog.ts"
import { checkedChoices, constantOf } from "./literals.ts"
import { doubleQuoted, probed } from "./survey/sample.ts"
import { probesOf } from "./survey/postgres.ts"

const names = (table: string, numbers: string): string => `(
  SELECT COALESCE(json_agg(a.attname ORDER BY k.position), '[]')
  FROM unnest(${numbers}) WITH ORDINALITY AS k(number, position)
  LEFT JOIN pg_attribute a ON a.attrelid = ${table} AND a.attnum = k.number)`

// A domain stands for its base type, and an array for its elements.
const columns = `
  SELECT COALESCE(json_agg(json_build_object(
    'name', a.attname, 'declared', format_type(a.atttypid, a.atttypmod), 'nullable', NOT (a.attnotnull OR own.typnotnull),
    'filled', CASE
      WHEN a.attgenerated <> '' THEN 'computed'
      WHEN a.attidentity <> '' OR pg_get_expr(d.adbin, d.adrelid) LIKE 'nextval(%' THEN 'identity'
      WHEN COALESCE(pg_get_expr(d.adbin, d.adrelid), own.typdefault) NOT LIKE 'NULL::%' THEN 'default' END,
    'default', COALESCE(pg_get_expr(d.adbin, d.adrelid), own.typdefault), 'isFixed', a.attidentity = 'a',
    'base', item.typname, 'modifier', base.modifier, 'isArray', t.typcategory = 'A',
    'choices', (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = item.oid)
  ) ORDER BY a.attnum), '[]')
  FROM pg_attribute a
  JOIN pg_type own ON own.oid = a.atttypid
  CROSS JOIN LATERAL (
    WITH RECURSIVE chain(type, modifier, depth) AS (
      SELECT a.atttypid, a.atttypmod, 0
      UNION ALL
      SELECT p.typbasetype, p.typtypmod, depth + 1 FROM chain JOIN pg_type p ON p.oid = type AND p.typtype = 'd')
    SELECT * FROM chain ORDER BY depth DESC LIMIT 1) base
  JOIN pg_type t ON t.oid = base.type
  JOIN pg_type item ON item.oid = CASE WHEN t.typcategory = 'A' THEN t.typelem ELSE t.oid END
  LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped`

const indexes = `
  SELECT COALESCE(json_agg(json_build_object(
    'name', r.relname, 'primary', i.indisprimary, 'unique', i.indisunique, 'condition', pg_get_expr(i.indpred, c.oid),
    'columns', ${names("c.oid", "(i.indkey::int2[])[0:i.indnkeyatts - 1]")}
  ) ORDER BY r.relname), '[]')
  FROM pg_index i JOIN pg_class r ON r.oid = i.indexrelid
  WHERE i.indrelid = c.oid AND i.indisvalid`

const addsNoColumn = (table: string): string =>
  `NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = ${table}.oid AND attnum > 0 AND attinhcount = 0 AND NOT attisdropped)`

const partitions = `(
  WITH RECURSIVE parts(oid) AS (
    SELECT c.oid UNION SELECT inhrelid FROM parts JOIN pg_inherits ON inhparent = parts.oid
    JOIN pg_class child ON child.oid = inhrelid WHERE child.relispartition OR ${addsNoColumn("child")})
  SELECT oid FROM parts)`

// Those of the table and of its partitions, each of which may number its columns differently.
const foreignKeys = `
  SELECT COALESCE(json_agg(json_build_object(
    'isOwn', f.conrelid = c.oid, 'columns', ${names("f.conrelid", "f.conkey")}, 'to', ${names("f.confrelid", "f.confkey")},
    'table', json_build_object('schema', pn.nspname, 'name', p.relname),
    'onDelete', CASE f.confdeltype WHEN 'c' THEN 'cascade' WHEN 'n' THEN 'setNull' ELSE 'restrict' END
  ) ORDER BY f.conkey, f.conname), '[]')
  FROM pg_constraint f JOIN pg_class p ON p.oid = f.confrelid JOIN pg_namespace pn ON pn.oid = p.relnamespace
  WHERE f.conrelid IN ${partitions} AND f.contype = 'f' AND f.conparentid = 0`

// Partitions are read through their parent, and an extension's tables are its own affair.
const tables = `
  SELECT json_build_object(
    'schema', n.nspname, 'name', c.relname, 'isView', c.relkind IN ('v', 'm'),
    'columns', (${columns}), 'indexes', (${indexes}), 'foreignKeys', (${foreignKeys}),
    'partitions', (SELECT count(*) FROM pg_class part WHERE part.oid IN ${partitions} AND part.oid <> c.oid AND relkind <> 'p'),
    'checks', (SELECT string_agg(pg_get_constraintdef(oid), ', ') FROM pg_constraint WHERE conrelid = c.oid AND contype = 'c'),
    'children', ARRAY(SELECT relname FROM pg_inherits JOIN pg_class child ON child.oid = inhrelid
      WHERE inhparent = c.oid AND NOT relispartition ORDER BY 1),
    'partitionOf', (SELECT min(relname::text) FROM pg_inherits JOIN pg_class parent ON parent.oid = inhparent
      WHERE inhrelid = c.oid AND ${addsNoColumn("c")}))::text
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm') AND NOT c.relispartition
    AND COALESCE(n.nspname = $1::text, n.nspname <> 'pg_catalog' AND pg_table_is_visible(c.oid))
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')
  ORDER BY c.relname`

interface RawColumn extends Pick<Column, "name" | "declared" | "nullable" | "isFixed"> {
  readonly default: string | null
  readonly filled: NonNullable<Column["filled"]> | null
  readonly base: string
  readonly modifier: number
  readonly isArray: boolean
  readonly choices: ReadonlyArray<string> | null
}

interface RawIndex extends Pick<Index, "name" | "unique"> {
  readonly primary: boolean
  readonly condition: string | null
  /** An expression has no name. */
  readonly columns: ReadonlyArray<string | null>
}

interface RawTable extends Pick<Table, "schema" | "name" | "isView" | "children" | "partitionOf"> {
  readonly partitions: number
  readonly checks: string | null
  readonly columns: ReadonlyArray<RawColumn>
  readonly indexes: ReadonlyArray<RawIndex>
  readonly foreignKeys: ReadonlyArray<ForeignKey & { readonly isOwn: boolean }>
}

const kindOf = ({ base, modifier, choices }: RawColumn): Kind => {
  if (choices !== null) return { type: "text", choices }
  // A type's modifier holds its sizes, plus 4, or is -1 when it has none.
  const size = modifier < 4 ? undefined : modifier - 4
  switch (base) {
    case "int2":
    case "int4":
      return wholeNumber("integer")
    case "int8":
      return wholeNumber("bigint")
    case "float4":
    case "float8":
      return { type: "float" }
    case "numeric": {
      const sizes = size === undefined ? {} : { precision: size >> 16, scale: size & 0xffff }
      return { type: "decimal", also: sizes.scale === 0 ? ["float", "integer", "bigint"] : ["float"], ...sizes }
    }
    case "bool":
      return { type: "boolean" }
    case "text":
    case "citext":
    case "varchar":
    case "bpchar":
      return { type: "text", also: ["uuid", "json"], length: size }
    case "uuid":
      return { type: "uuid", also: ["text"] }
    case "timestamp":
    case "timestamptz":
      return { type: "timestamp" }
    case "date":
      return { type: "date" }
    case "bytea":
      return { type: "bytes" }
    case "json":
    case "jsonb":
      return { type: "json" }
    default:
      return asText
  }
}

const columnOf = (raw: RawColumn, checks: string): Column => ({
  ...(raw.isArray ? { type: "json", items: kindOf(raw) } : kindOf(raw)),
  name: raw.name,
  declared: raw.declared,
  nullable: raw.nullable,
  filled: raw.filled ?? undefined,
  constant: constantOf(raw.default),
  isFixed: raw.isFixed,
  checked: checkedChoices(checks, raw.name)
})

const indexOf = ({ name, unique, condition, columns }: RawIndex): Index => {
  const whereNull = condition === null ? undefined : nullTested(condition)
  const plain = !columns.includes(null) && (condition === null || whereNull !== undefined)
  return { name, unique, columns: plain ? (columns as ReadonlyArray<string>) : [], whereNull }
}

/** A foreign key that several partitions have is listed once. */
const foreignKeysOf = ({ foreignKeys: all, partitions: count }: RawTable): Array<ForeignKey> =>
  Object.values(Arr.groupBy(all, ({ columns, table, to }) => JSON.stringify([columns, table, to]))).map(
    (same) => same.find(({ isOwn }) => isOwn) ?? { ...same[0], onPartitions: same.length < count ? "some" : "all" }
  )

const tableOf = (raw: RawTable): Table => ({
  ...raw,
  columns: raw.columns.map((column) => columnOf(column, raw.checks ?? "")),
  foreignKeys: foreignKeysOf(raw),
  key: raw.indexes.filter(({ primary }) => primary).flatMap((index) => indexOf(index).columns),
  indexes: raw.indexes.filter(({ primary }) => !primary).map(indexOf)
})

export const postgres = (sql: SqlClient.SqlClient): Catalog => ({
  tables: (schema) =>
    Effect.map(sql.unsafe(tables, [schema ?? null]).values, (rows) =>
      rows.map(([json]) => tableOf(JSON.parse(json as string)))
    ),
  survey: (table) => probed(sql, doubleQuoted, table, probesOf),
  quote: doubleQuoted,
  foldTable: identity,
  foldColumn: identity
})
