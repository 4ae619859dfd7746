/** The text and the name of a migration that is a list of operations. */
import { Predicate } from "effect"
import type { Operation } from "#migrations"
import { migrationName, snake } from "./names.ts"
import { array, callWith, type Code, file, importLine, literal, object, statement } from "./source.ts"

/** Written plainly, `__proto__` would set the object's prototype. */
const keyOf = (name: string): string => {
  if (name === "__proto__") return `[${literal(name)}]`
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : literal(name)
}

/** Columns and tables get a line each. */
const codeOf = (value: unknown, tall = false): Code => {
  if (Array.isArray(value)) {
    return array(
      value.map((item) => codeOf(item)),
      { tall: value.length > 1 && value.every((item) => Predicate.isObject(item) && Object.keys(item).length > 1) }
    )
  }
  if (!Predicate.isObject(value)) return typeof value === "string" ? literal(value) : String(value).replace("e+", "e")
  const entries = Object.entries(value).map(
    ([key, item]) => [keyOf(key), codeOf(item, !tall && (key === "columns" || key === "tables"))] as const
  )
  return object(entries, { tall })
}

export const operationsMigration = (operations: ReadonlyArray<Operation>): string =>
  file(
    importLine(["Migration"], "effect-repository/sql"),
    statement("export default ", callWith("Migration.make", [], codeOf(operations)))
  )

export const summaryOf = (operation: Operation): string => {
  if (operation.op === "baseline") return operation.op
  const { op, table } = operation
  if ("column" in operation) return `${op} ${table}.${operation.column}`
  return op !== "createTable" && "columns" in operation
    ? `${op} ${table} (${operation.columns.join(", ")})`
    : `${op} ${table}`
}

export const nameFor = (operations: ReadonlyArray<Operation>): string => {
  const [first] = operations
  if (first.op === "baseline") return "baseline"
  const tablesOf = (chosen: ReadonlyArray<Operation>) => [
    ...new Set(chosen.flatMap((each) => ("table" in each ? [each.table] : [])))
  ]
  const [tables, created] = [tablesOf(operations), tablesOf(operations.filter(({ op }) => op === "createTable"))]
  const verb =
    created.length === tables.length ? "create" : operations.length === 1 ? /^[a-z]+/.exec(first.op)![0] : "alter"
  if (operations.length === 1 && "column" in first) return snake(`${verb} ${first.table} ${first.column}`).slice(0, 70)
  const isRule = operations.length === 1 && !first.op.endsWith("Table")
  return migrationName(isRule ? "alter" : verb, tables)
}
