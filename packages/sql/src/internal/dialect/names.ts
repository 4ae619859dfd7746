/** Quotes the names of tables and columns. */
import { Function } from "effect"
import type { Store } from "effect-repository"

export type Quote = (name: string) => string

/** Names come only from models, so there are few, and each is quoted once. */
const quoting = (mark: string): Quote => {
  const known = new Map<string, string>()
  return (name) => {
    let quoted = known.get(name)
    if (quoted === undefined) known.set(name, (quoted = mark + name.replaceAll(mark, mark + mark) + mark))
    return quoted
  }
}

export const doubleQuoted: Quote = quoting('"')

export const backQuoted: Quote = quoting("`")

/** SQLite and MySQL ignore case in a column's name, so the catalog and the model may spell it differently. */
export const findByName = <A>(items: ReadonlyArray<A>, nameOf: (item: A) => string, name: string): A | undefined =>
  items.find((item) => nameOf(item) === name) ?? items.find((item) => nameOf(item).toLowerCase() === name.toLowerCase())

/** The schema, if the table's name has one, and the name without it. */
export const partsOf = ({ name }: Pick<Store.Table, "name">): readonly [schema: string | undefined, name: string] => {
  const dot = name.indexOf(".")
  return dot < 0 ? [undefined, name] : [name.slice(0, dot), name.slice(dot + 1)]
}

const tableNames = Function.memoize((quote: Quote) =>
  Function.memoize((table: Pick<Store.Table, "name">) =>
    partsOf(table)
      .flatMap((part) => (part === undefined ? [] : [quote(part)]))
      .join(".")
  )
)

export const tableName = (quote: Quote, table: Pick<Store.Table, "name">): string => tableNames(quote)(table)

export const columnList = (quote: Quote, columns: ReadonlyArray<Pick<Store.Column, "name">>): string =>
  columns.map(({ name }) => quote(name)).join(", ")
