/** From a live table to its repository, with a note on whatever the repository does not say of it. */
import type { Store } from "effect-repository"
import { type Column, sameSet, suits } from "../catalog/catalog.ts"
import { canList, uniqueSets } from "../catalog/declarable.ts"
import type { Blueprint, Field } from "../generate/repository.ts"
import { roleOf, schemaOf } from "./columns.ts"
import { type Entity, fieldsFor } from "./entities.ts"
import { isCircular, isToKey, type Link } from "./links.ts"

export interface Options {
  readonly links: ReadonlyArray<Link>
  /** How 64-bit integers are held. */
  readonly bigint: "bigint" | "number"
  /** Whether `table` must name its schema. */
  readonly qualified: boolean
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
  return suits(column, theirs) ? theirs : own
}

/** Leaves a column out of `columns` only where the default, the field in snake_case, is beyond doubt. */
const isDefaultName = (field: string, column: string): boolean =>
  !/[A-Z]{2}|[^A-Za-z\d]/.test(field) && field.replace(/[A-Z]/g, "_$&").toLowerCase() === column

const columnNotes = ({ table }: Entity): Array<string> =>
  table.columns.flatMap(({ name, declared, type, unmapped, items }) => {
    const start = `${table.name}.${name} has the type ${declared}`
    if (type === undefined) return [`${start}, which a model cannot hold; it is left out`]
    return unmapped || items?.unmapped ? [`${start}, which has no counterpart; it is read and written as text`] : []
  })

export const blueprintOf = (
  entity: Entity,
  options: Options
): { readonly blueprint: Blueprint; readonly notes: ReadonlyArray<string> } => {
  const { table, key } = entity
  const links = options.links.filter(({ child }) => child === entity)
  const linked = links.flatMap(({ columns }) => columns)
  // A second column of the same name, in another spelling, got a numbered field and stays an ordinary one.
  const managed = (column: Column) =>
    roleOf(column) === entity.fields.get(column.name) && !(entity.keyIsUnique && key.includes(column.name))
      ? roleOf(column)
      : undefined
  const deletedAt = table.columns.find((column) => managed(column) === "deletedAt")?.name

  const fields = table.columns.flatMap((column): Array<Field> => {
    const name = entity.fields.get(column.name)
    if (name === undefined) return []
    const place = {
      type: typeOf(entity, column, options),
      isOwnKey: sameSet(key, [column.name]) && !linked.includes(column.name),
      isLink: linked.includes(column.name) || (entity.keyIsUnique && key.includes(column.name))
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
    .filter(
      (columns, i, all) => ![...implied, ...all.slice(0, i)].some((other) => other.join("\0") === columns.join("\0"))
    )

  const declared = [key, ...unique.map(({ columns }) => columns)]
  const readOnly = entity.keyIsUnique
    ? undefined
    : "The table has no key, so a write could not tell one row from another."
  const notes = [
    ...columnNotes(entity),
    ...(readOnly
      ? [`${table.name} has no key, so ${entity.name} is read-only; its required columns stand in for one`]
      : []),
    ...table.indexes
      .filter((index) => index.unique && !declared.some((columns) => sameSet(columns, index.columns)))
      .map(
        ({ name }) => `the unique index ${name} of ${table.name} cannot be declared; the database still enforces it`
      ),
    ...unique
      .filter(({ whereNull }) => whereNull !== deletedAt)
      .map(
        ({ name }) => `the unique index ${name} of ${table.name} covers trashed rows too, so their values stay taken`
      ),
    ...table.foreignKeys
      .filter((each) => !links.some(({ columns, to }) => columns === each.columns && to === each.to))
      .map(
        (each) => `the foreign key from ${table.name} (${each.columns.join(", ")}) to ${each.table.name} is left out`
      )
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
