/**
 * Upserts. They update first and insert what is left. `ON CONFLICT` would use up an id for each row that it finds, and
 * MySQL's form of it fires on any unique key. A race ends in a `UniqueViolation`, which the caller handles.
 */
import { Array as Arr, Effect, Function } from "effect"
import { type Store, StoreError, StoreValue, UniqueViolation } from "effect-repository"
import type { Logged } from "#changeLog"
import { cellsOf, changesIn, insertedSides, insertingLog, updatedSides } from "./changeLog.ts"
import type { Dialect } from "./dialect/dialect.ts"
import { columnList, tableName } from "./dialect/names.ts"
import { foundColumns } from "./foundRows.ts"
import { outputNamesOf, type Projection, wholeRowOf } from "./projection.ts"
import { compile, type Scope } from "./scope.ts"
import { type Attempt, type Session, UnreadableResult } from "./session.ts"
import { assignmentOf, setTo, updateOf } from "./update.ts"
import { among, andOf, refOf, whereOf } from "./where.ts"

export type Upsert = Logged<Store.Insert> & { readonly onConflict: Store.OnConflict }

type Rows = ReadonlyArray<Store.Row>

const valuesOf = (
  { columns }: Store.Table,
  row: Upsert["rows"][number],
  wanted: ReadonlyArray<Store.Column>
): Store.Row => wanted.map((column) => row[columns.indexOf(column)] as Store.Value)

export const givenIn = ({ table, rows }: Upsert): Array<number> =>
  table.columns.map((_, i) => i).filter((i) => rows[0][i] !== undefined)

export const changesOf = ({ table, onConflict }: Upsert, row: Upsert["rows"][number]): Array<Store.Assignment> => [
  ...valuesOf(table, row, onConflict.update).map((value, i) => ({
    _tag: "Set" as const,
    column: onConflict.update[i],
    value
  })),
  ...onConflict.set
]

export const matching = ({ table, onConflict: { on, where } }: Upsert, row: Upsert["rows"][number]): Store.Filter => ({
  _tag: "And",
  filters: [among(on, [valuesOf(table, row, on)]), where]
})

const updatesRows = ({ update, set }: Store.OnConflict): boolean => update.length + set.length > 0

/** What follows `WITH`: the rows that were found, then those that were added. Both queries end in their outputs. */
const oldAndNew = (scope: Scope, { table, rows, onConflict, log }: Upsert, old: string, added: string): string => {
  const names = `${outputNamesOf(table)}, _n`
  const queries = (found: string, inserted: string) => `_old(${names}) AS (${found}), _new(${names}) AS (${inserted})`
  const result = `SELECT ${names} FROM _old UNION ALL SELECT ${names} FROM _new`
  if (log === undefined) return `${queries(old, added)} ${result}`
  const updates = updatesRows(onConflict)
  const updated = updates ? `${old}, ${cellsOf(scope, log, updatedSides(scope))}` : old
  const inserted = `${added}, ${cellsOf(scope, log, insertedSides(scope, rows))}`
  const changes = [...(updates ? [changesIn(log, "_old", "_n")] : []), changesIn(log, "_new")]
  return `${queries(updated, inserted)}, ${insertingLog(scope, log, changes)} ${result}`
}

const insertHeadOf = ({ dialect, table }: Scope, given: ReadonlyArray<Store.Column>): string => {
  const ownIds = given.some(({ generated }) => generated === "identity") ? dialect.ownIds : ""
  return `INSERT INTO ${tableName(dialect.quote, table)} (${columnList(dialect.quote, given)})${ownIds}`
}

