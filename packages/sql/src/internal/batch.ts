/** Writes of several statements, for a driver that can run a batch atomically but has no transactions. */
import { Effect } from "effect"
import { type Store, StoreError } from "effect-repository"
import { columnList, tableName } from "./dialect/names.ts"
import type { Statement } from "./dialect/statement.ts"
import { wholeRowOf } from "./projection.ts"
import { compile, type Scope, scopeOf } from "./scope.ts"
import { type Attempt, namedList, type Session, UnreadableResult } from "./session.ts"
import { assignmentOf } from "./update.ts"
import { changesOf, givenIn, matching, type Upsert } from "./upsert.ts"
import { whereOf } from "./where.ts"

/** `build` gets the table's name and the list of a whole row. */
type Build = (scope: Scope, table: string, row: string) => string

const run = Effect.fnUntraced(function* (
  { dialect, batch }: Session,
  table: Store.Table,
  builds: ReadonlyArray<Build>
) {
  const { outputs } = wholeRowOf(scopeOf(dialect, table))
  const statements = yield* Effect.forEach(builds, (build) =>
    compile(dialect, table, (scope): Statement => ({
      text: build(scope, tableName(dialect.quote, table), namedList(outputs)),
      params: scope.params,
      named: true
    }))
  )
  return yield* batch(statements, outputs)
})

/** Reads the rows first, since a delete does not report those that its own cascade reaches before it does. */
export const removeInBatch = (session: Session, { table, where, returning }: Store.Delete): Attempt<Store.Affected> =>
  Effect.map(
    run(session, table, [
      (scope, name, row) => `SELECT ${row} FROM ${name}${whereOf(scope, where)}`,
      (scope, name) => `DELETE FROM ${name}${whereOf(scope, where)}`
    ]),
    ([rows]) => ({ count: rows.length, rows: returning ? rows : [] })
  )

/** Two statements for each row: the second inserts it if the first found none. */
export const upsertInBatch = (session: Session, query: Upsert): Attempt<ReadonlyArray<Store.Row>> => {
  const { table, rows } = query
  const { quote, bindStored, bind } = session.dialect
  const given = givenIn(query)
  const names = columnList(
    quote,
    given.map((i) => table.columns[i])
  )
  const builds = rows.flatMap((values): Array<Build> => {
    const [where, set] = [matching(query, values), changesOf(query, values)]
    const find: Build = (scope, name, row) =>
      set.length === 0
        ? `SELECT ${row} FROM ${name}${whereOf(scope, where)}`
        : `UPDATE ${name} SET ${set.map((each) => assignmentOf(scope, each)).join(", ")}${whereOf(scope, where)} RETURNING ${row}`
    const add: Build = (scope, name, row) => {
      const cells = given.map((i) => (bindStored ?? bind)(scope.params, table.columns[i], values[i]!))
      const absent = set.length === 0 ? `NOT EXISTS (SELECT 1 FROM ${name}${whereOf(scope, where)})` : "changes() = 0"
      return `INSERT INTO ${name} (${names}) SELECT ${cells.join(", ")} WHERE ${absent} RETURNING ${row}`
    }
    return [find, add]
  })
  return Effect.flatMap(run(session, table, builds), (results) => {
    const found = results.flat()
    if (rows.every((_, i) => results[2 * i].length + results[2 * i + 1].length === 1)) return Effect.succeed(found)
    const message = `${table.name} gave ${found.length} rows for an upsert of ${rows.length}: see its triggers and indexes`
    return Effect.fail(found.length === 0 ? new StoreError({ message }) : new UnreadableResult({ message }))
  })
}
