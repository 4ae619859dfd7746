/** Runs statements on one `SqlClient`. */
import { Effect, type Fiber, Function } from "effect"
import { type Store, StoreError } from "effect-repository"
import { type SqlClient, type SqlConnection, type SqlError, Statement as Statements } from "effect/sql"
import type { Dialect } from "./dialect/dialect.ts"
import type { Output, Query, Statement } from "./dialect/statement.ts"
import { dialectOf } from "./dialects.ts"
import { type Tracker, trackerOf } from "./transaction/tracker.ts"

export type Attempt<A> = Effect.Effect<A, SqlError.SqlError | Store.Fault>

export interface Session {
  readonly dialect: Dialect
  /** Runs a statement that gives these outputs, and reads them. */
  readonly rows: (statement: Statement, outputs: ReadonlyArray<Output>) => Attempt<ReadonlyArray<Store.Row>>
  /** Runs a write for the driver's own report of it. */
  readonly raw: (statement: Statement) => Attempt<never>
  /** Like `rows`, for writes that must all happen or none. Only where the dialect has `batch`. */
  readonly batch: (
    statements: ReadonlyArray<Statement>,
    outputs: ReadonlyArray<Output>
  ) => Attempt<Array<Array<Store.Row>>>
  /** Runs a statement such as `SAVEPOINT`. As with the client's own, a transformer does not see it. */
  readonly control: (text: string) => Query<unknown>
  readonly tracker: Tracker
}

/** A statement ran, and its result is not what the model expects. */
export class UnreadableResult extends StoreError {}

type Values = ReadonlyArray<ReadonlyArray<unknown>>

const largeStatement = 200

/** In place, since the driver made the rows for this call alone. */
const parsed = (dialect: Dialect, rows: Values, outputs: ReadonlyArray<Output>): Attempt<Array<Store.Row>> => {
  const { readValue } = dialect
  const found = (readValue === undefined ? rows : rows.map((row) => row.map(readValue))) as Array<Store.Row>
  for (let i = 0; i < outputs.length; i++) {
    const { parse, sql } = outputs[i]
    if (parse === undefined) continue
    try {
      for (const row of found) {
        const raw = row[i]
        if (raw !== null && (parse !== Number || typeof raw !== "number")) row[i] = parse(raw as never)
      }
    } catch {
      return Effect.fail(new UnreadableResult({ message: `A stored value does not have its field's type, in ${sql}` }))
    }
  }
  return Effect.succeed(found)
}

const listsOf = Function.memoize((outputs: ReadonlyArray<Output>) => ({
  plain: outputs.map(({ sql }) => sql).join(", "),
  aliased: outputs.map(({ sql }, i) => `${sql} AS c${i}`).join(", ")
}))

/** The outputs of a statement that is `named`. */
export const namedList = (outputs: ReadonlyArray<Output>): string => listsOf(outputs).aliased

/** Gives each output a name of its own, as rows that come as objects need. The text must end with the outputs. */
const aliased = (statement: Statement, outputs: ReadonlyArray<Output>): Statement | undefined => {
  const { text, params, named } = statement
  if (named) return statement
  const lists = listsOf(outputs)
  if (!text.endsWith(lists.plain)) return undefined
  return { text: text.slice(0, text.length - lists.plain.length) + lists.aliased, params }
}

const valuesOf = (rows: ReadonlyArray<object>): Values => rows.map((row) => Object.values(row))

export const makeSession = (sql: SqlClient.SqlClient): Session => {
  const dialect = dialectOf(sql)
  const tracker = trackerOf(sql, dialect)
  const finished = (given: Statement): Statement => {
    const statement = dialect.finish?.(given) ?? given
    // The driver forgets one stale plan, on one connection. A new comment makes all of them prepare afresh.
    const version = tracker.stalePlans()
    return version === 0 ? statement : { text: `${statement.text} /* ${version} */`, params: statement.params }
  }

  // A statement adds a span and a transformer to its connection. When no one listens for either, that is a tenth of
  // the client's work on a small query, so the connection is borrowed directly if the driver lends one.
  const { borrower } = sql.unsafe("") as { readonly borrower?: SqlConnection.Borrower }
  const borrowerFor = (fiber: Fiber.Fiber<unknown, unknown>) =>
    fiber.cache.tracer === undefined && fiber.getRef(Statements.CurrentTransformer) === undefined ? borrower : undefined

  const values = (given: Statement, outputs: ReadonlyArray<Output>): Query<Values> =>
    Effect.withFiber((fiber) => {
      const named = !given.prepared && tracker.current(fiber)?.willPipeline(fiber) ? aliased(given, outputs) : undefined
      const { text, params } = finished(named ?? given)
      const borrow = borrowerFor(fiber)
      if (named !== undefined) {
        const rows = borrow?.((connection) => connection.execute(text, params, undefined))
        return Effect.map(rows ?? sql.unsafe(text, params).withoutTransform, valuesOf)
      }
      if (given.prepared === false || (dialect.unpreparedWhenLarge && params.length > largeStatement))
        return sql.unsafe(text, params).valuesUnprepared
      return borrow?.((connection) => connection.executeValues(text, params)) ?? sql.unsafe(text, params).values
    })

  return {
    dialect,
    tracker,
    rows: (statement, outputs) => Effect.flatMap(values(statement, outputs), (rows) => parsed(dialect, rows, outputs)),
    raw: (given) =>
      Effect.withFiber((fiber) => {
        const { text, params } = finished(dialect.counted?.(given) ?? given)
        const borrowed = borrowerFor(fiber)?.((connection) => connection.executeRaw(text, params))
        return (borrowed ?? sql.unsafe(text, params).raw) as Query<never>
      }),
    control: (text) =>
      borrower?.((connection) => connection.executeRaw(text, [])) ??
      Effect.provideService(sql.unsafe(text).raw, Statements.CurrentTransformer, undefined),
    batch: (statements, outputs) =>
      Effect.flatMap(dialect.batch!(statements.map((each) => finished(aliased(each, outputs)!))), (results) =>
        Effect.forEach(results, (rows) => parsed(dialect, valuesOf(rows), outputs))
      )
  }
}
