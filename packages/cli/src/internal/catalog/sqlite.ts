/** The catalog of SQLite. A declared type is only a hint there, so most columns suit several of a model's types. */
import { Array as Arr, Effect } from "effect"
import type { SqlClient } from "effect/sql"
import {
  actionOf,
  asText,
  type Catalog,
  type Column,
  type ForeignKey,
  identifier,
  type Index,
  type Kind,
  nullTested,
  type Table,
  unquoted
} from "./catalog.ts"
import { checkedChoices, constantOf } from "./literals.ts"
import { doubleQuoted } from "./survey/sample.ts"
import { surveySqlite } from "./survey/sqlite.ts"

const fold = (name: string): string => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase())

const kindOf = (declared: string): Kind => {
  const type = declared.toUpperCase()
  if (/^(BOOL|TINYINT\(1\))/.test(type)) return { type: "boolean", also: ["integer", "bigint"] }
  if (/^(DATETIME|TIMESTAMP)/.test(type)) return { type: "timestamp", also: ["text", "date"] }
  if (type === "DATE") return { type: "date", also: ["text", "timestamp"] }
  if (type === "UUID") return { type: "uuid", also: ["text"] }
  if (type === "JSON" || type === "JSONB") return { type: "json", also: ["text"] }
  if (/\b(TINY|SMALL|MEDIUM|BIG)?INT(EGER|\d)?\b/.test(type)) {
    return { type: /BIG|INT8/.test(type) ? "bigint" : "integer", also: ["integer", "bigint", "boolean"] }
  }
  if (/CHAR|CLOB|TEXT/.test(type)) return { type: "text", also: ["uuid", "decimal", "timestamp", "date", "json"] }
  if (/BLOB|BINARY/.test(type)) return { type: "bytes" }
  if (/REAL|FLOA|DOUB/.test(type)) return { type: "float", also: ["decimal"] }
  const decimal = /^(?:NUMERIC|DECIMAL)\s*(?:\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\))?$/.exec(type)
  if (decimal !== null) {
    const sizes = decimal[1] === undefined ? {} : { precision: Number(decimal[1]), scale: Number(decimal[2] ?? 0) }
    return { type: "decimal", also: ["float", "integer", "bigint"], ...sizes }
  }
  return {
    ...asText,
    also: ["uuid", "integer", "bigint", "float", "decimal", "boolean", "timestamp", "date", "bytes", "json"]
  }
}

interface RawColumn {
  readonly name: string
  readonly type: string
  readonly notnull: number
  readonly dflt_value: string | null
  /** The position in the primary key, from 1. */
  readonly pk: number
  /** 1 for a virtual table's hidden column, and 2 or 3 for a generated one. */
  readonly hidden: number
}

interface RawIndex {
  readonly name: string
  readonly unique: number
  readonly origin: string
  readonly partial: number
}

interface RawReference {
  readonly id: number
  readonly table: string
  readonly from: string
  readonly to: string | null
  readonly on_delete: string
}

/** The expression by which `Table.create` indexes a time. */
const indexedTime = new RegExp(`strftime\\('%Y-%m-%dT%H:%M:%fZ', (${identifier})\\)`, "gu")