const forOneRow = (scope: Scope, query: Upsert, positions: ReadonlyArray<number>): string => {
  const { dialect, params, table } = scope
  const {
    rows: [row],
    onConflict,
    log
  } = query
  const name = tableName(dialect.quote, table)
  const { sql: returned } = wholeRowOf(scope)
  const where = matching(query, row)
  const old = updatesRows(onConflict)
    ? `${updateOf(scope, { table, where, set: changesOf(query, row), returning: true, log })} RETURNING ${returned}, 1`
    : `SELECT ${returned}, 1 FROM ${name}${whereOf(scope, where)}`
  const values = positions.map((i) => (dialect.bindStored ?? dialect.bind)(params, table.columns[i], row[i]!))
  const insert = insertHeadOf(
    scope,
    positions.map((i) => table.columns[i])
  )
  const added = `${insert} SELECT ${values.join(", ")} WHERE NOT EXISTS (SELECT FROM _old) RETURNING ${returned}, 0`
  return `WITH ${oldAndNew(scope, query, old, added)}`
}

const forManyRows = (scope: Scope, query: Upsert, positions: ReadonlyArray<number>): string => {
  const { dialect, params, table } = scope
  const { rows, onConflict, log } = query
  const name = tableName(dialect.quote, table)
  const given = positions.map((position) => table.columns[position])
  const { sql: returned } = wholeRowOf(scope)
  const source = dialect.bulkSource!(params, table, positions, rows)!
  const names = given.map((_, i) => `c${i}`).join(", ")
  const cell = (from: string, column: Store.Column) => `${from}.c${given.indexOf(column)}`
  const on = onConflict.on.map((column) => `${refOf(scope, column)} = ${cell("_given", column)}`).join(" AND ")
  const found = `FROM _given JOIN ${name} ON ${on}${andOf(scope, onConflict.where)}`
  const set = [
    ...onConflict.update.map((column) => setTo(scope, column, cell("_found", column))),
    ...onConflict.set.map((each) => assignmentOf(scope, each))
  ]
  const keys = table.key.map((column) => refOf(scope, column))
  // The rows are locked in the order of their keys, so that two writers cannot deadlock.
  const locked = `SELECT _given.*, ${keys.map((key, i) => `${key} AS k${i}`).join(", ")}${log ? `, ${foundColumns(scope)}` : ""} ${found} ORDER BY ${keys.join(", ")} FOR NO KEY UPDATE OF ${scope.alias}`
  const old =
    set.length === 0
      ? `SELECT ${returned}, _given.n AS _n ${found}`
      : `UPDATE ${name} SET ${set.join(", ")} FROM (${locked}) AS _found
         WHERE ${keys.map((key, i) => `${key} = _found.k${i}`).join(" AND ")} RETURNING ${returned}, _found.n AS _n`
  const numbered = `_given(${names}, n) AS (SELECT *, (row_number() OVER ())::int4 FROM (${source}) AS _rows)`
  const added = `${insertHeadOf(scope, given)} SELECT ${names} FROM _given WHERE n NOT IN (SELECT _n FROM _old) ORDER BY n RETURNING ${returned}, 0`
  return `WITH ${numbered}, ${oldAndNew(scope, query, old, added)}`
}

/** Each result row ends in the position, from 1, of the row that it matched; or in 0 if it is new. */
const outputsOf = Function.memoize(({ outputs }: Projection) => [...outputs, { sql: "_n", parse: Number }])

const maxRows = 10_000

export const takesOneStatement = (dialect: Dialect, query: Upsert): boolean =>
  dialect.writesInWith &&
  query.rows.length <= maxRows &&
  (query.rows.length === 1 || givenIn(query).every((i) => query.table.columns[i].items === undefined))

const inOrder = ({ table, rows }: Upsert, found: Rows): Attempt<{ readonly all: Rows; readonly added: Rows }> => {
  const all: Array<Store.Row> = []
  const added: Array<Store.Row> = []
  for (const row of found) {
    const position = row.pop() as number
    if (position === 0) added.push(row)
    else all[position - 1] = row
  }
  let next = 0
  for (let i = 0; i < rows.length; i++) all[i] ??= added[next++]
  if (found.length === rows.length && next === added.length) return Effect.succeed({ all, added })
  const message = `${table.name} gave ${found.length} rows for an upsert of ${rows.length}: see its triggers and indexes`
  return Effect.fail(found.length === 0 ? new StoreError({ message }) : new UnreadableResult({ message }))
}

