/** Changes tables on SQLite: in place where it can, and else by a rebuild. */
import { Effect } from "effect"
import { createStatementsFor } from "../../../ddl.ts"
import { columnClause, foreignKey, nameList } from "../../createTable.ts"
import { freeName } from "../../generatedNames.ts"
import { type Action, foreignIndex, ownIndex, type Planner, refusal, warnings } from "../../migration.ts"
import { partsOf, tableName, doubleQuoted as quote } from "../../names.ts"
import { changesType, columnOf, isWhole, sameValue, type Table } from "../../schema.ts"
import {
  type Clause,
  clause,
  columnNamed,
  type ColumnText,
  hasClause,
  includesName,
  parentOf,
  parseColumn,
  parseConstraint,
  sameName,
  sameNameSet,
  withChanges,
  withNullability,
  withoutClauses
} from "../../tableText.ts"
import { literal } from "../literal.ts"
import { beside, createIndex, sqliteSchema as schema } from "../schema.ts"
import { indexesLike, inspect, type LiveTable, syntax } from "./catalog.ts"
import { foreignKeysAreOff, rebuild } from "./rebuild.ts"
import { converted } from "./values.ts"

const alterTable = (table: Table, change: string): Action => ({
  sql: `ALTER TABLE ${tableName(quote, table)} ${change}`
})

const dropIndex = (table: Table, name: string): Action => ({ sql: `DROP INDEX ${beside(table, name)}` })

const withColumn = (live: LiveTable, name: string, change: (column: ColumnText) => ColumnText): LiveTable => ({
  ...live,
  columns: live.columns.map((column) => (sameName(column.name, name) ? change(column) : column))
})

const withConstraint = (live: LiveTable, text: string): LiveTable => ({
  ...live,
  constraints: [...live.constraints, parseConstraint(syntax, text)]
})

/** A rule on these columns is written after them all or, for one column, beside it. */
const withoutRule = (
  live: LiveTable,
  columns: ReadonlyArray<string>,
  isRule: (clause: Clause) => boolean
): LiveTable | undefined => {
  const found = live.constraints.find((each) => isRule(each) && sameNameSet(each.columns, columns))
  if (found !== undefined) return { ...live, constraints: live.constraints.filter((each) => each !== found) }
  if (columns.length > 1 || !columnNamed(live, columns[0])?.clauses.some(isRule)) return undefined
  return withColumn(live, columns[0], (column) => ({
    ...column,
    clauses: column.clauses.filter((each) => !isRule(each))
  }))
}

