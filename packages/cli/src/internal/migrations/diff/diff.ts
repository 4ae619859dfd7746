/** The operations that take the schema of the migrations to that of the models. */
import {
  changesType,
  columnOf,
  type Index,
  type Operation,
  parentsFirst,
  type Reference,
  sameIndex,
  sameLink,
  sameList,
  sameSet,
  type Schema,
  type Table
} from "#migrations"
import { addColumn, alterColumn, requireNarrow } from "./columns.ts"
import type { Answer, Question } from "./consent.ts"
import { indexDefinition, referenceDefinition, tableDefinition } from "./definitions.ts"
import { Draft } from "./draft.ts"
import { type Models, nameOf } from "./models.ts"
import { renameColumns, renameTables } from "./renames.ts"

export interface Diff {
  /** They may be written only when there is no question and no mistake. */
  readonly operations: ReadonlyArray<Operation>
  readonly questions: ReadonlyArray<Question>
  readonly mistakes: ReadonlyArray<string>
  readonly unused: ReadonlyArray<Answer>
}

/** A table that both schemas have, with every rename made. */
interface Kept {
  readonly name: string
  readonly old: Table
  readonly wanted: Table
  /** What existing rows hold in each new column. */
  readonly added: Map<string, ReturnType<typeof addColumn>>
}

const missingFrom = (table: Table, indexes: ReadonlyArray<Index>): Array<Index> =>
  indexes.filter((index) => !table.indexes.some((each) => sameIndex(each, index)))

const hasIdentity = (table: Table): boolean => columnOf(table, table.key[0]).identity === true

const changesKey = ({ old, wanted }: Kept): boolean =>
  !sameList(old.key, wanted.key) || hasIdentity(old) !== hasIdentity(wanted)

const isChanging = ({ old, wanted }: Kept, name: string): boolean => {
  const [from, to] = [columnOf(old, name), columnOf(wanted, name)]
  return from === undefined || to === undefined || changesType(from, to)
}

/** No database indexes JSON. */
const inTheWay = (table: Kept): Array<Index> =>
  table.old.indexes.filter(({ columns }) => columns.some((name) => columnOf(table.wanted, name)?.type === "json"))

/** Whether a foreign key can be there while its columns, and the indexes beneath it, change. */
const canStand = (kept: ReadonlyMap<string, Kept>, child: string, { columns, parent, to }: Reference): boolean => {
  const [own, other] = [kept.get(child), kept.get(parent)]
  if (own !== undefined) {
    if (
      columns.some(
        (name) => isChanging(own, name) || (changesKey(own) && [...own.old.key, ...own.wanted.key].includes(name))
      )
    )
      return false
    if (inTheWay(own).some((index) => columns.includes(index.columns[0]))) return false
  }
  if (other === undefined) return true
  const { old, wanted } = other
  const changing = [...missingFrom(old, wanted.indexes), ...missingFrom(wanted, old.indexes)].filter(
    ({ unique }) => unique
  )
  const keys = changesKey(other) ? [...old.key, ...wanted.key] : []
  return (
    !to.some((name) => isChanging(other, name) || keys.includes(name)) &&
    !changing.some((index) => sameSet(index.columns, to))
  )
}

const dropReference = (draft: Draft, table: string, reference: Reference) =>
  draft.add({ op: "dropReference", table, ...referenceDefinition(reference) })

const dropIndexes = (draft: Draft, table: string, indexes: ReadonlyArray<Index>) => {
  for (const index of indexes) draft.add({ op: "dropIndex", table, ...indexDefinition(index) })
}

/** Whether the rows are known to differ in these columns already. */
const isUnique = ({ old, added }: Kept, { columns, whereNull }: Pick<Index, "columns" | "whereNull">): boolean =>
  columns.some((name) => added.get(name) === "empty") ||
  [{ columns: old.key, whereNull: undefined }, ...old.indexes.filter(({ unique }) => unique)].some(
    (set) => set.columns.every((name) => columns.includes(name)) && [undefined, whereNull].includes(set.whereNull)
  )

const listed = (draft: Draft, table: string, columns: ReadonlyArray<string>): string =>
  columns.map((name) => nameOf(draft.models, table, name)).join(" with ")

const requireDistinct = (draft: Draft, table: Kept, set: Pick<Index, "columns" | "whereNull">) => {
  if (isUnique(table, set)) return
  const problem = `${listed(draft, table.name, set.columns)} must now be unique, and existing rows may repeat a value`
  requireNarrow(draft, table.name, set.columns, problem)
}

const addColumns = (draft: Draft, { name, old, wanted, added }: Kept) => {
  for (const column of wanted.columns) {
    if (columnOf(old, column.name) === undefined) added.set(column.name, addColumn(draft, name, column))
  }
}

