/** What a migration needs to know of a SQLite table: the statements that made it. */
import { Effect } from "effect"
import { createTable } from "../../createTable.ts"
import { type Context, type MigrationFailure, refusal } from "../../migration.ts"
import { partsOf } from "../../names.ts"
import type { Index, Table } from "../../schema.ts"
import { ownTable } from "../catalog.ts"
import {
  columnNamed,
  isGroup,
  itemsOf,
  parseTable,
  sameName,
  sameNames,
  sameNameSet,
  type Syntax,
  type TableText,
  type Token,
  tokenize,
  unquoted
} from "../../tableText.ts"
import { beside, sqliteSchema } from "../schema.ts"

export const syntax: Syntax = {
  quotations: /'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]|--[^\n]*|\/\*.*?\*\//.source,
  constraints: ["CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN"],
  clauses: []
}

/** An index or a trigger, which goes when its table is dropped. */
export interface Dependant {
  readonly name: string
  readonly sql: string
}

export interface LiveIndex extends Dependant {
  readonly unique: boolean
  /** Empty text stands for an expression. */
  readonly columns: ReadonlyArray<string>
  /** The tokens after `WHERE`. */
  readonly predicate: ReadonlyArray<Token>
}

export interface LiveTable extends TableText {
  /** In the case that it was made with. */
  readonly name: string
  readonly hasOwnLayout: boolean
  readonly indexes: ReadonlyArray<LiveIndex>
  readonly triggers: ReadonlyArray<Dependant>
}

const flattened = (tokens: ReadonlyArray<Token>): Array<Token> =>
  tokens.flatMap((token) => (isGroup(token) ? flattened(tokenize(syntax, token.text.slice(1, -1))) : [token]))

/** A time is indexed by an expression that gives its usual format. */
const indexedColumn = (table: TableText, item: ReadonlyArray<Token>): string => {
  if (item.length === 1 || /^(ASC|DESC|COLLATE)$/i.test(item[1].text)) return unquoted(item[0])
  const tokens = flattened(item)
  const isTime = tokens.some(({ text }) => text === "strftime")
  const column = tokens.find((token) => token.text.startsWith('"') && columnNamed(table, unquoted(token)))
  return isTime && column !== undefined ? unquoted(column) : ""
}

const indexFrom = (table: TableText, { name, sql }: Dependant): LiveIndex => {
  const tokens = tokenize(syntax, sql)
  const at = tokens.findIndex(isGroup)
  const columns = itemsOf(syntax, tokens[at]).map((item) => indexedColumn(table, item))
  return { name, sql, unique: sameName(tokens[1].text, "UNIQUE"), columns, predicate: flattened(tokens.slice(at + 2)) }
}

type Entry = readonly [type: string, name: string, sql: string]

const predicted = (table: Table): Array<Entry> => {
  const [own, ...indexes] = createTable(sqliteSchema, table)
  const separate = table.indexes.filter(({ unique, whereNull }) => !unique || whereNull !== undefined)
  return [["table", partsOf(table)[1], own], ...indexes.map((sql, i): Entry => ["index", separate[i].name, sql])]
}

export const inspect: (context: Context) => Effect.Effect<LiveTable, MigrationFailure> = Effect.fnUntraced(
  function* (context) {
    const { before, execute } = context
    const query = `SELECT type, name, sql FROM ${beside(before, "sqlite_master")}
    WHERE tbl_name = ? COLLATE NOCASE AND sql IS NOT NULL ORDER BY rowid`
    const entries = context.predicted
      ? predicted(before)
      : ((yield* execute(query, [partsOf(before)[1]])) as Array<Entry>)
    const ofType = (wanted: string) => entries.flatMap(([type, name, sql]) => (type === wanted ? [{ name, sql }] : []))
    const [own] = ofType("table")
    if (own === undefined) return yield* refusal(`The database has no table ${before.name}`)
    if (/^CREATE VIRTUAL/i.test(own.sql))
      return yield* refusal(`${before.name} is a virtual table, which cannot change`)
    const table = parseTable(syntax, own.sql)
    const indexes = ofType("index").map((index) => indexFrom(table, index))
    return { ...table, name: own.name, hasOwnLayout: ownTable.test(own.sql), indexes, triggers: ofType("trigger") }
  }
)

export const indexesLike = (live: LiveTable, { columns, unique, whereNull }: Index): Array<LiveIndex> =>
  live.indexes.filter(
    (index) =>
      index.unique === unique &&
      (unique ? sameNameSet : sameNames)(index.columns, columns) &&
      sameNames(index.predicate.map(unquoted), whereNull === undefined ? [] : [whereNull, "IS", "NULL"])
  )
