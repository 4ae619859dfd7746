/** Inserts, in as few statements as the database's limits allow. */
import { Effect, Function } from "effect"
import { type Store, StoreError, StoreValue } from "effect-repository"
import type { Logged } from "#changeLog"
import { insertedSides, withLog } from "./changeLog.ts"
import type { Dialect } from "./dialect/dialect.ts"
import { columnList, tableName } from "./dialect/names.ts"
import type { Output, Query, Statement } from "./dialect/statement.ts"
import { counterOf, retryingTakenIds } from "./generatedIds.ts"
import { wholeRowOf } from "./projection.ts"
import { lengthOfValues } from "./rowSize.ts"
import { scopeOf } from "./scope.ts"
import { type Attempt, type Session, UnreadableResult } from "./session.ts"
import { selectByKeys } from "./update.ts"

type Rows = Store.Insert["rows"]

const maxRows = 10_000
/** Well under MySQL's packet limit, even at four bytes a character. */
const maxCharacters = 1 << 20

/** Splits the rows where a statement would grow too large, and where ids change between given and generated. */
const chunksOf = (dialect: Dialect, { table, rows }: Store.Insert): Array<Rows> => {
  if (rows.length === 1) return [rows]
  const identity = counterOf(table)
  const size = Math.min(maxRows, Math.floor(dialect.maxParams / table.columns.length))
  const chunks: Array<Rows> = []
  let [from, characters] = [0, 0]
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i]
    const turns = identity >= 0 && (row[identity] === undefined) !== (rows[from][identity] === undefined)
    if (turns || i - from === size || characters > maxCharacters) {
      chunks.push(rows.slice(from, i))
      ;[from, characters] = [i, 0]
    }
    characters += lengthOfValues(row)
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
  /** The statement up to the end of the last column's name. */
  readonly head: string
}

const maxShapes = 64
const shapes = Function.memoize((_: Dialect) => Function.memoize((_: Store.Table) => new Map<string, Shape>()))

const shapeOf = (dialect: Dialect, table: Store.Table, rows: Rows): Shape => {
  const { columns } = table
  let mask = ""
  for (let i = 0; i < columns.length; i++)
    mask += rows[0][i] !== undefined || rows.some((row) => row[i] !== undefined) ? "1" : "0"
  const known = shapes(dialect)(table)
  const found = known.get(mask)
  if (found !== undefined) return found
  const given = columns.flatMap((_, i) => (mask[i] === "1" ? [i] : []))
  // A row of nothing but defaults still has to name a column.
  const positions = given.length > 0 ? given : [columns.indexOf(table.key[0])]
  const identity = given.find((position) => position === counterOf(table))
  const names = columnList(
    dialect.quote,
    positions.map((i) => columns[i])
  )
  const shape = { positions, identity, head: `INSERT INTO ${tableName(dialect.quote, table)} (${names}` }
  if (known.size === maxShapes) known.clear()
  known.set(mask, shape)
  return shape
}

const noOutputs: ReadonlyArray<Output> = []

const compile = (dialect: Dialect, table: Store.Table, rows: Rows): Query<Statement> => {
  const { columns } = table
  const { positions, identity, head } = shapeOf(dialect, table, rows)
  const complete = rows.every((row) => positions.every((position) => row[position] !== undefined))
  const bind = dialect.bindStored ?? dialect.bind
  const implicit = dialect.implicitDefaults?.(table)
  let [moreNames, moreValues] = ["", ""]
  for (const [name, value] of implicit ?? []) {
    if (positions.some((position) => columns[position].name === name)) continue
    moreNames += `, ${dialect.quote(name)}`
    moreValues += `, ${value}`
  }

  const statement = (defaultOf?: (column: Store.Column) => string): Statement => {
    const params: Statement["params"] = []
    let source = complete && rows.length > 1 ? dialect.bulkSource?.(params, table, positions, rows) : undefined
    if (source === undefined) {
      source = "VALUES "
      for (let r = 0; r < rows.length; r++) {
        for (const i of positions) {
          const value = rows[r][i]
          source += i !== positions[0] ? ", " : r === 0 ? "(" : ", ("
          if (value !== undefined) source += bind(params, columns[i], value)
          else source += implicit?.get(columns[i].name) ?? defaultOf!(columns[i])
        }
        source += `${moreValues})`
      }
    }
    return { text: `${head}${moreNames})${identity === undefined ? "" : dialect.ownIds} ${source}`, params }
  }

  const compiled = complete ? Effect.succeed(statement()) : Effect.map(dialect.defaults(table), statement)
  if (identity === undefined || dialect.reserveId === undefined) return compiled
  const highest = rows.map((row) => row[identity] as number).reduce((a, b) => (b > a ? b : a))
  return Effect.andThen(dialect.reserveId(table, columns[identity], highest), compiled)
}

