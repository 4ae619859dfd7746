/** Updates and deletes. */
import { Array as Arr, Effect } from "effect"
import { type Store, StoreValue } from "effect-repository"
import type { Dialect } from "./dialect/dialect.ts"
import { tableName } from "./dialect/names.ts"
import { projectionOf, select } from "./read.ts"
import type { Attempt, Session } from "./session.ts"
import { conditionOf, keyed, refOf, type Scope, scopeOf, whereOf } from "./where.ts"

type Keys = ReadonlyArray<ReadonlyArray<Store.Value>>

const keysPerStatement = 500

/** A list of single keys has no limit, but composite ones are spelled out. */
const statementsFor = <A>({ key }: Store.Table, items: ReadonlyArray<A>): Array<ReadonlyArray<A>> =>
  Arr.chunksOf(items, key.length === 1 ? Math.max(1, items.length) : keysPerStatement)

export const selectByKeys = (session: Session, table: Store.Table, keys: Keys): Attempt<Array<Store.Row>> =>
  Effect.map(
    Effect.forEach(statementsFor(table, keys), (chunk) =>
      select(session, { table, columns: table.columns, where: keyed(table, chunk), orderBy: [] })
    ),
    (chunks) => chunks.flat()
  )

const valueOf = (scope: Scope, table: Store.Table, assignment: Store.Assignment): string => {
  const { column } = assignment
  const bind = (value: Store.Value) => scope.dialect.bind(scope.params, column, value)
  const set = (value: Store.Value) => {
    const bound = bind(value)
    return scope.dialect.assign?.(column, refOf(scope, column), bound) ?? bound
  }
  if (assignment._tag !== "ByKey") {
    return assignment._tag === "Set" ? set(assignment.value) : `${refOf(scope, column)} + ${bind(assignment.value)}`
  }
  const cases = assignment.cases.map(
    ({ key, value }) => `WHEN ${conditionOf(scope, keyed(table, [key]))} THEN ${set(value)}`
  )
  return `CASE ${cases.join(" ")} ELSE ${refOf(scope, column)} END`
}

const affecting = (session: Session, scope: Scope, text: string, query: Store.Delete): Attempt<Store.Affected> => {
  const { dialect, params } = scope
  const statement = { text: text + whereOf(scope, query.where), params }
  if (!query.returning) return Effect.map(session.raw(statement), (raw) => ({ count: dialect.affected(raw), rows: [] }))
  const { outputs, sql } = projectionOf(scope, query.table, query.table.columns)
  const rows = session.rows({ text: `${statement.text} RETURNING ${sql}`, params }, outputs)
  return Effect.map(rows, (found) => ({ count: found.length, rows: found }))
}

const updateAtOnce = (session: Session, query: Store.Update): Attempt<Store.Affected> => {
  const { quote } = session.dialect
  const scope = scopeOf(session.dialect, query.table)
  const set = query.set.map(
    (assignment) => `${quote(assignment.column.name)} = ${valueOf(scope, query.table, assignment)}`
  )
  return affecting(session, scope, `UPDATE ${tableName(quote, query.table)} SET ${set.join(", ")}`, query)
}

const removeAtOnce = (session: Session, query: Store.Delete): Attempt<Store.Affected> => {
  const { dialect } = session
  return affecting(
    session,
    scopeOf(dialect, query.table),
    `DELETE FROM ${tableName(dialect.quote, query.table)}`,
    query
  )
}

const locked = (session: Session, { table, where }: Store.Delete) =>
  select(session, {
    table,
    columns: table.columns,
    where,
    orderBy: table.key.map((column) => ({ column, descending: false })),
    lock: "update"
  })

const keyIn = (table: Store.Table, row: Store.Row) => table.key.map((column) => row[table.columns.indexOf(column)])

const isInexact = (dialect: Dialect, { _tag, column }: Store.Assignment): boolean =>
  _tag === "Add" && !dialect.canAdd(column)

/** Whether an `ON DELETE` action can lead from the table's rows back to others of its own. */
const actsOnItself = (table: Store.Table): boolean => {
  const sources = new Set([table])
  for (const { references } of sources) {
    for (const { table: parent, onDelete } of references) {
      if (onDelete === "restrict") continue
      if (parent.name === table.name) return true
      sources.add(parent)
    }
  }
  return false
}

/** Whether the write takes several statements, and so needs a transaction. */
export const takesSteps = (dialect: Dialect, query: Store.Update | Store.Delete): boolean =>
  (query.returning && !dialect.returning) ||
  ("set" in query
    ? query.set.some((each) => isInexact(dialect, each))
    : !dialect.deletesAtOnce && actsOnItself(query.table))

const updateInSteps = Effect.fnUntraced(function* (session: Session, query: Store.Update) {
  const { table } = query
  const before = yield* locked(session, query)
  for (const rows of Arr.chunksOf(before, keysPerStatement)) {
    const set = query.set.map((assignment): Store.Assignment => {
      if (assignment._tag === "ByKey" || !isInexact(session.dialect, assignment)) return assignment
      const { column, value } = assignment
      const sum = (row: Store.Row) => StoreValue.add(column, row[table.columns.indexOf(column)], value)
      return { _tag: "ByKey", column, cases: rows.map((row) => ({ key: keyIn(table, row), value: sum(row) })) }
    })
    yield* updateAtOnce(session, {
      table,
      set,
      where: keyed(
        table,
        rows.map((row) => keyIn(table, row))
      ),
      returning: false
    })
  }
  const keys = before.map((row) => keyIn(table, row))
  return {
    count: keys.length,
    rows: query.returning ? yield* selectByKeys(session, table, keys) : []
  }
})

const removeInSteps = Effect.fnUntraced(function* (session: Session, query: Store.Delete) {
  const { table } = query
  const rows = yield* locked(session, query)
  for (const chunk of statementsFor(table, rows)) {
    yield* removeAtOnce(session, {
      table,
      where: keyed(
        table,
        chunk.map((row) => keyIn(table, row))
      ),
      returning: false
    })
  }
  return { count: rows.length, rows: query.returning ? rows : [] }
})

export const update = (session: Session, query: Store.Update): Attempt<Store.Affected> =>
  takesSteps(session.dialect, query) ? updateInSteps(session, query) : updateAtOnce(session, query)

export const remove = (session: Session, query: Store.Delete): Attempt<Store.Affected> =>
  takesSteps(session.dialect, query) ? removeInSteps(session, query) : removeAtOnce(session, query)