/** The columns of a key cannot become nullable, nor an identity column text, until they are rid of that role. */
const alterColumns = (draft: Draft, table: Kept, phase: "beforeKey" | "afterKey") => {
  for (const column of table.wanted.columns) {
    const waits = changesKey(table) && table.old.key.includes(column.name) && !column.identity
    if (waits === (phase === "afterKey")) alterColumn(draft, table.name, column, table.added.has(column.name))
  }
}

const changeRules = (draft: Draft, table: Kept) => {
  const { name, wanted } = table
  for (const index of missingFrom(draft.table(name), wanted.indexes)) {
    if (index.unique) requireDistinct(draft, table, index)
    draft.add({ op: "addIndex", table: name, ...indexDefinition(index) })
  }
  if (changesKey(table)) {
    if (!(hasIdentity(wanted) && table.added.has(wanted.key[0]))) requireDistinct(draft, table, { columns: wanted.key })
    draft.add({ op: "changeKey", table: name, columns: wanted.key, ...(hasIdentity(wanted) && { identity: true }) })
  }
  alterColumns(draft, table, "afterKey")
  // Last, since MySQL keeps an index for as long as no other serves its foreign key.
  dropIndexes(draft, name, missingFrom(wanted, draft.table(name).indexes))
}

const addReferences = (draft: Draft, wanted: Table, table: Kept | undefined) => {
  for (const reference of wanted.references) {
    const { columns, parent } = reference
    const present = draft.table(wanted.name).references.find((each) => sameLink(each, reference))
    if (present?.onDelete === reference.onDelete) continue
    if (present !== undefined) dropReference(draft, wanted.name, present)
    const isSafe =
      table === undefined ||
      columns.some((name) => ["empty", "filled"].includes(table.added.get(name) ?? "")) ||
      table.old.references.some((each) => sameLink(each, reference))
    const problem = `${listed(draft, wanted.name, columns)} must now refer to a row of ${parent}, and existing rows may not`
    if (!isSafe) requireNarrow(draft, wanted.name, columns, problem)
    draft.add({ op: "addReference", table: wanted.name, ...referenceDefinition(reference) })
  }
}

const dropTables = (draft: Draft) => {
  for (const { name } of parentsFirst(draft.droppedTables.map((name) => draft.table(name))).toReversed()) {
    for (const child of draft.schema.values()) {
      const references = child.name === name ? [] : child.references.filter(({ parent }) => parent === name)
      for (const reference of references) dropReference(draft, child.name, reference)
    }
    draft.add({ op: "dropTable", table: name })
  }
}

/** What is new comes before what is dropped, so that a step between them can move data from one to the other. */
export const diff = (previous: Schema, models: Models, answers: ReadonlyArray<Answer>): Diff => {
  const draft = new Draft(previous, models, answers)
  renameTables(draft)
  const all = [...models.schema.values()]
  const fresh = all.filter(({ name }) => !draft.schema.has(name))
  const staying = all.filter(({ name }) => draft.schema.has(name))
  for (const wanted of staying) renameColumns(draft, wanted)
  const kept = new Map(
    staying.map((wanted): [string, Kept] => [
      wanted.name,
      { name: wanted.name, old: draft.table(wanted.name), wanted, added: new Map() }
    ])
  )

  for (const { name, references } of draft.schema.values()) {
    const wanted = kept.get(name)?.wanted.references ?? references
    const goes = (each: Reference) => !wanted.some((other) => sameLink(each, other)) || !canStand(kept, name, each)
    for (const reference of references.filter(goes)) dropReference(draft, name, reference)
  }
  for (const table of kept.values()) dropIndexes(draft, table.name, inTheWay(table))
  for (const table of parentsFirst(fresh)) {
    const isThere = (parent: string) => parent === table.name || draft.schema.has(parent) || !models.schema.has(parent)
    const references = table.references.filter((each) => isThere(each.parent) && canStand(kept, table.name, each))
    draft.add({ op: "createTable", table: table.name, ...tableDefinition({ ...table, references }) })
  }
  for (const table of kept.values()) addColumns(draft, table)
  for (const table of kept.values()) alterColumns(draft, table, "beforeKey")
  for (const table of kept.values()) changeRules(draft, table)
  for (const wanted of all) addReferences(draft, wanted, kept.get(wanted.name))
  dropTables(draft)
  for (const { name, old, wanted } of kept.values()) {
    for (const column of old.columns) {
      if (columnOf(wanted, column.name) === undefined) draft.add({ op: "dropColumn", table: name, column: column.name })
    }
  }
  const { questions, mistakes } = draft.consent
  return { operations: draft.operations, questions, mistakes, unused: draft.consent.unused() }
}
