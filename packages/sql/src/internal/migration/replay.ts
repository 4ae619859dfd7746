/** The schema that operations lead to, worked out with no database. */
import { Result } from "effect"
import { indexOn } from "../declaredTables.ts"
import {
  type Column,
  columnOf,
  type Index,
  isWhole,
  type Reference,
  sameIndex,
  sameLink,
  type Schema,
  type Table
} from "../dialect/schema.ts"
import { canConvert, typeName } from "./conversion.ts"
import { storedFill } from "./fill.ts"
import type {
  ColumnDefinition,
  Fill,
  IndexDefinition,
  Operation,
  ReferenceDefinition,
  TableDefinition
} from "./operation.ts"

class Conflict extends Error {}

const ensure = (holds: boolean, otherwise: string): void => {
  if (!holds) throw new Conflict(otherwise)
}

const columnFrom = (name: string, definition: ColumnDefinition, identity = false): Column => {
  const { type, nullable = false, precision, scale, maxLength, unsigned, format } = definition
  const sized = precision !== undefined
  ensure(sized === (scale !== undefined), `${name} needs both a precision and a scale, or neither`)
  ensure(!sized || (type === "decimal" && scale! <= precision), `the precision and scale of ${name} are not valid`)
  ensure(!identity || isWhole(definition), `${name} is counted up, so it must be a whole number`)
  const column = { name, type, nullable, identity, precision, scale, maxLength, unsigned, format }
  if (definition.default === undefined) return column
  const stored = storedFill(column, definition.default)
  ensure(stored !== undefined, `the default of ${name} is not a value of the type ${typeName(column)}`)
  return { ...column, default: stored }
}

export const indexFrom = (table: string, { columns, unique = false, whereNull }: IndexDefinition): Index =>
  indexOn(table, { columns, unique, whereNull })

export const referenceFrom = ({ columns, parent, to, onDelete = "restrict" }: ReferenceDefinition): Reference => ({
  columns,
  parent,
  to,
  onDelete
})

const columnsOfIndex = ({ columns, whereNull }: Index): ReadonlyArray<string> =>
  whereNull === undefined ? columns : [...columns, whereNull]

const ensureColumns = (table: Table, names: ReadonlyArray<string>): void => {
  for (const name of names) ensure(columnOf(table, name) !== undefined, `${table.name} has no column ${name}`)
}

const columnsInUse = (table: Table): Array<string> => [
  ...table.key,
  ...table.indexes.flatMap(columnsOfIndex),
  ...table.references.flatMap(({ columns }) => columns)
]

const ensureFill = (column: Column, fill: Fill | undefined): void =>
  ensure(
    fill === undefined || storedFill(column, fill) !== undefined,
    `the fill of ${column.name} is not a value of the type ${typeName(column)}`
  )

const tableFrom = (name: string, definition: TableDefinition, adopted: boolean): Table => {
  const table: Table = {
    name,
    columns: Object.entries(definition.columns).map(([own, column]) => columnFrom(own, column, column.identity)),
    key: definition.key,
    indexes: (definition.indexes ?? []).map((index) => ({ ...indexFrom(name, index), adopted })),
    references: (definition.references ?? []).map(referenceFrom)
  }
  ensureColumns(table, columnsInUse(table))
  return table
}

const withColumn = (table: Table, name: string, column: Column): Table => ({
  ...table,
  columns: table.columns.map((each) => (each.name === name ? column : each))
})

/** Rewrites the foreign keys that point to a table. */
const redirected = (schema: Schema, parent: string, change: (reference: Reference) => Reference): Schema => {
  const next = new Map(schema)
  for (const table of schema.values()) {
    if (!table.references.some((reference) => reference.parent === parent)) continue
    const references = table.references.map((each) => (each.parent === parent ? change(each) : each))
    next.set(table.name, { ...table, references })
  }
  return next
}

const renameColumn = (schema: Schema, table: Table, from: string, to: string): Schema => {
  ensure(columnOf(table, to) === undefined, `${table.name} already has a column ${to}`)
  const renamed = (name: string) => (name === from ? to : name)
  const next = new Map(schema).set(table.name, {
    ...withColumn(table, from, { ...columnOf(table, from), name: to }),
    key: table.key.map(renamed),
    indexes: table.indexes.map((index) => ({
      ...index,
      columns: index.columns.map(renamed),
      whereNull: index.whereNull && renamed(index.whereNull)
    })),
    references: table.references.map((reference) => ({ ...reference, columns: reference.columns.map(renamed) }))
  })
  return redirected(next, table.name, (reference) => ({ ...reference, to: reference.to.map(renamed) }))
}

