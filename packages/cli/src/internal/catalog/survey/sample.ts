/** What a table's rows show that its columns' types do not. */
import { Effect } from "effect"
import type { SqlClient, SqlError } from "effect/sql"
import type { Column, Kind, Table } from "../catalog.ts"
import { canList } from "../declarable.ts"

type Query<A> = Effect.Effect<A, SqlError.SqlError>

/** A survey looks at no more of a table's rows. */
const sampleSize = 100_000

export interface Probe {
  /** SQL that is true of a row with such a value. */
  readonly test: string
  /** The column, once one has been found. */
  readonly refine: (column: Column) => Column
}

export type Quote = (name: string) => string

export const doubleQuoted: Quote = (name) => `"${name.replaceAll('"', '""')}"`

export const backQuoted: Quote = (name) => `\`${name.replaceAll("`", "``")}\``

export const sampleOf = (quote: Quote, table: Table, columns: ReadonlyArray<Column>, size = sampleSize): string =>
  `(SELECT ${columns.map(({ name }) => quote(name))} FROM ${quote(table.schema)}.${quote(table.name)} LIMIT ${size}) AS sample`

/** The column as another type, for the reason that it `holds` these values. A model may still give it the first. */
export const retyped = (column: Column, kind: Kind, holds: string): Column => ({
  ...column,
  ...kind,
  also: [column.type!, ...(column.also ?? [])],
  holds
})

export const probed = (
  sql: SqlClient.SqlClient,
  quote: Quote,
  table: Table,
  probesOf: (column: Column, ref: string) => ReadonlyArray<Probe>
): Query<Table> => {
  const probes = table.columns.flatMap((column) =>
    probesOf(column, quote(column.name)).map((probe) => ({ ...probe, column }))
  )
  if (probes.length === 0) return Effect.succeed(table)
  const tests = probes.map(({ test }) => `MAX(CASE WHEN ${test} THEN 1 ELSE 0 END)`)
  const sample = sampleOf(quote, table, [...new Set(probes.map(({ column }) => column))])
  return Effect.map(sql.unsafe(`SELECT ${tests} FROM ${sample}`).values, ([found]) => ({
    ...table,
    columns: table.columns.map((column) =>
      probes
        .filter((probe, i) => probe.column === column && Number(found[i]) === 1)
        .reduce((refined, { refine }) => refine(refined), column)
    )
  }))
}

/**
 * A view declares no key, and often no column that is required. Its first column that tells the rows apart stands in
 * for a key, or else all that hold no NULL.
 */
export const withStandInKey = (sql: SqlClient.SqlClient, quote: Quote, view: Table): Query<Table> => {
  const columns = view.columns.filter(({ name, type }) => canList(view, [name]) && type !== "float")
  const candidates = columns.filter(
    ({ unmapped, holds }) => !unmapped || holds || columns.every((each) => each.unmapped)
  )
  if (candidates.length === 0) return Effect.succeed(view)
  const counts = candidates.flatMap(({ name }) => [`COUNT(${quote(name)})`, `COUNT(DISTINCT ${quote(name)})`])
  const text = `SELECT COUNT(*), ${counts} FROM ${sampleOf(quote, view, candidates)}`
  return Effect.map(sql.unsafe(text).values, ([row]) => {
    const [rows, ...found] = row.map(Number)
    const unique = candidates.filter((_, i) => found[2 * i + 1] === rows)
    const named = unique.find(({ name }) => /^id$/i.test(name)) ?? unique[0]
    const key = named === undefined ? candidates.filter((_, i) => found[2 * i] === rows) : [named]
    return { ...view, columns: view.columns.map((column) => ({ ...column, nullable: !key.includes(column) })) }
  })
}
