/** Selects, with their related rows. */
import { Effect } from "effect"
import { Store, StoreValue } from "effect-repository"
import { columnList, tableName } from "../dialect/names.ts"
import { compile, type Scope } from "../scope.ts"
import type { Attempt, Session } from "../session.ts"
import { orderBy, refOf, sortsOf, whereOf } from "../where.ts"
import { cachedLayoutOf, type Parents } from "./layout.ts"
import { type Awaiting, nest, type Nested } from "./nest.ts"
import { countsByKeys, type ByKeys, rowsByKeys } from "./related.ts"
import { ranked, windowOf } from "./window.ts"

const equalColumns = (filter: Store.Filter): ReadonlyArray<Store.Column> => {
  if (filter._tag === "And") return filter.filters.flatMap(equalColumns)
  return filter._tag === "Compare" && filter.operator === "=" && !filter.toMillisecond ? [filter.column] : []
}

const parentsOf = ({ table, where, limit, per, lock, include }: Store.Select): Parents => {
  if (lock !== undefined) return "locked"
  if (include === undefined || per !== undefined) return "many"
  const equal = equalColumns(where)
  return limit === 1 || table.key.every((column) => equal.includes(column)) ? "one" : "many"
}

const statementOf = (scope: Scope, query: Store.Select) => {
  const { dialect, params, alias } = scope
  const { table, per, lock } = query
  const layout = cachedLayoutOf(scope, query, parentsOf(query))
  const { list, joins, outputs, listOrder } = layout
  const name = tableName(dialect.quote, table)
  const where = whereOf(scope, query.where)
  const sorts = sortsOf(scope, query.orderBy)
  const order = orderBy(listOrder ?? sorts)
  if (per !== undefined) {
    const text = ranked(scope, outputs, `FROM ${name}${joins}${where}`, [refOf(scope, per)], sorts, query)
    return { statement: { text, params }, layout }
  }
  const window = windowOf(scope, query)
  // The page is cut first, so that only its rows are joined and computed, and a list does not count against the limit.
  const cutFirst =
    joins === "" ? query.offset && lock === undefined && query.columns.some(Store.isComputed) : window !== ""
  const text = cutFirst
    ? `SELECT ${list} FROM (SELECT ${columnList(dialect.quote, table.columns)} FROM ${name}${where}${orderBy(sorts)}${window}) AS ${alias}${joins}${order}`
    : `SELECT ${list} FROM ${name}${joins}${where}${order}${window}${lock === undefined ? "" : dialect.lock(lock)}`
  return { statement: { text, params }, layout }
}

/** Loads the relations that a statement left for later. */
const complete = (session: Session, { awaiting }: Pick<Nested, "awaiting">): Attempt<void> =>
  awaiting.size === 0
    ? Effect.void
    : Effect.forEach(awaiting, ([{ include }, parents]) => fill(session, include, parents), { discard: true })

const listsOf = (session: Session, query: ByKeys): Attempt<Array<Array<Store.NestedRow>>> =>
  Effect.flatMap(rowsByKeys(session, query), ({ lists, statements }) =>
    Effect.as(
      Effect.forEach(statements, (nested) => complete(session, nested), { discard: true }),
      lists
    )
  )

const fill = (session: Session, include: Store.Include, { index, rows, keys }: Awaiting): Attempt<void> => {
  const tuples: Array<Store.Row> = []
  const known = new Map<unknown, number>()
  const positions = keys.map((key) => {
    if (key.includes(null)) return -1
    const identity = StoreValue.identityOfAll(key)
    if (!known.has(identity)) known.set(identity, tuples.push(key) - 1)
    return known.get(identity)!
  })
  const columns = (include.through ?? include).on.map(({ inner }) => inner)
  const query = { ...include, keys: { columns, tuples } }
  const found: Attempt<ReadonlyArray<Store.NestedRow[number]>> = include.count
    ? countsByKeys(session, query)
    : listsOf(session, query)
  return Effect.map(found, (values) => {
    for (let i = 0; i < rows.length; i++) rows[i][index] = values[positions[i]] ?? (include.count ? 0 : [])
  })
}

// The contract gives nested rows the type of plain ones, since only a caller that asks for them gets them.
export const select = (session: Session, query: Store.Select): Attempt<ReadonlyArray<Store.Row>> => {
  const { keys } = query
  if (keys !== undefined) {
    return Effect.map(listsOf(session, { ...query, keys }), (lists) => {
      const rows: Array<Store.Row> = []
      lists.forEach((list, position) => {
        for (const row of list) {
          row.push(position)
          rows.push(row as Store.Row)
        }
      })
      return rows
    })
  }
  return Effect.flatMapEager(
    compile(session.dialect, query.table, (scope) => statementOf(scope, query)),
    ({ statement, layout }) => {
      const flat = session.rows(statement, layout.outputs)
      if (query.include === undefined) return flat
      return Effect.flatMap(flat, (found) => {
        const nested = nest(layout, found)
        return Effect.mapEager(complete(session, nested), () => nested.rows as Array<Store.Row>)
      })
    }
  )
}
