/** Chooses the format that `pull` declares for each time, date and boolean. */
import type { Store } from "effect-repository"
import { type Column, defaultFormats, type Format, formatsAs, type Table } from "../catalog/catalog.ts"
import { commonestFirst } from "../catalog/survey/sqlite.ts"

export type FormatOf = (table: Table, column: Column, type: Store.ColumnType) => Format | undefined

const seconds = "YYYY-MM-DD HH:mm:ss"

const isLaravel = ({ name, columns }: Table): boolean =>
  name === "migrations" && columns.some((each) => each.name === "batch")

/** A column with no values yet is taken to be like the others of the database. */
export const formatsOf = (tables: ReadonlyArray<Table>): FormatOf => {
  const usual = (type: Store.ColumnType): Format | undefined =>
    commonestFirst(
      tables.flatMap(({ columns }) => columns.flatMap((column) => (column.type === type && column.formats?.[0]) || []))
    )[0]
  const time = usual("timestamp") ?? (tables.some(isLaravel) ? seconds : undefined)
  const assumed: Partial<Record<Store.ColumnType, Format | undefined>> = {
    timestamp: time,
    date: usual("date"),
    boolean: usual("boolean")
  }
  return (table, column, type) => {
    const { name, defaultsToNow } = column
    const formats = formatsAs(column, type)
    if (formats === undefined) return undefined
    const found = formats.find((format) => type !== "timestamp" || format !== "YYYY-MM-DD")
    const format = found ?? assumed[type] ?? (defaultsToNow && type === "timestamp" ? seconds : undefined)
    if (format !== defaultFormats[type]) return format
    // Declared, the default format rules out the others, so that the column's index also serves to sort.
    const isIndexed = [table.key, ...table.indexes.map(({ columns }) => columns)].flat().includes(name)
    return isIndexed && type !== "timestamp" && formats.length === 1 ? format : undefined
  }
}