const withReturning = (
  dialect: Dialect,
  { table, rows, returning, log }: Logged<Store.Insert>,
  statement: Statement
) => {
  if (log !== undefined) {
    const scope = { ...scopeOf(dialect, table), params: statement.params }
    return withLog(scope, { log, returning }, statement.text, insertedSides(scope, rows))
  }
  if (!returning) return { statement, outputs: noOutputs }
  const { outputs, sql } = wholeRowOf(scopeOf(dialect, table))
  return { statement: { text: `${statement.text} RETURNING ${sql}`, params: statement.params }, outputs }
}

const insertChunk = (session: Session, query: Store.Insert, rows: Rows): Attempt<ReadonlyArray<Store.Row>> =>
  Effect.flatMapEager(compile(session.dialect, query.table, rows), (compiled) => {
    const { dialect } = session
    const { table } = query
    const direct = () => {
      const { statement, outputs } = withReturning(dialect, query, compiled)
      return session.rows(statement, outputs)
    }
    if (dialect.returning || !query.returning) return direct()
    const indirect = Effect.flatMap(session.raw(compiled), (raw) => readBack(session, table, rows, raw))
    const defaulted = table.key.filter(({ generated }) => generated === "database")
    if (defaulted.length === 0) return indirect
    // A key from a database default cannot be read back. MariaDB, at least, can return it.
    return Effect.flatMap(dialect.flavour, (flavour) => {
      if (flavour === "mariadb") return direct()
      const missing = defaulted.find((column) => rows.some((row) => row[table.columns.indexOf(column)] === undefined))
      if (missing === undefined) return indirect
      const message = `MySQL cannot return the default of the key ${missing.field} of ${table.name}: give it a value`
      return Effect.fail(new StoreError({ message }))
    })
  })

const insertChunks = Effect.fnUntraced(function* (session: Session, query: Store.Insert, chunks: Array<Rows>) {
  const { dialect } = session
  if (dialect.batch === undefined)
    return (yield* Effect.forEach(chunks, (rows) => insertChunk(session, query, rows))).flat()
  const compiled = yield* Effect.forEach(chunks, (rows) => compile(dialect, query.table, rows))
  const parts = compiled.map((statement) => withReturning(dialect, query, statement))
  const statements = parts.map(({ statement }) => statement)
  return statements.length === 0 ? [] : (yield* session.batch(statements, parts[0].outputs)).flat()
})

/** The caller pairs the rows with its own by position, so all of them have to be there. */
const counted = (
  { table, rows }: Store.Insert,
  stored: ReadonlyArray<Store.Row>
): Attempt<ReadonlyArray<Store.Row>> => {
  if (stored.length === rows.length) return Effect.succeed(stored)
  const message = `${table.name} gave ${stored.length} rows for an insert of ${rows.length}: see its triggers and rules`
  return Effect.fail(stored.length === 0 ? new StoreError({ message }) : new UnreadableResult({ message }))
}

type Inserted = Effect.Effect<ReadonlyArray<Store.Row>, Store.WriteError>

/** `write` makes the statements atomic, and takes whether they need a transaction for that. */
export const insert = (
  session: Session,
  query: Store.Insert,
  write: (steps: boolean, run: () => Attempt<ReadonlyArray<Store.Row>>) => Inserted
): Inserted => {
  const { dialect } = session
  const { table, rows, returning } = query
  const chunks = chunksOf(dialect, query)
  const run = () => {
    const stored = chunks.length === 1 ? insertChunk(session, query, chunks[0]) : insertChunks(session, query, chunks)
    return returning ? Effect.flatMap(stored, (found) => counted(query, found)) : stored
  }

  const steps = (chunks.length > 1 && dialect.batch === undefined) || (returning && !dialect.returning)
  const first =
    steps || !returning || rows.length === 1 || dialect.noTransactions !== undefined
      ? write(steps, run)
      : Effect.flatMap(
          Effect.orElseSucceed(dialect.maySkipRows(table), () => true),
          (maySkip) => write(maySkip, run)
        )
  return retryingTakenIds(dialect, query, first, (skip) => write(true, () => Effect.flatMap(skip, run)))
}