export const planner: Planner = {
  createTable: ({ execute, after }) =>
    Effect.map(createStatementsFor(schema, execute, [after]), (all) => all.map((sql) => ({ sql }))),

  renameTable: ({ before, after }) => {
    const [[from, old], [to, name]] = [partsOf(before), partsOf(after)]
    if (from !== to) return Effect.fail(refusal("SQLite cannot move a table to another schema"))
    if (!sameName(old, name)) return Effect.succeed([alterTable(before, `RENAME TO ${quote(name)}`)])
    // The names differ only in case, which SQLite ignores.
    return Effect.succeed([])
  },

  dropTable: ({ before }) => Effect.succeed([foreignKeysAreOff, { sql: `DROP TABLE ${tableName(quote, before)}` }]),

  addColumn: Effect.fnUntraced(function* (context, column, fill) {
    const { after: table } = context
    const definition = columnClause(schema, table, column)
    if (sameValue(fill, column.default) && (column.nullable || fill !== undefined))
      return [alterTable(table, `ADD COLUMN ${definition}`)]
    const live = yield* inspect(context)
    const next = { ...live, columns: [...live.columns, parseColumn(syntax, definition)] }
    return rebuild(context, live, next, { values: fill === undefined ? [] : [[column.name, literal(column, fill)]] })
  }),

  alterColumn: Effect.fnUntraced(function* (context, from, to, fill) {
    const { before, after } = context
    const retypes = changesType(from, to) && !(isWhole(from) && isWhole(to))
    const defaults = [from, to].map((column) =>
      column.default === undefined ? undefined : literal(column, column.default)
    )
    if (!retypes && from.nullable === to.nullable && defaults[0] === defaults[1] && fill === undefined)
      return context.checks
    const live = yield* inspect(context)
    if (columnNamed(live, to.name) === undefined)
      return yield* refusal(`The database has no column ${after.name}.${to.name}`)
    const next = withColumn(live, to.name, (column) => ({
      ...withChanges(schema, column, from, to),
      type: retypes ? schema.type(to, after) : column.type
    }))
    // The expression by which a column is indexed depends on its type.
    const ours = before.indexes.filter(({ columns, unique }) => retypes && !unique && columns.includes(to.name))
    const indexes = live.indexes.map((each) => {
      const index = ours.find((own) => ownIndex(own, indexesLike(live, own)) === each)
      return index === undefined ? each : { ...each, sql: createIndex(after, { ...index, name: each.name }) }
    })
    const value = retypes ? converted(from, to, quote(to.name)) : quote(to.name)
    const values = [[to.name, fill === undefined ? value : `COALESCE(${value}, ${literal(to, fill)})`] as const]
    return rebuild(context, live, { ...next, indexes }, { values })
  }),

  renameColumn: ({ after }, from, to) =>
    Effect.succeed([alterTable(after, `RENAME COLUMN ${quote(from)} TO ${quote(to)}`)]),

  dropColumn: Effect.fnUntraced(function* (context, column) {
    const { after: table } = context
    const using = (yield* inspect(context)).indexes.filter(({ columns }) => includesName(columns, column))
    const shared = using.find(({ columns }) => columns.length > 1)
    if (shared !== undefined) return yield* foreignIndex(table, column, shared.name)
    return [...using.map(({ name }) => dropIndex(table, name)), alterTable(table, `DROP COLUMN ${quote(column)}`)]
  }),

  changeKey: Effect.fnUntraced(function* (context) {
    const { before, after } = context
    const live = yield* inspect(context)
    const key = columnOf(after, after.key[0])
    const changed = (column: ColumnText): ColumnText => {
      const own = after.columns.find(({ name }) => sameName(name, column.name))
      if (own === undefined || (!hasClause(column, "PRIMARY") && ![...before.key, ...after.key].includes(own.name))) {
        return column
      }
      const plain = withNullability(withoutClauses(column, "PRIMARY"), own.nullable || own.identity === true)
      const counted = [clause("PRIMARY", "PRIMARY KEY AUTOINCREMENT"), ...plain.clauses]
      return own.identity ? { ...plain, type: "INTEGER", clauses: counted } : plain
    }
    const constraints = live.constraints.filter(({ kind }) => kind !== "PRIMARY")
    const next = { ...live, columns: live.columns.map(changed), constraints }
    // Rows with no number get the next ones, so they go last.
    return key.identity
      ? rebuild(context, live, next, { orderBy: `${quote(key.name)} IS NULL, ${nameList(quote, before.key)}` })
      : rebuild(context, live, withConstraint(next, `PRIMARY KEY (${nameList(quote, after.key)})`))
  }),

  addIndex: Effect.fnUntraced(function* ({ execute, after, predicted }, index) {
    const taken = predicted ? [] : yield* schema.takenNames(execute, after)
    const name = freeName(index.name, (each) => includesName(taken, each))
    return [{ sql: createIndex(after, { ...index, name }), warning: warnings.blocks(after) }]
  }),

  dropIndex: Effect.fnUntraced(function* (context, index) {
    const live = yield* inspect(context)
    const found = ownIndex(index, indexesLike(live, index))
    if (found !== undefined) return [dropIndex(context.after, found.name)]
    const isWholeSet = index.unique && index.whereNull === undefined
    const next = isWholeSet ? withoutRule(live, index.columns, ({ kind }) => kind === "UNIQUE") : undefined
    return next === undefined ? [] : rebuild(context, live, next)
  }),

  addReference: (context, reference) =>
    Effect.map(inspect(context), (live) => rebuild(context, live, withConstraint(live, foreignKey(schema, reference)))),

  dropReference: Effect.fnUntraced(function* (context, { columns, parent }) {
    const live = yield* inspect(context)
    const next = withoutRule(live, columns, (each) => sameName(parentOf(each) ?? "", partsOf({ name: parent })[1]))
    return next === undefined ? [] : rebuild(context, live, next)
  })
}
