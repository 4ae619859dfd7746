/** The tables that repositories declare, with everything that a database needs to keep their rules. */
import { Array as Arr } from "effect"
import { Repository, type Store } from "effect-repository"
import { nameFor } from "./dialect/generatedNames.ts"
import { type Column, type Index, type Reference, sameIndex, sameSet, type Table } from "./dialect/schema.ts"

const namesOf = (columns: ReadonlyArray<Store.Column>): Array<string> => columns.map(({ name }) => name)

export const indexOn = (table: string, shape: Pick<Index, "columns" | "unique" | "whereNull">): Index => ({
  ...shape,
  name: nameFor(table, shape.columns, shape.unique ? "key" : "idx")
})

const columnOf = (column: Store.Column): Column => {
  const { name, type, nullable, precision, scale, maxLength, unsigned, format } = column
  const identity = column.generated === "identity"
  return {
    name,
    type,
    nullable,
    identity,
    precision,
    scale,
    maxLength,
    unsigned,
    format,
    default: column.default ?? undefined
  }
}

/** MySQL wants the columns of a foreign key in the order of the parent's index. */
const referenceOf = ({ columns, table, to, onDelete }: Store.Reference): Reference => {
  const given = namesOf(to)
  const sets = [table.key, ...table.unique.map((unique) => unique.columns)].map(namesOf)
  const ordered = sets.find((set) => sameSet(set, given)) ?? given
  const own = ordered.map((name) => columns[given.indexOf(name)].name)
  return { columns: own, parent: table.name, to: ordered, onDelete }
}

/**
 * A foreign key needs its `targets` to be unique among all rows, the trash included. A set that holds the key is so
 * already, and is made that way even before anything refers to it.
 */
const uniqueSets = (table: Store.Table, targets: ReadonlyArray<ReadonlyArray<string>>): Array<Index> => {
  const key = namesOf(table.key)
  const declared = table.unique.map((unique) => {
    const columns = namesOf(unique.columns)
    const whole = key.every((name) => columns.includes(name)) || targets.some((to) => sameSet(to, columns))
    return { columns, unique: true, whereNull: whole ? undefined : unique.whereNull?.name }
  })
  const undeclared = targets.filter(
    (to) => ![key, ...declared.map(({ columns }) => columns)].some((set) => sameSet(set, to))
  )
  return [...declared, ...undeclared.map((columns) => ({ columns, unique: true }))].map((shape) =>
    indexOn(table.name, shape)
  )
}

const tableOf = (table: Store.Table, targets: ReadonlyArray<ReadonlyArray<string>>): Table => {
  const key = namesOf(table.key)
  const plain = (columns: ReadonlyArray<Store.Column>) =>
    indexOn(table.name, { columns: namesOf(columns), unique: false })
  const indexes = [...uniqueSets(table, targets), ...table.indexes.map(plain)]
  // Each foreign key gets an index, unless another starts with its columns.
  for (const { columns } of table.references) {
    const whole = indexes.filter(({ whereNull }) => whereNull === undefined).map((index) => index.columns)
    if (![key, ...whole].some((index) => columns.every(({ name }, i) => index[i] === name)))
      indexes.push(plain(columns))
  }
  return {
    name: table.name,
    columns: table.columns.map(columnOf),
    key,
    indexes: Arr.dedupeWith(indexes, sameIndex),
    references: table.references.map(referenceOf)
  }
}

/** One for each repository that is not read-only, in their order. */
export const declaredTables = (repositories: ReadonlyArray<Repository.Class>): Array<Table> => {
  const tables = repositories.map(Repository.describe).flatMap(({ table, readOnly }) => (readOnly ? [] : [table]))
  const targets = new Map<string, Array<ReadonlyArray<string>>>()
  for (const { parent, to } of tables.flatMap(({ references }) => references.map(referenceOf))) {
    targets.set(parent, [...(targets.get(parent) ?? []), to])
  }
  return tables.map((table) => tableOf(table, targets.get(table.name) ?? []))
}
