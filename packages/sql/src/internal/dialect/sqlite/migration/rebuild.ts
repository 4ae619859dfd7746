/** SQLite changes most things about a table only by copying it. The copy is made from the table's own text. */
import { nameList } from "../../createTable.ts"
import { type Action, type Context, warnings } from "../../migration.ts"
import { partsOf, doubleQuoted as quote } from "../../names.ts"
import type { Table } from "../../schema.ts"
import { columnNamed, hasClause, joined, printColumn, sameName, type TableText } from "../../tableText.ts"
import { text } from "../literal.ts"
import { beside } from "../schema.ts"
import type { LiveTable } from "./catalog.ts"

/** With foreign keys on, dropping a table deletes its rows first, and so their children. */
export const foreignKeysAreOff: Action = {
  sql: "SELECT 1 FROM pragma_foreign_keys WHERE foreign_keys",
  refusal: "This connection cannot turn foreign keys off, so dropping a table would delete the rows that refer to it"
}

const keyOf = ({ columns, constraints }: TableText): ReadonlyArray<string> =>
  constraints.find(({ kind }) => kind === "PRIMARY")?.columns ??
  columns.filter((column) => hasClause(column, "PRIMARY")).map(({ name }) => name)

/** Full-text indexes and the like refer to rows by a rowid that no column holds. */
const hasHiddenRowid = (table: TableText): boolean => {
  const [first, ...rest] = keyOf(table)
  const isAlias = first !== undefined && rest.length === 0 && sameName(columnNamed(table, first)!.type, "INTEGER")
  return !isAlias && !/WITHOUT\s+ROWID/i.test(table.options) && columnNamed(table, "_rowid_") === undefined
}

const counterOf = (table: TableText): string | undefined => {
  const clauses = [...table.columns.flatMap((column) => column.clauses), ...table.constraints]
  const counts = clauses.some(({ kind, tokens }) => kind === "PRIMARY" && /\bAUTOINCREMENT\b/i.test(joined(tokens)))
  return counts ? keyOf(table)[0] : undefined
}

/** The stored text of an index or a trigger leaves its schema out. */
const inSchemaOf = (table: Table, sql: string): string => {
  const [schema] = partsOf(table)
  const start = /^CREATE (?:UNIQUE INDEX|INDEX|TRIGGER) /.exec(sql)![0]
  const prefix = schema === undefined ? "" : `${quote(schema)}.`
  return sql.startsWith(start + prefix) ? sql : start + prefix + sql.slice(start.length)
}

export interface Copying {
  /** The columns that are not copied as they are, and an expression for each. */
  readonly values?: ReadonlyArray<readonly [column: string, sql: string]>
  readonly orderBy?: string
}

const temporary = "effect_repository_rebuild"

/** Keeps the rows, the id counter, and the indexes and triggers that `next` lists. Views and children are untouched. */
export const rebuild = (context: Context, live: LiveTable, next: LiveTable, copying: Copying = {}): Array<Action> => {
  const { after: table } = context
  const [old, copy, sequences] = [live.name, temporary, "sqlite_sequence"].map((name) => beside(table, name))
  const parts = [
    ...next.columns.map((column) => printColumn(quote, column)),
    ...next.constraints.map(({ tokens }) => joined(tokens))
  ]
  const copied = next.columns.flatMap((column): Array<readonly [string, string]> => {
    const given = copying.values?.find(([name]) => sameName(name, column.name))
    if (given !== undefined) return [given]
    const isStored = columnNamed(live, column.name) !== undefined && !hasClause(column, "GENERATED", "AS")
    return isStored ? [[column.name, quote(column.name)]] : []
  })
  if (hasHiddenRowid(live) && hasHiddenRowid(next)) copied.push(["_rowid_", "_rowid_"])
  const names = nameList(
    quote,
    copied.map(([name]) => name)
  )
  const order = copying.orderBy === undefined ? "" : ` ORDER BY ${copying.orderBy}`
  const counter = [
    `DELETE FROM ${sequences} WHERE name = ${text(temporary)}`,
    `INSERT INTO ${sequences} SELECT ${text(temporary)}, seq FROM ${sequences} WHERE name = ${text(live.name)}`
  ]
  // The store expects its own formats of values in a table with the layout of `Table.create`, and only there.
  const indent = live.hasOwnLayout ? "\n  " : "\n    "
  const keepsCounter = counterOf(live) !== undefined && counterOf(live) === counterOf(next)
  return [
    foreignKeysAreOff,
    ...context.checks,
    { sql: `CREATE TABLE ${copy} (${indent}${parts.join(`,${indent}`)}\n) ${next.options}`.trimEnd() },
    {
      // A table's own ON CONFLICT clause could drop rows in silence.
      sql: `INSERT OR ABORT INTO ${copy} (${names}) SELECT ${copied.map(([, sql]) => sql).join(", ")} FROM ${old}${order}`,
      warning: warnings.rewrites(table)
    },
    ...[
      ...(keepsCounter ? counter : []),
      `DROP TABLE ${old}`,
      // Otherwise a view or a trigger that names the missing table would stop the rename.
      "PRAGMA legacy_alter_table = ON",
      `ALTER TABLE ${copy} RENAME TO ${quote(live.name)}`,
      "PRAGMA legacy_alter_table = OFF",
      ...[...next.indexes, ...next.triggers].map(({ sql }) => inSchemaOf(table, sql))
    ].map((sql) => ({ sql }))
  ]
}
