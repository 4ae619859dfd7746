/** Adds a change log to a write: its `RETURNING` works out the cells, and a second `WITH` query inserts them. */
import type { Store } from "effect-repository"
import type { ChangeLog } from "#changeLog"
import type { Side, Sides } from "./dialect/changeLog.ts"
import { columnList, tableName } from "./dialect/names.ts"
import type { Output, Statement } from "./dialect/statement.ts"
import { foundRow } from "./foundRows.ts"
import { outputNamesOf, wholeRowOf } from "./projection.ts"
import { lengthOfValues } from "./rowSize.ts"
import type { Scope } from "./scope.ts"
import { namedList } from "./session.ts"
import { refOf } from "./where.ts"

/** The row as `RETURNING` sees it. */
export const returnedRow =
  (scope: Scope): Side =>
  (column) =>
    refOf(scope, column)

/** The sides of an update that joins `_found`. */
export const updatedSides = (scope: Scope): Sides => ({ before: foundRow(scope.table), after: returnedRow(scope) })

export const insertedSides = (scope: Scope, rows: Store.Insert["rows"]): Sides => ({
  after: returnedRow(scope),
  usual: (column) => {
    const position = scope.table.columns.indexOf(column)
    return rows.length > 1 && rows[0][position] === rows.at(-1)![position] ? rows[0][position] : undefined
  }
})

/** Items for `RETURNING`. */
export const cellsOf = ({ dialect, params }: Scope, log: ChangeLog, sides: Sides): string => {
  const { cell, hasChanged } = dialect.changeLog!
  const { before, after } = sides
  const cells = Array.from(log.layout.cells.values(), (each, i) => `${cell(params, log, each, sides)} AS l${i}`)
  return `${cells.join(", ")}, ${before && after ? hasChanged(log.layout, before, after) : "true"} AS _changed`
}

const cellNames = ({ layout }: ChangeLog): Array<string> => Array.from(layout.cells, (_, i) => `l${i}`)

/** A row near the size that the driver can read back is left to the handler, whose insert is measured exactly. */
const withinRowSize = ({ dialect, params }: Scope, log: ChangeLog): string => {
  if (dialect.maxRow === undefined) return ""
  const room = Math.floor(dialect.maxRow.bytes / 2) - 3 * lengthOfValues([...log.values.values()])
  return ` AND ${dialect.changeLog!.failIfLarger(params, cellNames(log), room)}`
}

/** The cells that the `WITH` query of this name has returned. */
export const changesIn = (log: ChangeLog, name: string, orderBy?: string): string =>
  `(SELECT ${cellNames(log).join(", ")} FROM ${name} WHERE _changed${orderBy === undefined ? "" : ` ORDER BY ${orderBy}`})`

/** The `WITH` query that inserts these results of `changesIn`. */
export const insertingLog = (scope: Scope, log: ChangeLog, changes: ReadonlyArray<string>): string => {
  const { dialect, params } = scope
  const { target, cells } = log.layout
  const columns = columnList(dialect.quote, [...cells.keys(), ...log.values.keys()])
  const shared = Array.from(log.values, ([column, value]) => `, ${dialect.bind(params, column, value)}`).join("")
  const guards = dialect.changeLog!.failIfRetyped(log.layout) + withinRowSize(scope, log)
  const rows = `SELECT ${cellNames(log).join(", ")}${shared} FROM (${changes.join(" UNION ALL ")}) AS _changes WHERE ${guards}`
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
  const result = returning ? outputNamesOf(scope.table) : "count(*)"
  const text = `WITH _written AS (${write} RETURNING ${returned.join(", ")}), ${insertingLog(scope, log, [changes])} SELECT ${result} FROM _written`
  return { statement: { text, params: scope.params, named: true, prepared: true }, outputs }
}
