/** Runs statements and transactions on one `SqlClient`. */
import { Cause, Context, Effect, Exit } from "effect"
import { type Store, StoreError, type TransactionConflict } from "effect-repository"
import { SqlClient, type SqlConnection, SqlError, Statement as Statements } from "effect/sql"
import type { Dialect } from "./dialect/dialect.ts"
import type { Output, Query, Statement } from "./dialect/statement.ts"
import { dialectOf } from "./dialects.ts"
import { conflictOf, faultOf } from "./errors.ts"

export type Attempt<A> = Effect.Effect<A, SqlError.SqlError | Store.Fault>

export interface Session {
  readonly dialect: Dialect
  /** Runs a statement that gives these outputs, and reads them. */
  readonly rows: (statement: Statement, outputs: ReadonlyArray<Output>) => Attempt<ReadonlyArray<Store.Row>>
  /** Runs a statement for the driver's own report of it. */
  readonly raw: (statement: Statement) => Attempt<never>
  readonly inTransaction: (context: Context.Context<never>) => boolean
  readonly transaction: Store.Service["transaction"]
}

const largeStatement = 200

/** In place, since the driver made the rows for this call alone. */
const parsed = (
  rows: ReadonlyArray<ReadonlyArray<unknown>>,
  outputs: ReadonlyArray<Output>
): Attempt<ReadonlyArray<Store.Row>> => {
  for (let i = 0; i < outputs.length; i++) {
    const { parse, sql } = outputs[i]
    if (parse === undefined) continue
    try {
      for (const row of rows as ReadonlyArray<Store.Row>) {
        const raw = row[i]
        if (raw !== null && (parse !== Number || typeof raw !== "number")) row[i] = parse(raw as never)
      }
    } catch {
      return Effect.fail(new StoreError({ message: `A stored value does not have its field's type, in ${sql}` }))
    }
  }
  return Effect.succeed(rows as ReadonlyArray<Store.Row>)
}

const sqlErrorIn = (cause: Cause.Cause<unknown>): SqlError.SqlError | undefined =>
  cause.reasons
    .map((reason) =>
      Cause.isFailReason(reason) ? reason.error : Cause.isDieReason(reason) ? reason.defect : undefined
    )
    .find(SqlError.isSqlError)

export const makeSession = (sql: SqlClient.SqlClient): Session => {
  const dialect = dialectOf(sql)
  const connectionOf = (context: Context.Context<never>) => Context.getOrUndefined(context, sql.transactionService)?.[0]
  /** The transactions that the database has ended by itself. Nothing more may run in them. */
  const ended = new WeakMap<object, TransactionConflict>()

  const noting = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E | TransactionConflict, R> =>
    Effect.withFiber((fiber): Effect.Effect<A, E | TransactionConflict, R> => {
      const connection = connectionOf(fiber.context)
      if (connection === undefined) return effect
      const unlessEnded = Effect.suspend(() =>
        ended.has(connection) ? Effect.fail(ended.get(connection)!) : Effect.void
      )
      const watched = Effect.tapError(effect, (error) => {
        const conflict = SqlError.isSqlError(error) ? conflictOf(error) : undefined
        if (conflict !== undefined && conflict.reason !== "busy") ended.set(connection, conflict)
        return Effect.void
      })
      return Effect.tap(Effect.andThen(unlessEnded, watched), unlessEnded)
    })
  const guarded: typeof noting = dialect.conflictEndsTransaction ? noting : (effect) => effect
  const statementOf = (given: Statement) => {
    const { text, params } = dialect.finish?.(given) ?? given
    return sql.unsafe(text, params)
  }
  const valuesOf = (given: Statement) =>
    Effect.withFiber((fiber) => {
      const statement = statementOf(given)
      if (dialect.unpreparedWhenLarge && given.params.length > largeStatement) return statement.valuesUnprepared
      // A statement adds a span and a transformer to its connection. When no one listens for either, that is a tenth
      // of the client's work on a small query, so the connection is borrowed directly if the driver lends one.
      const { borrower } = statement as { readonly borrower?: SqlConnection.Borrower }
      const watched = fiber.cache.tracer !== undefined || fiber.getRef(Statements.CurrentTransformer) !== undefined
      return borrower === undefined || watched || dialect.finish !== undefined
        ? statement.values
        : borrower((connection) => connection.executeValues(given.text, given.params))
    })

  const transaction = <A, E, R>(effect: Effect.Effect<A, E, R>, isolation?: Store.Isolation) =>
    Effect.withFiber((fiber): Effect.Effect<A, E | Store.Fault, R> => {
      const outermost = connectionOf(fiber.context) === undefined
      const inherited = fiber.getRef(SqlClient.BeginTransaction)
      const begin =
        outermost && (isolation !== undefined || inherited === undefined) ? dialect.begin(isolation) : undefined
      let failure: Cause.Cause<E | TransactionConflict> | undefined
      let body: Effect.Effect<A, E | TransactionConflict | SqlError.SqlError, R> = Effect.onExit(
        guarded(effect),
        (exit) => {
          if (Exit.isFailure(exit)) failure = exit.cause
          return Effect.void
        }
      )
      if (dialect.beforeCommit !== undefined) body = Effect.tap(body, dialect.beforeCommit)
      const attempt =
        begin === undefined
          ? sql.withTransaction(body)
          : Effect.provideService(
              sql.withTransaction(Effect.provideService(body, SqlClient.BeginTransaction, inherited)),
              SqlClient.BeginTransaction,
              begin
            )
      return Effect.catchCause(attempt, (cause): Effect.Effect<never, E | Store.Fault> => {
        // The body's failure comes first: the client turns a rollback that fails in its wake into a defect.
        if (failure !== undefined) {
          return Effect.failCause(
            Cause.map(failure, (error) => (SqlError.isSqlError(error) && conflictOf(error)) || error)
          )
        }
        const error = sqlErrorIn(cause)
        return error === undefined ? Effect.failCause(cause as Cause.Cause<never>) : Effect.fail(faultOf(error))
      })
    })

  return {
    dialect,
    rows: (statement, outputs) => Effect.flatMap(guarded(valuesOf(statement)), (found) => parsed(found, outputs)),
    raw: (statement) => guarded(statementOf(statement).raw as Query<never>),
    inTransaction: (context) => connectionOf(context) !== undefined,
    transaction
  }
}
