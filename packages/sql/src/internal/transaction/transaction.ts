/** One attempt at a transaction or a savepoint. It is the client's own, so that the user's statements can join it. */
import { Cause, Context, Effect, Exit, type Fiber, Predicate, type Semaphore, Tracer } from "effect"
import { type Store, StoreError, Transaction } from "effect-repository"
import { SqlClient, SqlError } from "effect/sql"
import { conflictOf, driverErrorOf, faultOf } from "../errors.ts"
import { partsOf } from "../dialect/names.ts"
import type { Session } from "../session.ts"
import { violationOf } from "../violations.ts"
import type { TrackedConnection } from "./connection.ts"

type AnyFiber = Fiber.Fiber<unknown, unknown>

export interface Transactions {
  readonly run: Store.Service["transaction"]
  /** Notes a write, so that a constraint that fails at the commit can be given a table and fields. */
  readonly noteWrite: (connection: object, table: Store.Table) => void
  /** The client's lock, which a savepoint holds against the other fibers. Unknown until a transaction has run. */
  readonly savepointLock: (fiber: AnyFiber) => Semaphore.Semaphore | undefined
}

/** By connection, since any store on the client may write in the transaction. */
const written = new WeakMap<object, Set<Store.Table>>()

const withoutSpan = Context.omit(Tracer.ParentSpan)

const sqlErrorIn = (cause: Cause.Cause<unknown>): SqlError.SqlError | undefined =>
  cause.reasons
    .map((reason) =>
      Cause.isFailReason(reason) ? reason.error : Cause.isDieReason(reason) ? reason.defect : undefined
    )
    .find(SqlError.isSqlError)

/** The client does not export the key of its lock. It is the one semaphore that a transaction adds to the context. */
const lockKeyIn = (outer: Context.Context<never>, inner: Context.Context<never>) => {
  for (const [key, value] of inner.mapUnsafe) {
    if (value !== outer.mapUnsafe.get(key) && Predicate.hasProperty(value, "withPermit")) {
      return Context.Service<Semaphore.Semaphore>(key)
    }
  }
  return undefined
}

export const makeTransactions = (sql: SqlClient.SqlClient, { dialect, tracker }: Session): Transactions => {
  let lockKey: Context.Key<unknown, Semaphore.Semaphore> | undefined

  const commitErrorOf = (error: SqlError.SqlError, tables: ReadonlyArray<Store.Table>): Effect.Effect<Store.Fault> => {
    const named = driverErrorOf(error)["table"]
    const table = tables.find((each) => partsOf(each)[1] === named) ?? tables.at(-1)
    if (table === undefined) return Effect.succeed(faultOf(dialect, error))
    return Effect.map(violationOf(dialect, error, table), (violation) => {
      const fault = faultOf(dialect, error)
      if (violation === undefined) return fault
      return new StoreError({ message: `The commit failed: ${violation.message}`, cause: fault.cause, violation })
    })
  }

  const run = <A, E, R>(effect: Effect.Effect<A, E, R>, isolation?: Store.Isolation) =>
    Effect.withFiber((fiber): Effect.Effect<A, E | Store.Fault, R> => {
      if (dialect.noTransactions !== undefined) return Effect.fail(new StoreError({ message: dialect.noTransactions }))
      const outer = fiber.context
      const outermost = tracker.levelOf(fiber) === undefined
      const inherited = fiber.getRef(SqlClient.BeginTransaction)
      const begin =
        outermost && (isolation !== undefined || inherited === undefined) ? dialect.begin(isolation) : undefined
      let tracked: TrackedConnection | undefined
      let tables: Set<Store.Table> | undefined
      let failure: Cause.Cause<E> | undefined

      // With no tracer and no parent, nothing sees the client's span, yet every call under it would make one too.
      const unseen = fiber.cache.tracer === undefined && fiber.cache.span === undefined
      const work = unseen ? (Effect.updateContext(effect, withoutSpan as never) as typeof effect) : effect

      let body = Effect.withFiber((inside): Effect.Effect<A, E | SqlError.SqlError, R> => {
        tracked = tracker.current(inside)
        lockKey ??= lockKeyIn(outer, inside.context)
        if (tracked !== undefined && outermost) tracked.willRetry = inside.getRef(Transaction.WillRetry)
        if (outermost) written.set(tracker.levelOf(inside)![0], (tables = new Set()))
        return Effect.onExitPrimitive(work, (exit) => {
          if (Exit.isFailure(exit)) failure = exit.cause
          else if (tracked?.ended !== undefined) return Effect.fail(tracked.ended)
          return undefined
        })
      })
      if (dialect.beforeCommit !== undefined) body = Effect.tap(body, dialect.beforeCommit)
      const attempt =
        begin === undefined
          ? sql.withTransaction(body)
          : Effect.provideService(
              sql.withTransaction(Effect.provideService(body, SqlClient.BeginTransaction, inherited)),
              SqlClient.BeginTransaction,
              begin
            )
      const whole = (outermost && dialect.aroundTransaction?.(attempt)) || attempt

      return Effect.catchCause(whole, (cause): Effect.Effect<never, E | Store.Fault> => {
        // A body that went on after a conflict may have failed only because its statements were refused.
        const conflict = outermost && tracked?.refused && tracked.ended && conflictOf(dialect, tracked.ended)
        if (conflict) return Effect.fail(conflict)
        // The body's failure comes first: the client turns a rollback that fails in its wake into a defect.
        if (failure !== undefined) {
          return Effect.failCause(
            Cause.map(failure, (error) => (SqlError.isSqlError(error) && conflictOf(dialect, error)) || error)
          )
        }
        const error = sqlErrorIn(cause)
        if (error === undefined) return Effect.failCause(cause as Cause.Cause<never>)
        return Effect.flatMap(commitErrorOf(error, [...(tables ?? [])]), Effect.fail)
      })
    })

  return {
    run,
    noteWrite: (connection, table) => void written.get(connection)?.add(table),
    savepointLock: (fiber) => lockKey && Context.getOrUndefined(fiber.context, lockKey)
  }
}
