/** The catalog of MySQL and MariaDB. */
import { Array as Arr, Effect, identity } from "effect"
import type { SqlClient, SqlError } from "effect/sql"
import {
  actionOf,
  asText,
  type Catalog,
  type Column,
  type ForeignKey,
  identifier,
  type Index,
  type Kind,
  type Table,
  unquoted,
  wholeNumber
} from "./catalog.ts"
import { checkedChoices, constantOf } from "./literals.ts"
import { backQuoted as quote, probed } from "./survey/sample.ts"
import { probesOf } from "./survey/mysql.ts"

/** A row of `information_schema`, as text. */
type Raw<Key extends string> = Readonly<Record<Key, string>>

const columnFacts = [
  "table_name",
  "column_name",
  "data_type",
  "column_type",
  "is_nullable",
  "column_default",
  "extra",
  "generation_expression"
] as const

type RawColumn = Raw<(typeof columnFacts)[number]>

const escapes: Readonly<Record<string, string>> = { n: "\n", r: "\r", "0": "\0" }

const choicesOf = (declared: string): Array<string> =>
  Array.from(declared.matchAll(/'((?:[^'\\]|''|\\.)*)'/gs), ([, text]) =>
    text.replace(/''|\\(.)/gs, (_, escaped = "'") => escapes[escaped] ?? escaped)
  )

const kindOf = ({ data_type: base, column_type: declared }: RawColumn): Kind => {
  const [size, scale] = /^\w+\(([\d,]+)\)/.exec(declared)?.[1].split(",").map(Number) ?? []
  if (base === "tinyint" && size === 1) return { type: "boolean", also: ["integer"] }
  if (base === "bit") return { type: size === 1 ? "boolean" : "bytes" }
  if (base === "bigint") return { ...wholeNumber("bigint"), unsigned: declared.includes("unsigned") }
  if (/^(tiny|small|medium)?int$|^year$/.test(base)) return { type: "integer", also: ["bigint", "boolean"] }
  if (base === "float" || base === "double") return { type: "float" }
  if (base === "decimal") {
    // `Table.create` declares a decimal with no sizes as the widest that there is.
    const sizes = size === 65 && scale === 30 ? {} : { precision: size, scale }
    return { type: "decimal", also: scale === 0 ? ["float", "integer", "bigint"] : ["float"], ...sizes }
  }
  if (/(char|text)$/.test(base)) return { type: "text", also: ["uuid", "json"], length: size }
  if (/(binary|blob)$/.test(base)) return { type: "bytes", length: size }
  if (base === "enum") return { type: "text", choices: choicesOf(declared) }
  if (base === "uuid") return { type: "uuid", also: ["text"] }
  if (base === "datetime" || base === "timestamp") return { type: "timestamp" }
  if (base === "date" || base === "json") return { type: base }
  // The rest are spatial types and vectors, which have no plain text.
  return ["time", "set", "inet4", "inet6"].includes(base) ? asText : { type: undefined }
}

const filledBy = ({ extra, generation_expression, column_default }: RawColumn): Column["filled"] => {
  if (generation_expression) return "computed"
  if (extra.includes("auto_increment")) return "identity"
  // MariaDB reports the absence of a default as the word.
  return column_default === null || column_default === "NULL" ? undefined : "default"
}

/** MariaDB gives a default as SQL. MySQL gives a constant as it is, and marks an expression. */
const constantIn = ({ column_default: given, extra }: RawColumn, isMariaDb: boolean): string | undefined => {
  if (given === null || extra.includes("DEFAULT_GENERATED")) return undefined
  if (/^b'[01]'$/.test(given)) return given[2]
  if (!isMariaDb) return given
  return /^'(?:[^'\\]|''|\\.)*'$/s.test(given) ? choicesOf(given)[0] : constantOf(given)
}

const liveFlag = new RegExp(`^if\\(\\(?(${identifier}) is null\\)?,1,NULL\\)$`, "iu")

/** For the hidden column that limits a unique index to live rows: the column whose NULL marks them. */
const markedBy = ({ column_name, extra, generation_expression }: RawColumn): string | undefined => {
  // Before MySQL 8.0.23 it cannot be hidden.
  const name =
    /invisible/i.test(extra) || /^_live(_\d+)?$/.test(column_name)
      ? liveFlag.exec(generation_expression ?? "")?.[1]
      : undefined
  return name && unquoted(name)
}

const indexOf = (
  own: ReadonlyArray<RawColumn>,
  parts: ReadonlyArray<Raw<"index_name" | "non_unique" | "column_name">>
): Index => {
  const markOf = (name: string) => own.filter(({ column_name }) => column_name === name).map(markedBy)[0]
  const columns = parts.map(({ column_name }) => column_name)
  return {
    name: parts[0].index_name,
    unique: parts[0].non_unique === "0",
    columns: columns.every(Boolean) ? columns.filter((name) => markOf(name) === undefined) : [],
    whereNull: columns.map(markOf).find(Boolean)
  }
}

