/** The statements that make one table. */
import { freeName, nameFor } from "./generatedNames.ts"
import { partsOf, type Quote, tableName } from "./names.ts"
import { type Additions, type Column, columnOf, type Reference, type SchemaDialect, type Table } from "./schema.ts"

export const nameList = (quote: Quote, names: ReadonlyArray<string>): string => names.map(quote).join(", ")

const actions = { restrict: "", cascade: " ON DELETE CASCADE", setNull: " ON DELETE SET NULL" }

export const foreignKey = ({ quote, looseReferences }: SchemaDialect, reference: Reference): string => {
  const parent = { name: reference.parent }
  const target = looseReferences ? quote(partsOf(parent)[1]) : tableName(quote, parent)
  const [columns, to] = [nameList(quote, reference.columns), nameList(quote, reference.to)]
  return `FOREIGN KEY (${columns}) REFERENCES ${target} (${to})${actions[reference.onDelete]}`
}

/** The database names it, unless it cannot. */
export const referenceClause = (dialect: SchemaDialect, table: Table, reference: Reference): string =>
  dialect.needsReferenceNames?.(table)
    ? `CONSTRAINT ${dialect.quote(nameFor(table.name, reference.columns, "fkey"))} ${foreignKey(dialect, reference)}`
    : foreignKey(dialect, reference)

export const columnClause = (dialect: SchemaDialect, table: Table, column: Column): string => {
  if (column.identity) return `${dialect.quote(column.name)} ${dialect.identity(column)}`
  const fallback = column.default === undefined ? "" : ` DEFAULT ${dialect.literal(column, column.default)}`
  return `${dialect.quote(column.name)} ${dialect.type(column, table)}${column.nullable ? "" : " NOT NULL"}${fallback}`
}

/** Gives each index a name that is not in `taken`, a set of `nameKey`s, and adds it there. */
export const withFreeNames = (dialect: SchemaDialect, table: Table, taken: Set<string>): Table => ({
  ...table,
  indexes: table.indexes.map((index) => {
    const name = freeName(index.name, (each) => taken.has(dialect.nameKey(table, each, index)))
    taken.add(dialect.nameKey(table, name, index))
    return { ...index, name }
  })
})

export const createTable = (dialect: SchemaDialect, table: Table): Array<string> => {
  const { quote } = dialect
  const additions = table.indexes.map((index): Additions =>
    index.unique && index.whereNull === undefined
      ? { clauses: [`CONSTRAINT ${quote(index.name)} UNIQUE (${nameList(quote, index.columns)})`] }
      : dialect.index(table, index)
  )
  const clauses = new Set([
    ...table.columns.map((column) => columnClause(dialect, table, column)),
    ...(columnOf(table, table.key[0]).identity ? [] : [`PRIMARY KEY (${nameList(quote, table.key)})`]),
    ...additions.flatMap((addition) => addition.clauses ?? []),
    ...table.references.map((reference) => referenceClause(dialect, table, reference))
  ])
  return [
    `CREATE TABLE ${tableName(quote, table)} (\n  ${[...clauses].join(",\n  ")}\n)`,
    ...additions.flatMap((addition) => addition.statements ?? [])
  ]
}
