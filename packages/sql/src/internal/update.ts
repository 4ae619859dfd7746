/** Updates and deletes. */
import { Array as Arr, Effect, Result } from "effect"
import { type Store, StoreValue } from "effect-repository"
import type { Logged } from "#changeLog"
import { returnedRow, updatedSides, withLog } from "./changeLog.ts"
import type { Dialect } from "./dialect/dialect.ts"
import { tableName } from "./dialect/names.ts"
import { joinFound, namesRows } from "./foundRows.ts"
import { wholeRowOf } from "./projection.ts"
import { compile, type Scope, scopeOf } from "./scope.ts"
import { select } from "./select/select.ts"
import type { Attempt, Session } from "./session.ts"
import { valuesByKey } from "./valuesByKey.ts"
import { among, andOf, conditionOf, refOf, whereOf } from "./where.ts"

type Keys = ReadonlyArray<ReadonlyArray<Store.Value>>

const keysPerStatement = 500

/** A list of single keys has no limit, but composite ones are written one by one. */
const statementsFor = <A>({ key }: Store.Table, items: ReadonlyArray<A>): Array<ReadonlyArray<A>> =>
  Arr.chunksOf(items, key.length === 1 ? Math.max(1, items.length) : keysPerStatement)

export const selectByKeys = (session: Session, table: Store.Table, keys: Keys): Attempt<Array<Store.Row>> =>
  Effect.map(
    Effect.forEach(statementsFor(table, keys), (chunk) =>
      select(session, { table, columns: table.columns, where: among(table.key, chunk), orderBy: [] })
    ),
    (chunks) => chunks.flat()
  )

const assigned = (scope: Scope, column: Store.Column, value: string): string =>
  scope.dialect.assign?.(column, refOf(scope, column), value) ?? value

/** `column = value`, given SQL for the value. */
export const setTo = (scope: Scope, column: Store.Column, value: string): string =>
  `${scope.dialect.quote(column.name)} = ${assigned(scope, column, value)}`

export const assignmentOf = (scope: Scope, assignment: Store.Assignment): string => {
  const { dialect, params, table } = scope
  const { column } = assignment
  const bind = (value: Store.Value) => dialect.bind(params, column, value)
  if (assignment._tag === "Set") return setTo(scope, column, bind(assignment.value))
  const [name, ref] = [dialect.quote(column.name), refOf(scope, column)]
  if (assignment._tag !== "ByKey") return `${name} = ${ref} + ${bind(assignment.value)}`
  const cases = assignment.cases.map(
    ({ key, value }) =>
      `WHEN ${conditionOf(scope, among(table.key, [key]))} THEN ${assigned(scope, column, bind(value))}`
  )
  return `${name} = CASE ${cases.join(" ")} ELSE ${ref} END`
}

const allOf = (rows: ReadonlyArray<Store.Row>): Store.Affected => ({ count: rows.length, rows })

/** `build` gives the statement up to its `RETURNING`. */
const affecting = (
  session: Session,
  query: Logged<Store.Update | Store.Delete>,
  build: (scope: Scope) => string
): Attempt<Store.Affected> => {
  const { dialect } = session
  const { table, returning, log } = query
  const compiled = compile(dialect, table, (scope) => ({ scope, text: build(scope) }))
  return Effect.flatMapEager(compiled, ({ scope, text }): Attempt<Store.Affected> => {
    const { params } = scope
    if (log !== undefined) {
      const sides = "set" in query ? updatedSides(scope) : { before: returnedRow(scope) }
      const { statement, outputs } = withLog(scope, { log, returning }, text, sides)
      const prepared = !("set" in query) || namesRows(query)
      return Effect.map(session.rows({ ...statement, prepared }, outputs), (rows) =>
        returning ? allOf(rows) : { count: rows[0][0] as number, rows: [] }
      )
    }
    if (!returning)
      return Effect.map(session.raw({ text, params }), (raw) => ({ count: dialect.affected(raw), rows: [] }))
    const { outputs, sql } = wholeRowOf(scope)
    return Effect.map(session.rows({ text: `${text} RETURNING ${sql}`, params }, outputs), allOf)
  })
}

/** Assignments that take each row's own values from a joined list. Unlike a `CASE`, they take linear time. */
const joinedAssignments = (scope: Scope, query: Store.Update) => {
  const { dialect, params, table } = scope
  const given = dialect.givenRows && valuesByKey(query)
  const from = given && dialect.givenRows!(params, table, given.positions, given.rows)
  if (given === undefined || from === undefined) return undefined
  const cell = (column: Store.Column) => `_given.c${table.columns.indexOf(column)}`
  const set = query.set.map((assignment) => {
    if (assignment._tag !== "ByKey") return assignmentOf(scope, assignment)
    const { column, cases } = assignment
    if (cases.length === given.rows.length) return setTo(scope, column, cell(column))
    const keys = cases.map(({ key }) => key)
    const listed = `WHEN ${conditionOf(scope, among(table.key, keys))} THEN ${assigned(scope, column, cell(column))}`
    return `${dialect.quote(column.name)} = CASE ${listed} ELSE ${refOf(scope, column)} END`
  })
  const on = table.key
    .map((column) => `${dialect.comparable(column, refOf(scope, column))} = ${cell(column)}`)
    .join(" AND ")
  return { set, from, on }
}

/** The statement up to its `RETURNING`. With a log, it also joins each row as it was. */
export const updateOf = (scope: Scope, query: Logged<Store.Update>): string => {
  const given = joinedAssignments(scope, query)
  const set = given?.set ?? query.set.map((assignment) => assignmentOf(scope, assignment))
  const head = `UPDATE ${tableName(scope.dialect.quote, query.table)} SET ${set.join(", ")}`
  if (query.log !== undefined) {
    const found = joinFound(scope, query)
    const joins = given === undefined ? [found] : [found, given]
    return `${head} FROM ${joins.map(({ from }) => from).join(", ")} WHERE ${joins.map(({ on }) => on).join(" AND ")}`
  }
  if (given === undefined) return head + whereOf(scope, query.where)
  return `${head} FROM ${given.from} WHERE ${given.on}${andOf(scope, query.where)}`
}

const updateAtOnce = (session: Session, query: Store.Update): Attempt<Store.Affected> =>
  affecting(session, query, (scope) => updateOf(scope, query))

const removeAtOnce = (session: Session, query: Store.Delete): Attempt<Store.Affected> =>
  affecting(
    session,
    query,
    (scope) => `DELETE FROM ${tableName(scope.dialect.quote, query.table)}${whereOf(scope, query.where)}`
  )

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

const readsItsTable = (dialect: Dialect, { table, where }: Store.Delete): boolean => {
  const scope = scopeOf(dialect, table)
  // What cannot be compiled fails when the statement is built.
  Result.try(() => conditionOf(scope, where))
  return scope.others.includes(table.name)
}

/** Whether the write takes several statements, and so needs a transaction. */
export const takesSteps = (dialect: Dialect, query: Store.Update | Store.Delete): boolean =>
  (query.returning && !dialect.returning) ||
  (!dialect.readsWrittenTable && readsItsTable(dialect, query)) ||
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
      where: among(
        table.key,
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
      where: among(
        table.key,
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