export const sqlite = (sql: SqlClient.SqlClient): Catalog => {
  const rawColumns = (schema: string, table: string) =>
    sql<RawColumn>`SELECT * FROM pragma_table_xinfo(${table}, ${schema}) WHERE hidden <> 1 ORDER BY cid`

  const keyOf = (columns: ReadonlyArray<RawColumn>): Array<string> =>
    columns
      .filter(({ pk }) => pk > 0)
      .toSorted((a, b) => a.pk - b.pk)
      .map(({ name }) => name)

  // Other text may write a name in any case.
  const declaredName = (among: ReadonlyArray<{ readonly name: string }>, name: string): string =>
    among.find((each) => fold(each.name) === fold(name))?.name ?? name

  const indexOf = Effect.fnUntraced(function* (schema: string, own: ReadonlyArray<RawColumn>, raw: RawIndex) {
    const parts = yield* sql<{ name: string | null }>`SELECT name FROM pragma_index_info(${raw.name}, ${schema})`
    const [definition] = yield* sql<{ sql: string | null }>`
      SELECT sql FROM ${sql(schema)}.sqlite_schema WHERE type = 'index' AND name = ${raw.name}`
    const text = definition?.sql ?? ""
    const times = Array.from(text.matchAll(indexedTime), ([, name]) => unquoted(name))
    const columns = parts.map(({ name }) => name ?? times.shift())
    const tested = raw.partial ? nullTested(text.replace(/^.*\)\s*WHERE\b/is, "")) : undefined
    const plain = columns.every((name) => name !== undefined) && (!raw.partial || tested !== undefined)
    const whereNull = tested && declaredName(own, tested)
    return { name: raw.name, unique: raw.unique === 1, columns: plain ? columns : [], whereNull } as Index
  })

  const foreignKeyOf = Effect.fnUntraced(function* (
    schema: string,
    all: ReadonlyArray<{ readonly name: string }>,
    parts: ReadonlyArray<RawReference>
  ) {
    const name = declaredName(all, parts[0].table)
    const targets = yield* rawColumns(schema, name)
    return {
      columns: parts.map(({ from }) => from),
      table: { schema, name },
      to: parts[0].to === null ? keyOf(targets) : parts.map(({ to }) => declaredName(targets, to!)),
      onDelete: actionOf(parts[0].on_delete)
    } satisfies ForeignKey
  })

  const tables: Catalog["tables"] = Effect.fnUntraced(function* (schema = "main") {
    const all = yield* sql<{ name: string; type: string }>`
      SELECT name, type FROM pragma_table_list
      WHERE schema = ${schema} AND type <> 'shadow' AND substr(name, 1, 7) <> 'sqlite_' ORDER BY name`
    const found: Array<Table> = []
    for (const { name, type } of all) {
      // A broken view, or a virtual table whose module is not loaded, has no columns to tell of.
      const described = rawColumns(schema, name)
      const own = yield* type === "table" ? described : Effect.orElseSucceed(described, () => [])
      const indexes = yield* sql<RawIndex>`SELECT * FROM pragma_index_list(${name}, ${schema}) ORDER BY name`
      const references = yield* sql<RawReference>`
        SELECT * FROM pragma_foreign_key_list(${name}, ${schema}) ORDER BY id, seq`
      const [[ddl] = []] = yield* sql`SELECT sql FROM ${sql(schema)}.sqlite_schema WHERE name = ${name}`.values
      // A key with no index of its own is the rowid, which counts up.
      const isRowid = indexes.every(({ origin }) => origin !== "pk")
      const filled = ({ hidden, pk, dflt_value }: RawColumn): Column["filled"] => {
        if (hidden > 1) return "computed"
        if (pk > 0 && isRowid) return "identity"
        return /^null$/i.test(dflt_value ?? "null") ? undefined : "default"
      }
      found.push({
        schema,
        name,
        isView: type === "view",
        columns: own.map((raw) => ({
          ...kindOf(raw.type),
          name: raw.name,
          declared: raw.type || "untyped",
          nullable: raw.notnull === 0 && raw.pk === 0,
          filled: filled(raw),
          constant: constantOf(raw.dflt_value),
          defaultsToNow: /^(current_timestamp|datetime\('now'\))$/i.test(raw.dflt_value ?? ""),
          checked: checkedChoices(String(ddl), raw.name)
        })),
        key: keyOf(own),
        indexes: yield* Effect.forEach(
          indexes.filter(({ origin }) => origin !== "pk"),
          (raw) => indexOf(schema, own, raw)
        ),
        foreignKeys: yield* Effect.forEach(Object.values(Arr.groupBy(references, ({ id }) => String(id))), (parts) =>
          foreignKeyOf(schema, all, parts)
        )
      })
    }
    return found
  })

  return { tables, survey: (table) => surveySqlite(sql, table), quote: doubleQuoted, foldTable: fold, foldColumn: fold }
}
