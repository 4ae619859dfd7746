/** Inserts, in as few statements as the database's limits allow. */
import { Effect } from "effect"
import { type Store, StoreError, StoreValue } from "effect-repository"
import type { Dialect } from "./dialect/dialect.ts"
import { columnList, tableName } from "./dialect/names.ts"
import { projectionOf } from "./read.ts"
import { remembered } from "./remembered.ts"
import type { Attempt, Session } from "./session.ts"
import { selectByKeys } from "./update.ts"
import { scopeOf } from "./where.ts"

type Rows = Store.Insert["rows"]

const maxRows = 10_000
/** Well under MySQL's packet limit, even at four bytes a character. */
const maxCharacters = 1 << 20

/** Splits the rows where a statement would grow too large, and where ids change between given and generated. */
export const chunksOf = (dialect: Dialect, { table, rows }: Store.Insert): Array<Rows> => {
  if (rows.length === 1) return [rows]
  const identity = table.columns.findIndex(({ generated }) => generated === "identity")
  const size = Math.min(maxRows, Math.floor(dialect.maxParams / table.columns.length))
  const chunks: Array<Rows> = []
  let [from, characters] = [0, 0]
  for (const [i, row] of rows.entries()) {
    const turns = identity >= 0 && (row[identity] === undefined) !== (rows[from][identity] === undefined)
    if (turns || i - from === size || characters > maxCharacters) {
      chunks.push(rows.slice(from, i))
      ;[from, characters] = [i, 0]
    }
    for (const value of row) if (typeof value === "string" || value instanceof Uint8Array) characters += value.length
  }
  return from < rows.length ? [...chunks, rows.slice(from)] : chunks
}

/** Reads the rows back, for a database whose insert cannot return them. */
const readBack = Effect.fnUntraced(function* (session: Session, table: Store.Table, rows: Rows, raw: never) {
  const positions = table.key.map((column) => table.columns.indexOf(column))
  const keys =
    rows[0][positions[0]] === undefined
      ? (yield* session.dialect.insertedIds!(raw, rows.length)).map((id) => [
          table.key[0].type === "bigint" ? id : Number(id)
        ])
      : rows.map((row) => positions.map((position) => row[position] as Store.Value))
  const found = yield* selectByKeys(session, table, keys)
  const byKey = new Map(found.map((row) => [StoreValue.identityOfAll(positions.map((position) => row[position])), row]))
  const stored = keys.map((key) => byKey.get(StoreValue.identityOfAll(key)))
  if (stored.every((row) => row !== undefined)) return stored
  return yield* new StoreError({ message: `${table.name} changed the key of a new row, so it cannot be read back` })
})

interface Shape {
  /** The columns that the statement names. */
  readonly positions: ReadonlyArray<number>
  /** The position of the generated key, when the rows give their own. */
  readonly identity: number | undefined
  /** The statement up to its rows. */
  readonly head: string
}

const maxShapes = 64
const shapes = new WeakMap<Dialect, WeakMap<Store.Table, Map<string, Shape>>>()

const shapeOf = (dialect: Dialect, table: Store.Table, rows: Rows): Shape => {
  const { columns } = table
  let mask = ""
  for (let i = 0; i < columns.length; i++)
    mask += rows[0][i] !== undefined || rows.some((row) => row[i] !== undefined) ? "1" : "0"
  const known = remembered(
    remembered(shapes, dialect, () => new WeakMap()),
    table,
    () => new Map<string, Shape>()
  )
  if (known.size === maxShapes) known.clear()
  return remembered(known, mask, () => {
    const given = columns.flatMap((_, i) => (mask[i] === "1" ? [i] : []))
    // A row of nothing but defaults still has to name a column.
    const positions = given.length > 0 ? given : [columns.indexOf(table.key[0])]
    const identity = given.find((position) => columns[position].generated === "identity")
    const names = columnList(
      dialect.quote,
      positions.map((i) => columns[i])
    )
    const head = `INSERT INTO ${tableName(dialect.quote, table)} (${names})${identity === undefined ? "" : dialect.ownIds}`
    return { positions, identity, head }
  })
}

export const insertChunk = (
  session: Session,
  { table, returning }: Store.Insert,
  rows: Rows
): Attempt<ReadonlyArray<Store.Row>> => {
  const { dialect } = session
  const { columns } = table
  const { positions, identity, head } = shapeOf(dialect, table, rows)
  const complete = rows.every((row) => positions.every((position) => row[position] !== undefined))

  const run = (defaultOf?: (column: Store.Column) => string): Attempt<ReadonlyArray<Store.Row>> => {
    const scope = scopeOf(dialect, table)
    const { params } = scope
    let source = complete && rows.length > 1 ? dialect.bulkSource?.(params, table, positions, rows) : undefined
    if (source === undefined) {
      source = "VALUES "
      for (let r = 0; r < rows.length; r++) {
        for (const i of positions) {
          const value = rows[r][i]
          source += i !== positions[0] ? ", " : r === 0 ? "(" : "), ("
          source += value === undefined ? defaultOf!(columns[i]) : dialect.bind(params, columns[i], value)
        }
      }
      source += ")"
    }
    const text = `${head} ${source}`
    if (!returning) return session.rows({ text, params }, [])
    // A key from a database default cannot be read back; MariaDB, at least, can return it.
    if (!dialect.returning && !table.key.some((column) => column.generated === "database")) {
      return Effect.flatMap(session.raw({ text, params }), (raw) => readBack(session, table, rows, raw))
    }
    const { outputs, sql } = projectionOf(scope, table, columns)
    return session.rows({ text: `${text} RETURNING ${sql}`, params }, outputs)
  }

  const insert = complete ? run() : Effect.flatMap(dialect.defaults(table), run)
  if (identity === undefined || dialect.reserveId === undefined) return insert
  const highest = rows.map((row) => row[identity] as number).reduce((a, b) => (b > a ? b : a))
  return Effect.andThen(dialect.reserveId(table, columns[identity], highest), insert)
}
