/** Decides what became of each table and column that the models no longer have. Only the user can tell. */
import { canConvert, type Column, columnOf, type Table, typeName } from "#migrations"
import { type Choice, split } from "./consent.ts"
import type { Draft } from "./draft.ts"
import { fieldOf, nameOf } from "./models.ts"

const unusedName = (name: string, isTaken: (name: string) => boolean): string =>
  isTaken(`${name}_old`) ? unusedName(`${name}_old`, isTaken) : `${name}_old`

/** In an order in which each new name is free. A cycle, such as a swap, goes through a spare name. */
const renameAll = (
  renames: ReadonlyMap<string, string>,
  isTaken: (name: string) => boolean,
  rename: (from: string, to: string) => void
) => {
  const left = new Map(renames)
  while (left.size > 0) {
    const [from, to] = [...left].find(([, target]) => !left.has(target)) ?? [...left][0]
    const next = left.has(to) ? unusedName(from, isTaken) : to
    rename(from, next)
    left.delete(from)
    if (next !== to) left.set(next, to)
  }
}

const isFree = (renames: ReadonlyMap<string, string>, from: string | undefined, to: string | undefined): boolean =>
  from !== undefined && to !== undefined && from !== to && !renames.has(from) && ![...renames.values()].includes(to)

export const renameTables = (draft: Draft): void => {
  const { models, consent, schema: previous } = draft
  const renames = new Map<string, string>()
  for (const answer of consent.given("rename")) {
    const [left, right = ""] = split(answer.text)
    const pair = [[right, consent.tableNamed(left)] as const, [left, consent.tableNamed(right)] as const].find(
      ([from, to]) => previous.has(from) && isFree(renames, from, to)
    )
    if (pair === undefined) continue
    renames.set(pair[0], pair[1]!)
    consent.use(answer)
  }
  const targets = new Set(renames.values())
  const added = [...models.schema.keys()].filter((name) => !previous.has(name) && !targets.has(name))
  const isTaken = (name: string) => draft.schema.has(name) || models.schema.has(name)
  // The table of a repository that became read-only is left as it is.
  for (const name of previous.keys()) {
    if (renames.has(name) || (models.owners.has(name) && !targets.has(name))) continue
    const answer = consent.given("drop").find(({ text }) => text === name)
    if (answer !== undefined) consent.use(answer)
    else {
      const choices = added.map((table): Choice => ({
        flag: "rename",
        text: `${nameOf(models, table)}=${name}`,
        meaning: `it is now ${table}; keep its rows`
      }))
      const problem = targets.has(name) ? `Another table takes the name ${name}` : `No repository has the table ${name}`
      consent.questions.push({
        problem,
        choices: [...choices, { flag: "drop", text: name, meaning: "drop it, with its rows" }]
      })
    }
    const last = targets.has(name) ? unusedName(name, isTaken) : name
    if (last !== name) renames.set(name, last)
    draft.droppedTables.push(last)
  }
  renameAll(renames, isTaken, (table, to) => draft.add({ op: "renameTable", table, to }))
}

const namesOf = ({ columns }: Table): Array<string> => columns.map(({ name }) => name)

/** The old name comes first. The other order is understood where only it makes sense. */
const renamesIn = ({ consent }: Draft, old: Table, wanted: Table): Map<string, string> => {
  const renames = new Map<string, string>()
  for (const { answer, subject, value = "" } of consent.about("rename", wanted.name)) {
    const pairs = [
      [subject, value],
      [value, subject]
    ].map(([from, to]) => [
      // Where only the column's name changed, the field stands for the new one.
      namesOf(old).includes(from) ? from : consent.columnNamed(wanted.name, namesOf(old), from),
      consent.columnNamed(wanted.name, namesOf(wanted), to)
    ])
    const pair = pairs.find(([from, to]) => isFree(renames, from, to))
    if (pair === undefined) continue
    renames.set(pair[0]!, pair[1]!)
    consent.use(answer)
  }
  return renames
}

const whyItGoes = (subject: string, column: Column, next: Column | undefined, isTarget: boolean): string => {
  if (isTarget) return `Another column takes the name of ${subject}`
  if (next === undefined) return `${subject} is no longer in the model`
  return (
    `${subject} cannot be converted from ${typeName(column)} to ${typeName(next)}. To keep its values, ` +
    "add a field of the new type, and copy them in a step of your own"
  )
}

/** Columns that are to be dropped stay for now, under a name that the model does not use. */
export const renameColumns = (draft: Draft, wanted: Table): void => {
  const { models, consent } = draft
  const { name: table } = wanted
  const old = draft.table(table)
  const renames = renamesIn(draft, old, wanted)
  for (const [from, to] of renames) {
    if (canConvert(columnOf(old, from), columnOf(wanted, to))) continue
    const types = `${typeName(columnOf(old, from))} to ${typeName(columnOf(wanted, to))}`
    consent.mistakes.push(`${nameOf(models, table)}.${from} cannot become ${to}: nothing converts ${types}`)
    renames.delete(from)
  }
  const targets = new Set(renames.values())
  const added = wanted.columns.filter(({ name }) => columnOf(old, name) === undefined && !targets.has(name))
  const isTaken = (name: string) => [draft.table(table), wanted].some((each) => columnOf(each, name) !== undefined)
  for (const column of old.columns) {
    const { name } = column
    const next = columnOf(wanted, name)
    if (renames.has(name) || (next !== undefined && !targets.has(name) && canConvert(column, next))) continue
    if (next !== undefined) renames.set(name, unusedName(name, isTaken))
    if (consent.take("drop", table, [name]) !== undefined) continue
    const subject = `${nameOf(models, table)}.${name}`
    const candidates = added
      .filter((each) => canConvert(column, each))
      .toSorted((a, b) => Number(b.type === column.type) - Number(a.type === column.type))
      .map((each) => each.name)
    draft.undecided.set(table, [...(draft.undecided.get(table) ?? []), ...candidates])
    const choices = candidates.map((to): Choice => ({
      flag: "rename",
      text: `${subject}=${fieldOf(models, table, to)?.name ?? to}`,
      meaning: `it is now ${to}; keep its values`
    }))
    consent.questions.push({
      problem: whyItGoes(subject, column, next, targets.has(name)),
      choices: [...choices, { flag: "drop", text: subject, meaning: "drop it, with its values" }]
    })
  }
  renameAll(renames, isTaken, (column, to) => draft.add({ op: "renameColumn", table, column, to }))
}