type Alteration = Exclude<Operation, { op: "baseline" | "createTable" | "dropTable" | "renameTable" | "renameColumn" }>

const alter = (table: Table, operation: Alteration): Table => {
  const { name, columns, indexes, references } = table
  switch (operation.op) {
    case "addColumn": {
      ensure(columnOf(table, operation.column) === undefined, `${name} already has a column ${operation.column}`)
      const column = columnFrom(operation.column, operation)
      ensureFill(column, operation.fill)
      return { ...table, columns: [...columns, column] }
    }
    case "alterColumn": {
      const from = columnOf(table, operation.column)
      const to = columnFrom(from.name, operation, from.identity)
      ensure(canConvert(from, to), `${from.type} cannot be converted to ${to.type}`)
      ensureFill(to, operation.fill)
      return withColumn(table, from.name, to)
    }
    case "dropColumn":
      ensure(!columnsInUse(table).includes(operation.column), "the key, an index or a reference still uses the column")
      ensureFill(columnOf(table, operation.column), operation.fill)
      return { ...table, columns: columns.filter((column) => column.name !== operation.column) }
    case "changeKey": {
      const { columns: key, identity = false } = operation
      ensure(!identity || key.length === 1, "a key that is counted up has one column")
      const changed = (column: Column): Column =>
        key.includes(column.name) ? { ...column, nullable: false, identity } : { ...column, identity: false }
      return { ...table, key, columns: columns.map(changed) }
    }
    case "addIndex":
    case "dropIndex": {
      const index = indexFrom(name, operation)
      ensureColumns(table, columnsOfIndex(index))
      ensure(index.unique || index.whereNull === undefined, "only a unique set can have whereNull")
      const others = indexes.filter((each) => !sameIndex(each, index))
      const adds = operation.op === "addIndex"
      ensure(adds === (others.length === indexes.length), `${name} ${adds ? "already has this" : "has no such"} index`)
      return { ...table, indexes: adds ? [...indexes, index] : others }
    }
    case "addReference":
    case "dropReference": {
      const reference = referenceFrom(operation)
      const others = references.filter((each) => !sameLink(each, reference))
      const adds = operation.op === "addReference"
      const state = adds ? "already has this" : "has no such"
      ensure(adds === (others.length === references.length), `${name} ${state} reference`)
      return { ...table, references: adds ? [...references, reference] : others }
    }
  }
}

const next = (schema: Schema, operation: Operation): Schema => {
  if (operation.op === "baseline") {
    return new Map(Object.entries(operation.tables).map(([name, table]) => [name, tableFrom(name, table, true)]))
  }
  const name = operation.table
  if (operation.op === "createTable") {
    ensure(!schema.has(name), `an earlier migration makes the table ${name}`)
    return new Map(schema).set(name, tableFrom(name, operation, false))
  }
  ensure(schema.has(name), `no earlier migration makes the table ${name}`)
  const table = schema.get(name)!
  if (operation.op === "dropTable" || operation.op === "renameTable") {
    const rest = new Map(schema)
    rest.delete(name)
    if (operation.op === "renameTable") {
      const { to } = operation
      ensure(!schema.has(to), `an earlier migration makes the table ${to}`)
      return redirected(rest.set(to, { ...table, name: to }), name, (reference) => ({ ...reference, parent: to }))
    }
    const child = [...rest.values()].find(({ references }) => references.some(({ parent }) => parent === name))
    ensure(child === undefined, `${child?.name} still refers to ${name}`)
    return rest
  }
  if (operation.op !== "addColumn") ensureColumns(table, "column" in operation ? [operation.column] : operation.columns)
  if (operation.op === "renameColumn") return renameColumn(schema, table, operation.column, operation.to)
  return new Map(schema).set(name, alter(table, operation))
}

/** The schema after an operation, or the reason why the operation does not fit. */
export const apply = (schema: Schema, operation: Operation): Result.Result<Schema, string> => {
  try {
    return Result.succeed(next(schema, operation))
  } catch (error) {
    if (error instanceof Conflict) return Result.fail(error.message)
    throw error
  }
}
