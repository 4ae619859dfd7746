/** Parts of a schema as a migration file holds them. What is the default is left out. */
import {
  type Column,
  type ColumnDefinition,
  fillFrom,
  type Index,
  type IndexDefinition,
  type Reference,
  type ReferenceDefinition,
  type Table,
  type TableDefinition
} from "#migrations"

const withoutUndefined = <A>(members: { readonly [K in keyof A]: A[K] | undefined }): A =>
  Object.fromEntries(Object.entries(members).filter(([, value]) => value !== undefined)) as A

export const columnDefinition = (column: Column): ColumnDefinition => {
  const { type, nullable, precision, scale, maxLength, unsigned, format } = column
  return withoutUndefined<ColumnDefinition>({
    type,
    precision,
    scale,
    maxLength,
    unsigned: unsigned || undefined,
    format,
    nullable: nullable || undefined,
    default: column.default === undefined ? undefined : fillFrom(column, column.default)
  })
}

export const indexDefinition = ({ columns, unique, whereNull }: Index): IndexDefinition =>
  withoutUndefined<IndexDefinition>({ columns, unique: unique || undefined, whereNull })

export const referenceDefinition = ({ columns, parent, to, onDelete }: Reference): ReferenceDefinition =>
  withoutUndefined<ReferenceDefinition>({
    columns,
    parent,
    to,
    onDelete: onDelete === "restrict" ? undefined : onDelete
  })

export const tableDefinition = ({ columns, key, indexes, references }: Table): TableDefinition =>
  withoutUndefined<TableDefinition>({
    columns: Object.fromEntries(
      columns.map((column) => [
        column.name,
        { ...columnDefinition(column), ...(column.identity && { identity: true }) }
      ])
    ),
    key,
    indexes: indexes.length === 0 ? undefined : indexes.map(indexDefinition),
    references: references.length === 0 ? undefined : references.map(referenceDefinition)
  })
