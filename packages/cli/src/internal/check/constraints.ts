/** Compares a repository's key, unique sets, indexes and references with a table's. */
import type { Store } from "effect-repository"
import { sameSet } from "#migrations"
import { type ForeignKey, sameTable } from "../catalog/catalog.ts"
import { candidateKeys, canList, foreignKeys, uniqueSets } from "../catalog/declarable.ts"
import { difference, extra, type Finding, note, type Pair } from "./finding.ts"

const listed = (names: ReadonlyArray<string>): string => `(${names.join(", ")})`

export function* compareIndexes({ model, table, nameOf }: Pair): Generator<Finding> {
  const key = model.table.key.map(nameOf)
  if (!model.readOnly && !candidateKeys(table).some((columns) => sameSet(columns, key))) {
    const theirs = table.key.length === 0 ? "the table has none" : `the table's is ${listed(table.key)}`
    yield difference(`the key is ${listed(key)} in the model, but ${theirs}`)
  }

  const trash = model.fields.find(({ role }) => role === "deletedAt")
  const deletedAt = trash && nameOf(trash.column)
  const declared = model.table.unique.map(({ columns }) => columns.map(nameOf))
  const all = [{ unique: true, columns: table.key, whereNull: undefined }, ...table.indexes]
  for (const columns of declared) {
    const found = all.filter((index) => index.unique && sameSet(index.columns, columns))
    if (found.some(({ whereNull }) => whereNull === deletedAt)) continue
    if (found.length > 0 && key.every((name) => columns.includes(name))) continue
    yield found.some(({ whereNull }) => whereNull === undefined)
      ? note(`unique ${listed(columns)} covers trashed rows too in the database, so their values stay taken`)
      : difference(`unique ${listed(columns)} is in the model but not in the database`)
  }
  for (const { columns } of uniqueSets(table, key, deletedAt)) {
    if (declared.some((set) => sameSet(set, columns))) continue
    yield extra(`unique ${listed(columns)} is in the database but not in the model`)
  }

  for (const columns of model.table.indexes.map((index) => index.map(nameOf))) {
    if (all.some((index) => columns.every((name, i) => index.columns[i] === name))) continue
    yield difference(`index ${listed(columns)} is in the model but not in the database`)
  }
}

const describe = ({ columns, table, to }: ForeignKey): string =>
  `foreign key ${listed(columns)} to ${table.name} ${listed(to)}`

const sameLink = (a: ForeignKey, b: ForeignKey): boolean =>
  sameTable(a.table, b.table) &&
  sameSet(a.columns, b.columns) &&
  a.columns.every((name, i) => a.to[i] === b.to[b.columns.indexOf(name)])

/** `pairs` holds the parents too, by the name of their table, and lacks those whose table does not exist. */
export function* compareReferences(
  { model, table, nameOf }: Pair,
  pairs: ReadonlyMap<string, Pair>
): Generator<Finding> {
  const asKey = (reference: Store.Reference): ForeignKey => {
    const parent = pairs.get(reference.table.name)
    return {
      columns: reference.columns.map(nameOf),
      table: parent?.table ?? { schema: "", name: reference.table.name },
      to: reference.to.map(parent?.nameOf ?? (({ name }) => name)),
      onDelete: reference.onDelete
    }
  }
  const declared = model.table.references.map(asKey)
  const declarable = foreignKeys(table)
  for (const key of declared) {
    const found = [...declarable, ...table.foreignKeys].find((each) => sameLink(each, key))
    if (found === undefined) yield difference(`${describe(key)} is in the model but not in the database`)
    else if (found.onDelete !== key.onDelete) {
      yield difference(
        `${describe(key)} has onDelete ${key.onDelete} in the model and ${found.onDelete} in the database`
      )
    }
  }
  // A reference needs a repository to name.
  const modelled = (key: ForeignKey) =>
    [...pairs.values()].some((pair) => sameTable(pair.table, key.table) && canList(pair.table, key.to))
  for (const key of declarable) {
    if (declared.some((each) => sameLink(each, key)) || !modelled(key)) continue
    yield (key.onPartitions ? note : extra)(`${describe(key)} is in the database but not in the model`)
  }
}
