/** What a pulled repository does not say of its table. */
import { sameSet } from "#migrations"
import type { Index, Table } from "../catalog/catalog.ts"
import { secrecyIn } from "./columns.ts"
import type { Entity } from "./entities.ts"
import type { Link } from "./links.ts"

const nouns = { integer: "a whole number", bigint: "a bigint", float: "a number", timestamp: "a time", date: "a date" }

export const columnNotes = ({ table }: Entity, linked: ReadonlyArray<string>): Array<string> =>
  table.columns.flatMap((column) => {
    const { declared, type, unmapped, items, holds, formats = [] } = column
    const name = `${table.name}.${column.name}`
    if (type === undefined) return [`${name} has the type ${declared}, which a model cannot hold; it is left out`]
    const notes: Array<string> = []
    if (holds !== undefined) {
      notes.push(`${name} holds ${holds}, so it is read and written as ${nouns[type as keyof typeof nouns] ?? type}`)
    } else if (unmapped || items?.unmapped) {
      notes.push(`${name} has the type ${declared}, which has no counterpart; it is read and written as text`)
    }
    if (formats.length > 1 && type !== "text") {
      notes.push(`${name} holds several formats (${formats.join(", ")}); all are read, and the first is written`)
    }
    const secrecy = secrecyIn(table, column)
    if (secrecy === "doubtful" || (secrecy === "secret" && linked.includes(column.name))) {
      notes.push(`${name} may hold a secret; if it does, mark it with Model.Sensitive`)
    }
    return notes
  })

export const keyNotes = ({ table, name, key, keyIsUnique }: Entity): Array<string> => {
  if (table.isView) return [`${table.name} is a view, so ${name} is read-only; (${key.join(", ")}) stands in for a key`]
  return keyIsUnique ? [] : [`${table.name} has no key, so ${name} is read-only; its required columns stand in for one`]
}

export const inheritanceNotes = ({ name, children = [] }: Table): Array<string> =>
  children.length === 0
    ? []
    : [
        `reads and writes of ${name} also reach the tables that inherit from it (${children.join(", ")}), where its key is not enforced`
      ]

export const indexNotes = (
  { table, key }: Entity,
  unique: ReadonlyArray<Index>,
  deletedAt: string | undefined
): Array<string> => {
  const declared = [key, ...unique.map(({ columns }) => columns)]
  return [
    ...table.indexes
      .filter((index) => index.unique && !declared.some((columns) => sameSet(columns, index.columns)))
      .map(
        ({ name }) => `the unique index ${name} of ${table.name} cannot be declared; the database still enforces it`
      ),
    ...unique
      .filter(({ whereNull, columns }) => whereNull !== deletedAt && !key.every((name) => columns.includes(name)))
      .map(
        ({ name }) => `the unique index ${name} of ${table.name} covers trashed rows too, so their values stay taken`
      )
  ]
}

export const foreignKeyNotes = (table: Table, links: ReadonlyArray<Link>): Array<string> =>
  table.foreignKeys.flatMap((key) => {
    const name = `the foreign key from ${table.name} (${key.columns.join(", ")}) to ${key.table.name}`
    const isKept = links.some(({ columns, to }) => columns === key.columns && to === key.to)
    if (!isKept) return [`${name} is left out`]
    return key.onPartitions === "some" ? [`${name} is declared, but only some partitions enforce it`] : []
  })
