/** The statements that make tables. */
import { Hash } from "effect"
import type { Store } from "effect-repository"
import type { Additions, SchemaDialect } from "./dialect/schema.ts"
import { columnList, partsOf, tableName } from "./dialect/names.ts"

const maxNameBytes = 63
const bytesIn = (text: string): number => new TextEncoder().encode(text).length

const nameFor = (table: Store.Table, columns: ReadonlyArray<Store.Column>, suffix: string): string => {
  const name = [partsOf(table)[1], ...columns.map((column) => column.name), suffix].join("_")
  if (bytesIn(name) <= maxNameBytes) return name
  const tail = `_${(Hash.string(name) >>> 0).toString(36)}`
  const head = Array.from(name)
  while (bytesIn(head.join("") + tail) > maxNameBytes) head.pop()
  return head.join("") + tail
}

const parentsFirst = (tables: ReadonlyArray<Store.Table>): Array<Store.Table> => {
  const waiting = new Map(tables.map((table) => [table.name, table]))
  const ordered: Array<Store.Table> = []
  const visit = (name: string): void => {
    const table = waiting.get(name)
    if (table === undefined) return
    waiting.delete(name)
    for (const reference of table.references) visit(reference.table.name)
    ordered.push(table)
  }
  for (const { name } of tables) visit(name)
  return ordered
}

const actions = { restrict: "", cascade: " ON DELETE CASCADE", setNull: " ON DELETE SET NULL" }

const foreignKey = ({ quote, looseReferences }: SchemaDialect, { columns, table, to, onDelete }: Store.Reference) => {
  const target = looseReferences ? quote(partsOf(table)[1]) : tableName(quote, table)
  return `FOREIGN KEY (${columnList(quote, columns)}) REFERENCES ${target} (${columnList(quote, to)})${actions[onDelete]}`
}

/** The declared indexes, and one for each foreign key that no other index starts with. */
const indexesOf = (table: Store.Table): Array<ReadonlyArray<Store.Column>> => {
  const indexes = [...table.indexes]
  const whole = table.unique.filter(({ whereNull }) => whereNull === undefined).map(({ columns }) => columns)
  for (const { columns } of table.references) {
    const served = [table.key, ...whole, ...indexes].some((index) => columns.every((column, i) => index[i] === column))
    if (!served) indexes.push(columns)
  }
  return indexes
}

const createTable = (dialect: SchemaDialect, table: Store.Table, references: ReadonlyArray<Store.Reference>) => {
  const { quote } = dialect
  const additions: Array<Additions> = [
    ...table.unique.map((unique) => {
      const name = nameFor(table, unique.columns, "key")
      return unique.whereNull === undefined
        ? { clauses: [`CONSTRAINT ${quote(name)} UNIQUE (${columnList(quote, unique.columns)})`] }
        : dialect.partialUnique(table, name, unique)
    }),
    ...indexesOf(table).map((columns) => dialect.index(table, nameFor(table, columns, "idx"), columns))
  ]
  const clauses = new Set([
    ...table.columns.map((column) =>
      column.generated === "identity"
        ? `${quote(column.name)} ${dialect.identity}`
        : `${quote(column.name)} ${dialect.type(column, table)}${column.nullable ? "" : " NOT NULL"}`
    ),
    ...(table.key[0].generated === "identity" ? [] : [`PRIMARY KEY (${columnList(quote, table.key)})`]),
    ...additions.flatMap((addition) => addition.clauses ?? []),
    ...references.map((reference) => foreignKey(dialect, reference))
  ])
  return [
    `CREATE TABLE ${tableName(quote, table)} (\n  ${[...clauses].join(",\n  ")}\n)`,
    ...additions.flatMap((addition) => addition.statements ?? [])
  ]
}

export const createStatements = (dialect: SchemaDialect, tables: ReadonlyArray<Store.Table>): Array<string> => {
  const ordered = parentsFirst(tables)
  // Tables that refer to each other: one side's foreign key has to wait for the other table.
  const afterwards: Array<string> = []
  const statements = ordered.flatMap((table, i) => {
    const early = (reference: Store.Reference) =>
      !dialect.looseReferences && ordered.slice(i + 1).some(({ name }) => name === reference.table.name)
    for (const reference of table.references.filter(early)) {
      afterwards.push(`ALTER TABLE ${tableName(dialect.quote, table)} ADD ${foreignKey(dialect, reference)}`)
    }
    return createTable(
      dialect,
      table,
      table.references.filter((reference) => !early(reference))
    )
  })
  return [...statements, ...afterwards]
}
