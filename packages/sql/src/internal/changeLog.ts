/** Adds a change log to a write: its `RETURNING` works out the cells, and a second `WITH` query inserts them. */
import type { Store } from "effect-repository"
import type { ChangeLog } from "#changeLog"
import type { Side, Sides } from "./dialect/changeLog.ts"
import { columnList, tableName } from "./dialect/names.ts"
import type { Output, Statement } from "./dialect/statement.ts"
import { wholeRowOf } from "./projection.ts"
import type { Scope } from "./scope.ts"
import { namedList } from "./session.ts"
import { refOf } from "./where.ts"

/** The row as `RETURNING` sees it. */
export const returnedRow =
  (scope: Scope): Side =>
  (column) =>
    refOf(scope, column)

/** What a subquery named `_found` has to select, so that an update which joins it knows each row as it was. */
export const foundColumns = (scope: Scope): string =>
  scope.table.columns.map((column, i) => `${refOf(scope, column)} AS o${i}`).join(", ")

export const foundRow =
  ({ columns }: Store.Table): Side =>
  (column) =>
    `_found.o${columns.indexOf(column)}`

/** The sides of an update that joins `_found`. */
export const updatedSides = (scope: Scope): Sides => ({ before: foundRow(scope.table), after: returnedRow(scope) })

export const insertedSides = (scope: Scope, rows: Store.Insert["rows"]): Sides => ({
  after: returnedRow(scope),
  usual: (column) => {
    const position = scope.table.columns.indexOf(column)
    return rows.length > 1 && rows[0][position] === rows.at(-1)![position] ? rows[0][position] : undefined
  }
})

/** A subquery that locks the rows gives their latest versions, where a plain one would give those of the snapshot. */
export const lockingFound = (
  scope: Scope,
  where: string,
  assigned: ReadonlyArray<Store.Column>
): { readonly from: string; readonly on: string } => {
  const { dialect, table } = scope
  const keys = table.key.map((column) => refOf(scope, column))
  // The lock that the update itself takes. A weaker one would have to be raised, which can deadlock.
  const isUnique = table.unique.some(({ columns }) => columns.some((column) => assigned.includes(column)))
  const rows = `SELECT ${foundColumns(scope)} FROM ${tableName(dialect.quote, table)}${where} ORDER BY ${keys.join(", ")}`
  return {
    from: `(${rows} FOR ${isUnique ? "" : "NO KEY "}UPDATE) AS _found`,
    on: table.key.map((column, i) => `${keys[i]} = ${foundRow(table)(column)}`).join(" AND ")
  }
}

/** Items for `RETURNING`. */
export const cellsOf = ({ dialect, params }: Scope, log: ChangeLog, sides: Sides): string => {
  const { cell, hasChanged } = dialect.changeLog!
  const { before, after } = sides
  const cells = Array.from(log.layout.cells.values(), (each, i) => `${cell(params, log, each, sides)} AS l${i}`)
  return `${cells.join(", ")}, ${before && after ? hasChanged(log.layout, before, after) : "true"} AS _changed`
}

const cellNames = ({ layout }: ChangeLog): string => Array.from(layout.cells, (_, i) => `l${i}`).join(", ")

/** The cells that the `WITH` query of this name has returned. */
export const changesIn = (log: ChangeLog, name: string, orderBy?: string): string =>
  `(SELECT ${cellNames(log)} FROM ${name} WHERE _changed${orderBy === undefined ? "" : ` ORDER BY ${orderBy}`})`

/** The `WITH` query that inserts these results of `changesIn`. */
export const insertingLog = ({ dialect, params }: Scope, log: ChangeLog, changes: ReadonlyArray<string>): string => {
  const { target, cells } = log.layout
  const columns = columnList(dialect.quote, [...cells.keys(), ...log.values.keys()])
  const shared = Array.from(log.values, ([column, value]) => `, ${dialect.bind(params, column, value)}`).join("")
  const rows = `SELECT ${cellNames(log)}${shared} FROM (${changes.join(" UNION ALL ")}) AS _changes`
  return `_logged AS (INSERT INTO ${tableName(dialect.quote, target)} (${columns}) ${rows})`
}

const counted: ReadonlyArray<Output> = [{ sql: "count(*)", parse: Number }]

/**
 * `write` is a statement up to its `RETURNING`. The result gives the table's rows with `returning`, and otherwise one
 * row with their number. Rows that existed are logged in the order of their keys, and new ones in their own.
 */
export const withLog = (
  scope: Scope,
  { log, returning }: { readonly log: ChangeLog; readonly returning: boolean },
  write: string,
  sides: Sides
): { readonly statement: Statement; readonly outputs: ReadonlyArray<Output> } => {
  const outputs = returning ? wholeRowOf(scope).outputs : counted
  const keys = sides.before === undefined ? [] : scope.table.key
  const returned = [
    ...(returning ? [namedList(outputs)] : []),
    ...keys.map((column, i) => `${refOf(scope, column)} AS k${i}`),
    cellsOf(scope, log, sides)
  ]
  const changes = changesIn(log, "_written", keys.map((_, i) => `k${i}`).join(", ") || undefined)
  const result = returning ? outputs.map((_, i) => `c${i}`).join(", ") : "count(*)"
  const text = `WITH _written AS (${write} RETURNING ${returned.join(", ")}), ${insertingLog(scope, log, [changes])} SELECT ${result} FROM _written`
  return { statement: { text, params: scope.params, named: true }, outputs }
}
