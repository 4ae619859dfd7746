/** From a live table to its repository, with a note on whatever the repository does not say of it. */
import type { Store } from "effect-repository"
import { sameList, sameSet } from "#migrations"
import { type Column, suits } from "../catalog/catalog.ts"
import { canList, uniqueSets } from "../catalog/declarable.ts"
import type { Blueprint, Field } from "../generate/repository.ts"
import { roleOf, schemaOf, secrecyIn } from "./columns.ts"
import { type Entity, fieldsFor } from "./entities.ts"
import type { FormatOf } from "./formats.ts"
import { isCircular, isToKey, type Link } from "./links.ts"
import { columnNotes, foreignKeyNotes, indexNotes, inheritanceNotes, keyNotes } from "./notes.ts"

export interface Options {
  readonly links: ReadonlyArray<Link>
  /** How 64-bit integers are held. */
  readonly bigint: "bigint" | "number"
  /** Whether `table` must name its schema. */
  readonly qualified: boolean
  readonly formatOf: FormatOf
}

const typeOf = (
  entity: Entity,
  column: Column,
  options: Options,
  seen: ReadonlyArray<Column> = []
): Store.ColumnType => {
  const own = column.type === "bigint" && options.bigint === "number" ? "integer" : column.type!
  const link = options.links.find(({ child, columns }) => child === entity && columns.includes(column.name))
  const target = link?.parent.table.columns.find(({ name }) => name === link.to[link.columns.indexOf(column.name)])
  if (link === undefined || target === undefined || seen.includes(target)) return own
  const theirs = typeOf(link.parent, target, options, [...seen, column])
  return suits(column, theirs) && column.holds === undefined ? theirs : own
}

/** Leaves a column out of `columns` only where the default, the field in snake_case, is beyond doubt. */
const isDefaultName = (field: string, column: string): boolean =>
  !/[A-Z]{2}|[^A-Za-z\d]/.test(field) && field.replace(/[A-Z]/g, "_$&").toLowerCase() === column

export const blueprintOf = (
  entity: Entity,
  options: Options
): { readonly blueprint: Blueprint; readonly notes: ReadonlyArray<string> } => {
  const { table, key } = entity
  const links = options.links.filter(({ child }) => child === entity)
  const linked = links.flatMap(({ columns }) => columns)
  // These stay visible, since they are how a row is named.
  const identifying = [...linked, ...(entity.keyIsUnique ? key : [])]
  // A second column of the same name, in another case, got a numbered field and stays an ordinary one.
  const managed = (column: Column) =>
    roleOf(column) === entity.fields.get(column.name) && !(entity.keyIsUnique && key.includes(column.name))
      ? roleOf(column)
      : undefined
  const deletedAt = table.columns.find((column) => managed(column) === "deletedAt")?.name

  const fields = table.columns.flatMap((column): Array<Field> => {
    const name = entity.fields.get(column.name)
    if (name === undefined) return []
    const type = managed(column) === undefined ? typeOf(entity, column, options) : "timestamp"
    const place = {
      type,
      isOwnKey: sameSet(key, [column.name]) && !linked.includes(column.name),
      isInKey: key.includes(column.name),
      isForeignKey: linked.includes(column.name),
      isSecret: secrecyIn(table, column) === "secret" && !identifying.includes(column.name),
      format: options.formatOf(table, column, type)
    }
    const schema = schemaOf(column, place, managed(column))
    const comment = column.unmapped || column.items?.unmapped ? `In the database: ${column.declared}.` : undefined
    return [{ name, schema, comment, column: isDefaultName(name, column.name) ? undefined : column.name }]
  })

  const unique = uniqueSets(table, key, deletedAt)
  // `Table.create` indexes each foreign key unasked.
  const implied = [key, ...links.map(({ columns }) => columns)]
  const indexes = table.indexes
    .filter(({ unique, whereNull, columns }) => !unique && whereNull === undefined && canList(table, columns))
    .map(({ columns }) => columns)
    .filter((columns, i, all) => ![...implied, ...all.slice(0, i)].some((other) => sameList(other, columns)))

  const keyless = table.isView
    ? "It is a view."
    : "The table has no key, so a write could not tell one row from another."
  const readOnly = entity.keyIsUnique ? undefined : keyless
  const notes = [
    ...columnNotes(entity, identifying),
    ...keyNotes(entity),
    ...inheritanceNotes(table),
    ...indexNotes(entity, unique, deletedAt),
    ...foreignKeyNotes(table, links)
  ]

  const blueprint: Blueprint = {
    name: entity.name,
    model: entity.model,
    // The first dot of a table's name ends its schema.
    table: options.qualified || table.name.includes(".") ? `${table.schema}.${table.name}` : table.name,
    fields,
    key: fieldsFor(entity, key),
    unique: unique.map(({ columns }) => fieldsFor(entity, columns)),
    indexes: indexes.map((columns) => fieldsFor(entity, columns)),
    references: links.map((link) => ({
      under: entity.fields.get(link.under)!,
      fields: fieldsFor(entity, link.columns),
      to: link.parent.name,
      toFields: isToKey(link) ? undefined : fieldsFor(link.parent, link.to),
      onDelete: link.onDelete,
      lazy: isCircular(options.links, link)
    })),
    readOnly
  }
  return { blueprint, notes }
}
