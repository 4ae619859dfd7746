/** The statements that make several tables. */
import { Effect } from "effect"
import { createTable, referenceClause, withFreeNames } from "./dialect/createTable.ts"
import { partsOf, tableName } from "./dialect/names.ts"
import type { Execute, Reference, SchemaDialect, Table } from "./dialect/schema.ts"
import type { Query } from "./dialect/statement.ts"

export const parentsFirst = (tables: ReadonlyArray<Table>): Array<Table> => {
  const waiting = new Map(tables.map((table) => [table.name, table]))
  const ordered: Array<Table> = []
  const visit = (name: string): void => {
    const table = waiting.get(name)
    if (table === undefined) return
    waiting.delete(name)
    for (const reference of table.references) visit(reference.parent)
    ordered.push(table)
  }
  for (const { name } of tables) visit(name)
  return ordered
}

/** The `nameKey`s that the indexes of these tables must avoid in the database. */
const namesInDatabase = (
  dialect: SchemaDialect,
  execute: Execute,
  tables: ReadonlyArray<Table>
): Query<Array<string>> => {
  const oneOfEachSchema = new Map(tables.map((table) => [partsOf(table)[0], table]))
  const keysFor = (table: Table) =>
    Effect.map(dialect.takenNames(execute, table), (names) => names.map((name) => dialect.nameKey(table, name)))
  return Effect.map(Effect.forEach(oneOfEachSchema.values(), keysFor), (keys) => keys.flat())
}

/** The `nameKey`s that these tables and their indexes would use. */
export const namesOf = (dialect: SchemaDialect, tables: ReadonlyArray<Table>): Set<string> => {
  const taken = new Set(tables.map((table) => dialect.nameKey(table, partsOf(table)[1])))
  for (const table of tables) withFreeNames(dialect, table, taken)
  return taken
}

export const createStatements = (
  dialect: SchemaDialect,
  tables: ReadonlyArray<Table>,
  reserved: Iterable<string> = []
): Array<string> => {
  const taken = new Set([...reserved, ...tables.map((table) => dialect.nameKey(table, partsOf(table)[1]))])
  const ordered = parentsFirst(tables)
  const waiting = new Set(ordered.map(({ name }) => name))
  // Tables that refer to each other: one side's foreign key has to wait for the other table.
  const mustWait = ({ parent }: Reference) => !dialect.looseReferences && waiting.has(parent)
  const afterwards: Array<string> = []
  const statements = ordered.flatMap((table) => {
    waiting.delete(table.name)
    for (const reference of table.references.filter(mustWait)) {
      afterwards.push(
        `ALTER TABLE ${tableName(dialect.quote, table)} ADD ${referenceClause(dialect, table, reference)}`
      )
    }
    const references = table.references.filter((reference) => !mustWait(reference))
    return createTable(dialect, withFreeNames(dialect, { ...table, references }, taken))
  })
  return [...statements, ...afterwards]
}

/** `createStatements`, with names for the indexes that are free in the database. */
export const createStatementsFor = (
  dialect: SchemaDialect,
  execute: Execute,
  tables: ReadonlyArray<Table>
): Query<Array<string>> =>
  Effect.map(namesInDatabase(dialect, execute, tables), (taken) => createStatements(dialect, tables, taken))
