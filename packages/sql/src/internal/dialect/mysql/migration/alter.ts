/** `ALTER TABLE` on MySQL, where the type of a text column follows from the indexes that it is in. */
import { Effect } from "effect"
import { referenceClause } from "../../createTable.ts"
import { type Action, type Context, type Plan, warnings } from "../../migration.ts"
import { tableName, backQuoted as quote } from "../../names.ts"
import { type Column, columnOf, type Reference, sameLink, type Table } from "../../schema.ts"
import {
  columnNamed,
  type ColumnText,
  type ConstraintText,
  includesName,
  joined,
  parseColumn,
  printColumn,
  sameName,
  type TableText,
  withoutClauses
} from "../../tableText.ts"
import { indexedLength, type MysqlSchema } from "../schema.ts"
import { foreignKeyLike, inspect, syntax } from "./catalog.ts"

export const alterTable = (table: Table, ...changes: ReadonlyArray<string>): Action => ({
  sql: `ALTER TABLE ${tableName(quote, table)} ${changes.join(", ")}`
})

export const modify = (column: ColumnText): string => `MODIFY ${printColumn(quote, column)}`

/** Its default, its comment and the like stay. */
export const withType = (column: ColumnText, text: string): ColumnText => {
  const { type, clauses } = parseColumn(syntax, `_ ${text}`)
  return { ...column, type, clauses: [...clauses, ...withoutClauses(column, "CHARACTER", "COLLATE").clauses] }
}

export interface Alteration {
  readonly changes?: ReadonlyArray<string>
  /** New definitions of columns. */
  readonly columns?: ReadonlyArray<ColumnText>
  /** The index or foreign key that `changes` drops. */
  readonly drops?: ConstraintText | undefined
  readonly warning?: string | undefined
  /** Puts other statements around the one that makes the change. */
  readonly around?: (own: Action) => ReadonlyArray<Action>
}

const lengthIn = (type: string): number | undefined => {
  const [, digits] = /^var(?:char|binary)\((\d+)\)/i.exec(type) ?? []
  return digits === undefined ? (/(text|blob)$/i.test(type) ? Infinity : undefined) : Number(digits)
}

const resized = (
  schema: MysqlSchema,
  { before, after }: Context,
  live: TableText,
  to: Column,
  drops: ConstraintText | undefined
): ColumnText | undefined => {
  const [from, column] = [columnOf(before, to.name), columnNamed(live, to.name)]
  const length = column && lengthIn(column.type)
  if (column === undefined || length === undefined) return undefined
  const [had, wanted] = [indexedLength(from, before), indexedLength(to, after) ?? Infinity]
  const collation = /COLLATE (\w+)/.exec(schema.type(to, after))?.[1] ?? ""
  const isOurs = length === had && (printColumn(quote, column) + live.options).includes(collation)
  // A column that we did not make keeps its length, unless the model or an index asks for another.
  const own = from.maxLength !== to.maxLength && length !== Infinity ? (to.maxLength ?? Infinity) : length
  const next = isOurs ? wanted : Math.min(own, wanted)
  const isIndexed = live.constraints.some((each) => each !== drops && includesName(each.columns, to.name))
  if (next === length || (next === Infinity && isIndexed)) return undefined
  const [sized, long] = to.type === "bytes" ? ["VARBINARY", "LONGBLOB"] : ["VARCHAR", "LONGTEXT"]
  return { ...column, type: next === Infinity ? long : `${sized}(${next})` }
}

const changesLength = ({ before, after }: Context, to: Column): boolean => {
  const from = columnOf(before, to.name)
  if (from === undefined || from.type !== to.type) return false
  return from.maxLength !== to.maxLength || indexedLength(from, before) !== indexedLength(to, after)
}

/** The foreign keys from and to these columns that the operation leaves as they are. */
const referencesOn = ({ before, after, schema }: Context, names: ReadonlyArray<string>) =>
  [...schema.values()].flatMap((table) => {
    const isOwn = table.name === after.name
    const uses = ({ columns, parent, to }: Reference) =>
      [...(isOwn ? columns : []), ...(parent === after.name ? to : [])].some((name) => names.includes(name))
    return table.references
      .filter((reference) => uses(reference) && (!isOwn || before.references.some((each) => sameLink(each, reference))))
      .map((reference) => ({ table, reference }))
  })

/** One statement, with the lengths that follow from it. A column in a foreign key changes only without that key. */
export const alter: (schema: MysqlSchema, context: Context, live: TableText, alteration: Alteration) => Plan =
  Effect.fnUntraced(function* (
    schema,
    context,
    live,
    { changes = [], columns = [], drops, warning, around = (own: Action) => [own] }
  ) {
    const { after: table } = context
    const affected = table.columns.filter((column) => changesLength(context, column))
    const sizes = affected.flatMap((column) => resized(schema, context, live, column, drops) ?? [])
    const modified = [
      ...columns.map((column) => ({
        ...column,
        type: (sizes.find(({ name }) => name === column.name) ?? column).type
      })),
      ...sizes.filter(({ name }) => !columns.some((column) => sameName(column.name, name)))
    ]
    const [first, last]: [Array<Action>, Array<Action>] = [[], []]
    for (const { table: child, reference } of referencesOn(
      context,
      affected.map(({ name }) => name)
    )) {
      const found = foreignKeyLike(child.name === table.name ? live : yield* inspect(schema, context, child), reference)
      if (found === undefined ? !context.resumed : sizes.length === 0) continue
      if (found !== undefined) first.push(alterTable(child, `DROP FOREIGN KEY ${quote(found.name)}`))
      const text = found === undefined ? referenceClause(schema, child, reference) : joined(found.tokens)
      last.push({ ...alterTable(child, `ADD ${text}`), warning: warnings.rewrites(child) })
    }
    const all = [...modified.map(modify), ...changes]
    const own = { ...alterTable(table, ...all), warning: modified.length > 0 ? warnings.rewrites(table) : warning }
    return [...first, ...(all.length === 0 ? [] : around(own)), ...last]
  })
