/** From an operation to the statements that make it on this database. */
import { Effect } from "effect"
import { createStatementsFor } from "../ddl.ts"
import type { Action, Context, Plan } from "../dialect/migration.ts"
import { tableName } from "../dialect/names.ts"
import { columnOf, sameIndex, sameLink, type Schema, type Table } from "../dialect/schema.ts"
import { actionOf, columnChecks } from "./checks.ts"
import { storedFill } from "./fill.ts"
import type { Change } from "./history.ts"
import type { Operation } from "./operation.ts"
import { indexFrom, referenceFrom } from "./replay.ts"
import type { Session } from "./session.ts"

export type Circumstances = Pick<Context, "live" | "resumed" | "predicted">

/** A new database gets the tables. One that has them is only read, to see that their columns are there. */
const baseline: (session: Session, tables: Schema) => Plan = Effect.fnUntraced(function* (
  { dialect: { schema }, execute },
  tables
) {
  const present = yield* Effect.filter([...tables.values()], ({ name }) => schema.hasTable(execute, name))
  const missing = [...tables.values()].filter((table) => !present.includes(table))
  const read = (table: Table) => {
    const columns = table.columns.map(({ name }) => `${schema.quote(table.name)}.${schema.quote(name)}`)
    return `SELECT ${columns.join(", ")} FROM ${tableName(schema.quote, table)} AS ${schema.quote(table.name)} WHERE 1 = 0`
  }
  const created = yield* createStatementsFor(schema, execute, missing)
  return [...present.map(read), ...created].map((sql) => ({ sql }))
})

const dispatch = (
  { dialect: { planner } }: Session,
  operation: Exclude<Operation, { op: "baseline" }>,
  context: Context
): Plan => {
  const { before, after } = context
  switch (operation.op) {
    case "createTable":
    case "renameTable":
    case "dropTable":
    case "changeKey":
      return planner[operation.op](context)
    case "addColumn":
    case "alterColumn": {
      const column = columnOf(after, operation.column)
      const fill = operation.fill === undefined ? undefined : storedFill(column, operation.fill)
      return operation.op === "addColumn"
        ? planner.addColumn(context, column, fill ?? column.default)
        : planner.alterColumn(context, columnOf(before, column.name), column, fill)
    }
    case "renameColumn":
      return planner.renameColumn(context, operation.column, operation.to)
    case "dropColumn":
      return planner.dropColumn(context, operation.column)
    case "addIndex":
    case "dropIndex": {
      const shape = indexFrom(after.name, operation)
      return planner[operation.op](
        context,
        [...before.indexes, ...after.indexes].find((each) => sameIndex(each, shape))!
      )
    }
    case "addReference":
    case "dropReference": {
      const link = referenceFrom(operation)
      return planner[operation.op](
        context,
        [...before.references, ...after.references].find((each) => sameLink(each, link))!
      )
    }
  }
}

const statements = (session: Session, change: Change, circumstances: Circumstances): Plan => {
  const { operation } = change
  if (operation.op === "baseline") return baseline(session, change.after)
  const before = change.before.get(operation.table)
  const after = change.after.get(operation.op === "renameTable" ? operation.to : operation.table)
  return dispatch(session, operation, {
    ...circumstances,
    live: circumstances.live && !session.dialect.atomic,
    execute: session.execute,
    before: before ?? after!,
    after: after ?? before!,
    schema: change.after,
    checks: columnChecks(session.dialect, change).map((check) => actionOf(session.dialect, check))
  })
}

export const plan = (session: Session, change: Change, circumstances: Circumstances): Plan =>
  Effect.map(statements(session, change, circumstances), (actions) =>
    actions.map((action): Action => ({
      ...action,
      warning: circumstances.live ? action.warning : undefined,
      apart: session.dialect.schema.transactional
        ? session.dialect.atomic
          ? undefined
          : action.apart
        : "noTransaction"
    }))
  )

/** The tables that a run has made, and that nobody else can be using yet. */
export class NewTables {
  private readonly names = new Set<string>()

  /** Takes note of the next change, and tells whether it locks a table that was there before. */
  locksOthers({ operation }: Change): boolean {
    if (operation.op === "baseline") return false
    if (operation.op === "createTable") this.names.add(operation.table)
    const parents =
      operation.op === "createTable" ? (operation.references ?? []) : "parent" in operation ? [operation] : []
    const locks = [operation.table, ...parents.map(({ parent }) => parent)].some((name) => !this.names.has(name))
    const leaves = operation.op === "renameTable" || operation.op === "dropTable"
    if (leaves && this.names.delete(operation.table) && operation.op === "renameTable") this.names.add(operation.to)
    return locks
  }
}
