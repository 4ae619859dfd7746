/** Queries that find a stored row on which an operation would fail, or whose value it would change. */
import type { Action, MigrationDialect } from "../dialect/migration.ts"
import { tableName } from "../dialect/names.ts"
import { type Column, columnOf, type Table } from "../dialect/schema.ts"
import { mayBeTooLong, mayNotConvert, typeName } from "./conversion.ts"
import type { Change } from "./history.ts"

export interface Columns {
  readonly table: string
  readonly columns: ReadonlyArray<string>
}

export interface Check {
  readonly reads: ReadonlyArray<Columns>
  /** It gets `reads` quoted, under the names that they have when it runs. */
  readonly query: (...quoted: ReadonlyArray<Columns>) => string
  readonly message: string
}

export const actionOf = ({ schema: { quote } }: MigrationDialect, check: Check, reads = check.reads): Action => ({
  sql: check.query(
    ...reads.map(({ table, columns }) => ({ table: tableName(quote, { name: table }), columns: columns.map(quote) }))
  ),
  refusal: check.message
})

export const anyRow = (table: string, message: string): Check => ({
  reads: [{ table, columns: [] }],
  query: (own) => `SELECT 1 FROM ${own.table} LIMIT 1`,
  message
})

export const anyValue = (
  table: string,
  column: string,
  condition: (ref: string) => string,
  message: string
): Check => ({
  reads: [{ table, columns: [column] }],
  query: (own) => `SELECT 1 FROM ${own.table} WHERE ${condition(own.columns[0])} LIMIT 1`,
  message: `${table}.${column} ${message}`
})

const valueChecks = (dialect: MigrationDialect, before: Table, after: Table, to: Column): Array<Check> => {
  const from = columnOf(before, to.name)
  const check = (condition: (ref: string) => string, message: string) =>
    anyValue(after.name, to.name, (ref) => `${ref} IS NOT NULL AND (${condition(ref)})`, message)
  const longer = (limit: number, why: string) =>
    check((ref) => `${dialect.length(from, ref)} > ${limit}`, `holds a value longer than ${limit}${why}`)
  const [had, room] = [dialect.capacity?.(from, before), dialect.capacity?.(to, after)]
  const shrinks = room !== undefined && room < (had ?? Infinity) && room !== to.maxLength
  return [
    ...(mayNotConvert(from, to)
      ? [check((ref) => dialect.inexact(from, to, ref), `holds a value that ${typeName(to)} cannot hold exactly`)]
      : []),
    ...(mayBeTooLong(from, to) ? [longer(to.maxLength!, " characters")] : []),
    ...(shrinks ? [longer(room, ", which is the most that this database can index")] : [])
  ]
}

/** Those that protect the values of columns. They run again just before the change. */
export const columnChecks = (dialect: MigrationDialect, { operation, before, after }: Change): Array<Check> => {
  if (operation.op === "baseline") return []
  const [old, table] = [before.get(operation.table), after.get(operation.table)]
  if (old === undefined || table === undefined || operation.op === "renameColumn") return []
  const isFilled = "fill" in operation
  return table.columns.flatMap((to) => {
    const from = columnOf(old, to.name)
    if (from === undefined) {
      const message = `${table.name}.${to.name} is required, and the table has rows: its step needs a fill`
      return to.nullable || isFilled || to.default !== undefined ? [] : [anyRow(table.name, message)]
    }
    const requires = from.nullable && !to.nullable && !to.identity && !isFilled
    const message = "holds NULL, so it cannot be required: give its step a fill, or fill it in an earlier step"
    const nulls = requires ? [anyValue(table.name, to.name, (ref) => `${ref} IS NULL`, message)] : []
    return [...nulls, ...valueChecks(dialect, old, table, to)]
  })
}

const duplicates = (table: string, columns: ReadonlyArray<string>, whereNull?: string): Check => ({
  reads: [
    { table, columns },
    { table, columns: whereNull === undefined ? [] : [whereNull] }
  ],
  query: (own, trash) => {
    const tests = [...own.columns.map((ref) => `${ref} IS NOT NULL`), ...trash.columns.map((ref) => `${ref} IS NULL`)]
    return `SELECT 1 FROM ${own.table} WHERE ${tests.join(" AND ")} GROUP BY ${own.columns.join(", ")} HAVING count(*) > 1 LIMIT 1`
  },
  message: `Two rows of ${table} have the same ${columns.join(" and ")}`
})

/** Those that the database makes itself. Made early, they stop a migration before its first change. */
export const ruleChecks = ({ operation }: Change): Array<Check> => {
  if (operation.op === "changeKey") return [duplicates(operation.table, operation.columns)]
  if (operation.op === "addIndex" && operation.unique)
    return [duplicates(operation.table, operation.columns, operation.whereNull)]
  if (operation.op !== "addReference") return []
  const { table, columns, parent, to } = operation
  const query: Check["query"] = (own, other) => {
    const given = own.columns.map((ref) => `child.${ref} IS NOT NULL`).join(" AND ")
    const equal = own.columns.map((ref, i) => `parent.${other.columns[i]} = child.${ref}`).join(" AND ")
    return `SELECT 1 FROM ${own.table} AS child WHERE ${given} AND NOT EXISTS (SELECT 1 FROM ${other.table} AS parent WHERE ${equal}) LIMIT 1`
  }
  const message = `A row of ${table} has a ${columns.join(" and ")} that is not in ${parent}`
  return [
    {
      reads: [
        { table, columns },
        { table: parent, columns: to }
      ],
      query,
      message
    }
  ]
}

/** The names that these had before the `earlier` changes. None if a change made them or, unless `evenAltered`, altered them. */
const traced = (earlier: ReadonlyArray<Change>, read: Columns, evenAltered: boolean): Columns | undefined => {
  let { table, columns } = read
  for (const { operation } of earlier.toReversed()) {
    if (operation.op === "baseline") return undefined
    if (operation.op === "renameTable" && operation.to === table) table = operation.table
    else if (operation.table !== table) continue
    if (operation.op === "createTable") return undefined
    if (operation.op === "renameColumn")
      columns = columns.map((name) => (name === operation.to ? operation.column : name))
    const replaces = operation.op === "addColumn" || (operation.op === "alterColumn" && !evenAltered)
    if (replaces && columns.includes(operation.column)) return undefined
  }
  return { table, columns }
}

/** The checks of several changes that can be made before the first of them. */
export const checksAhead = (
  dialect: MigrationDialect,
  changes: ReadonlyArray<Change>,
  checksOf: (change: Change) => ReadonlyArray<Check>,
  options?: { readonly evenAltered: boolean }
): Array<Action> =>
  changes.flatMap((change, i) =>
    checksOf(change).flatMap((check) => {
      const reads = check.reads.map((read) => traced(changes.slice(0, i), read, options?.evenAltered === true))
      return reads.every((read) => read !== undefined) ? [actionOf(dialect, check, reads)] : []
    })
  )
