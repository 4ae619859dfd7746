/** What a migration needs to know of a MySQL table: the statement that would make it again. */
import { Effect } from "effect"
import { createTable } from "../../createTable.ts"
import type { Context } from "../../migration.ts"
import { partsOf, tableName, backQuoted as quote } from "../../names.ts"
import { columnOf, type Execute, type Index, type Reference, type Table } from "../../schema.ts"
import type { Query } from "../../statement.ts"
import {
  type ColumnText,
  type ConstraintText,
  joined,
  parentOf,
  parseTable,
  sameName,
  sameNames,
  sameNameSet,
  type Syntax,
  type TableText
} from "../../tableText.ts"
import type { MysqlSchema } from "../schema.ts"

export const syntax: Syntax = {
  quotations: /'(?:[^'\\]|''|\\.)*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|\/\*.*?\*\//.source,
  constraints: [
    "CONSTRAINT",
    "PRIMARY",
    "UNIQUE",
    "KEY",
    "FOREIGN",
    "FULLTEXT",
    "SPATIAL",
    "VECTOR",
    "CHECK",
    "PERIOD"
  ],
  clauses: ["CHARACTER", "AUTO_INCREMENT", "COMMENT", "INVISIBLE"]
}

/** A dry run cannot know the names of foreign keys that are not made yet, so it numbers them as MySQL would. */
const predicted = (schema: MysqlSchema, table: Table): TableText => {
  const text = parseTable(syntax, createTable(schema, table)[0])
  const references = text.constraints.filter(({ kind }) => kind === "FOREIGN")
  const named = (each: ConstraintText): ConstraintText =>
    references.includes(each) ? { ...each, name: `${partsOf(table)[1]}_ibfk_${references.indexOf(each) + 1}` } : each
  return { ...text, constraints: text.constraints.map(named) }
}

export const inspect = (schema: MysqlSchema, context: Context, table = context.before): Query<TableText> =>
  context.predicted
    ? Effect.succeed(predicted(schema, table))
    : Effect.map(context.execute(`SHOW CREATE TABLE ${tableName(quote, table)}`), ([[, text]]) =>
        parseTable(syntax, String(text))
      )

/** The hidden column that is NULL unless `whereNull` is. */
export const liveFlagOf = (live: TableText, whereNull: string): ColumnText | undefined => {
  const bare = (text: string) => text.replace(/[\s()`"]/g, "").toLowerCase()
  const wanted = bare(`AS IF ${whereNull} IS NULL, 1, NULL`)
  return live.columns.find(({ clauses }) => clauses.some(({ tokens }) => bare(joined(tokens)).includes(wanted)))
}

export const isIndex = ({ kind }: ConstraintText): boolean => kind !== "FOREIGN" && kind !== "CHECK"

export const indexesLike = (live: TableText, { columns, unique, whereNull }: Index): Array<ConstraintText> => {
  const all = whereNull === undefined ? columns : [...columns, liveFlagOf(live, whereNull)?.name ?? ""]
  return live.constraints.filter((each) =>
    unique
      ? each.kind === "UNIQUE" && sameNameSet(each.columns, all)
      : each.kind === "KEY" && sameNames(each.columns, all)
  )
}

export const foreignKeyLike = (live: TableText, { columns, parent }: Reference): ConstraintText | undefined =>
  live.constraints.find(
    (each) => sameNameSet(each.columns, columns) && sameName(parentOf(each) ?? "", partsOf({ name: parent })[1])
  )

/** Whole, with the character set. None if there is no such column. */
const typeInCatalog = (execute: Execute, table: string, column: string): Query<string | undefined> => {
  const [schema = null, name] = partsOf({ name: table })
  const text = `SELECT CAST(CONCAT(column_type, COALESCE(CONCAT(' CHARACTER SET ', character_set_name, ' COLLATE ', collation_name), '')) AS CHAR)
    FROM information_schema.columns WHERE table_schema = COALESCE(?, DATABASE()) AND table_name = ? AND column_name = ?`
  return Effect.map(execute(text, [schema, name, column]), (rows) => rows.map(String)[0])
}

/**
 * A foreign key needs the very type of its parent's column, such as `int unsigned` in a table that we did not make.
 * Gives it for each column whose own type will not do.
 */
export const typesOfParent: (
  schema: MysqlSchema,
  context: Context,
  reference: Reference
) => Query<Array<readonly [column: string, type: string]>> = Effect.fnUntraced(function* (schema, context, reference) {
  const { execute, after: table } = context
  const essence = (type: string) => type.replace(/\(\d+\)|\s/g, "").toLowerCase()
  const types: Array<readonly [string, string]> = []
  for (const [i, name] of reference.columns.entries()) {
    const wanted = yield* typeInCatalog(execute, reference.parent, reference.to[i])
    const own = (yield* typeInCatalog(execute, table.name, name)) ?? schema.type(columnOf(table, name), table)
    if (wanted === undefined || essence(wanted) === essence(own)) continue
    // Text may be of any length, so only its character set has to change.
    const isText = columnOf(table, name).type === "text" && /^(var)?char/.test(wanted)
    const length = isText
      ? `VARCHAR(${Math.min(Number(/\d+/.exec(wanted)), Number(/\d+/.exec(own) ?? 760))})`
      : undefined
    if (isText && essence(wanted).replace(/^(var)?char/, "") === essence(own).replace(/^(var)?char/, "")) continue
    types.push([name, length === undefined ? wanted : wanted.replace(/^\S+/, length)])
  }
  return types
})