const groups = <Key extends string, Row extends Raw<Key>>(rows: ReadonlyArray<Row>, key: Key): Array<Array<Row>> =>
  Object.values(Arr.groupBy(rows, (row) => `:${row[key]}`))

export const mysql: (sql: SqlClient.SqlClient) => Effect.Effect<Catalog, SqlError.SqlError> = Effect.fnUntraced(
  function* (sql) {
    const [[current, version, folds]] = yield* sql`SELECT DATABASE(), VERSION(), @@lower_case_table_names`.values
    const isMariaDb = String(version).includes("MariaDB")

    const tables: Catalog["tables"] = Effect.fnUntraced(function* (schema = String(current)) {
      // MySQL gives some of these as binary strings, and names them in upper case.
      const read = <const Key extends string>(view: string, keys: ReadonlyArray<Key>, order: string) => {
        const list = keys.map((key) => `CAST(${key} AS CHAR) AS ${key}`).join(", ")
        const owner = view.endsWith("_constraints") ? "constraint_schema" : "table_schema"
        const text = `SELECT ${list} FROM information_schema.${view} AS facts WHERE ${owner} = ? ORDER BY facts.${order}`
        return sql.unsafe<Raw<Key>>(text, [schema])
      }
      const all = yield* read("tables", ["table_name", "table_type"], "table_name")
      const columns = yield* read("columns", columnFacts, "ordinal_position")
      const indexes = yield* read(
        "statistics",
        ["table_name", "index_name", "non_unique", "column_name"],
        "seq_in_index"
      )
      const rules = yield* read(
        "referential_constraints",
        ["table_name", "constraint_name", "delete_rule"],
        "table_name"
      )
      const targets = ["referenced_table_schema", "referenced_table_name", "referenced_column_name"] as const
      const links = yield* read(
        "key_column_usage",
        ["table_name", "constraint_name", "column_name", ...targets],
        "ordinal_position"
      )
      // MariaDB's JSON is text with a check.
      const checks = isMariaDb ? yield* read("check_constraints", ["table_name", "check_clause"], "table_name") : []

      return all
        .filter(({ table_type }) => table_type !== "SEQUENCE")
        .map(({ table_name: name, table_type }): Table => {
          const of = <Row extends Raw<"table_name">>(rows: ReadonlyArray<Row>) =>
            rows.filter((row) => row.table_name === name)
          const own = of(columns)
          const clauses = of(checks).map(({ check_clause }) => check_clause)
          const isJson = (column: string) => clauses.includes(`json_valid(${quote(column)})`)
          const found = groups(of(indexes), "index_name").map((parts) => indexOf(own, parts))
          const references = of(links).filter((link) => link.referenced_table_name !== null)
          return {
            schema,
            name,
            isView: table_type.endsWith("VIEW"),
            columns: own
              .filter((raw) => markedBy(raw) === undefined)
              .map((raw) => ({
                ...(isJson(raw.column_name) ? { type: "json" } : kindOf(raw)),
                name: raw.column_name,
                declared: raw.column_type,
                nullable: raw.is_nullable === "YES",
                filled: filledBy(raw),
                constant: constantIn(raw, isMariaDb),
                zeroDate: /^(date|timestamp)/.test(raw.data_type) && /^'?0000-00-00/.test(raw.column_default),
                checked: checkedChoices(
                  clauses
                    .filter((clause) => !clause.includes("\\"))
                    .map((clause) => `CHECK (${clause})`)
                    .join(),
                  raw.column_name
                )
              })),
            key: found.find((index) => index.name === "PRIMARY")?.columns ?? [],
            indexes: found.filter((index) => index.name !== "PRIMARY").toSorted((a, b) => (a.name < b.name ? -1 : 1)),
            foreignKeys: groups(references, "constraint_name").map((parts): ForeignKey => {
              const [{ constraint_name, referenced_table_schema, referenced_table_name }] = parts
              const rule = of(rules).find((each) => each.constraint_name === constraint_name)
              return {
                columns: parts.map((part) => part.column_name),
                table: { schema: referenced_table_schema, name: referenced_table_name },
                to: parts.map((part) => part.referenced_column_name),
                onDelete: actionOf(rule?.delete_rule ?? "RESTRICT")
              }
            })
          }
        })
    })

    const lower = (name: string): string => name.toLowerCase()
    return {
      tables,
      survey: (table) => probed(sql, quote, table, probesOf),
      quote,
      foldTable: Number(folds) === 0 ? identity : lower,
      foldColumn: lower
    }
  }
)