export const upsertInOneStatement = (session: Session, query: Upsert): Attempt<Rows> => {
  const { dialect } = session
  const { table } = query
  const positions = givenIn(query)
  const compiled = compile(dialect, table, (scope) => {
    const text = (query.rows.length === 1 ? forOneRow : forManyRows)(scope, query, positions)
    return session.rows(
      { text, params: scope.params, named: true, prepared: query.log && true },
      outputsOf(wholeRowOf(scope))
    )
  })
  return Effect.flatMap(Effect.flatMapEager(compiled, Function.identity), (found) =>
    Effect.flatMapEager(inOrder(query, found), ({ all, added }) => {
      const identity = positions.find((i) => table.columns[i].generated === "identity")
      if (identity === undefined || added.length === 0 || dialect.reserveId === undefined) return Effect.succeed(all)
      const highest = added.map((row) => row[identity] as number).reduce((a, b) => (b > a ? b : a))
      return Effect.as(dialect.reserveId(table, table.columns[identity], highest), all)
    })
  )
}

interface Steps extends Pick<Store.Service, "select" | "transaction"> {
  readonly insert: (query: Logged<Store.Insert>) => ReturnType<Store.Service["insert"]>
  readonly update: (query: Logged<Store.Update>) => ReturnType<Store.Service["update"]>
}

const upsertOne = Effect.fnUntraced(function* (store: Steps, query: Upsert) {
  const { table, rows, log } = query
  const [where, set] = [matching(query, rows[0]), changesOf(query, rows[0])]
  const found =
    set.length === 0
      ? yield* store.select({ table, columns: table.columns, where, orderBy: [] })
      : (yield* store.update({ table, where, set, returning: true, log })).rows
  return found.length > 0 ? found : yield* store.insert({ table, rows, returning: true, log })
})

const upsertMany = Effect.fnUntraced(function* (store: Steps, dialect: Dialect, query: Upsert) {
  const { table, rows, log } = query
  const { on, where, update, set } = query.onConflict
  const keyOf = (row: Store.Row) => valuesOf(table, row, table.key)
  const keys = { columns: on, tuples: rows.map((row) => valuesOf(table, row, on)) }
  const orderBy = table.key.map((column) => ({ column, descending: false }))
  const all: Array<Store.Row> = []
  const positions = new Map<unknown, number>()
  for (const row of yield* store.select({ table, columns: table.columns, where, orderBy, keys, lock: "update" })) {
    const position = row.pop() as number
    const identity = StoreValue.identityOfAll(keyOf(row))
    if (positions.has(identity))
      return yield* new UniqueViolation({ table: table.name, fields: on.map(({ field }) => field) })
    positions.set(identity, position)
    all[position] = row
  }
  // A statement may test each row against each case, and its cost then grows with the square of its rows.
  const size = Math.max(1, Math.min(500, Math.floor(dialect.maxParams / (4 * (update.length + 1) * table.key.length))))
  for (const chunk of updatesRows(query.onConflict) ? Arr.chunksOf(positions.values(), size) : []) {
    const byKey = update.map((column): Store.Assignment => {
      const cases = chunk.map((i) => ({ key: keyOf(all[i]), value: valuesOf(table, rows[i], [column])[0] }))
      return { _tag: "ByKey", column, cases }
    })
    const found = among(
      table.key,
      chunk.map((i) => keyOf(all[i]))
    )
    const updated = yield* store.update({ table, where: found, set: [...byKey, ...set], returning: true, log })
    for (const row of updated.rows) all[positions.get(StoreValue.identityOfAll(keyOf(row)))!] = row
  }
  const fresh = rows.filter((_, i) => all[i] === undefined)
  const added = fresh.length === 0 ? [] : yield* store.insert({ table, rows: fresh, returning: true, log })
  let next = 0
  return rows.map((_, i) => all[i] ?? added[next++])
})

export const upsertInSteps = (store: Steps, dialect: Dialect, query: Upsert): Effect.Effect<Rows, Store.WriteError> =>
  query.rows.length === 1
    ? upsertOne(store, query)
    : Effect.mapError(store.transaction(upsertMany(store, dialect, query)), (error) =>
        error._tag === "StoreError" ? (error.violation ?? error) : error
      )
