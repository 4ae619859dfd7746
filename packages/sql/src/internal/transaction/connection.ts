/**
 * Watches a connection for the length of one transaction. The client has no hook for this, so its methods are replaced
 * until the transaction ends. Every statement then passes through here, the user's own included.
 */
import { Cause, Effect, Exit, type Fiber, Option, Semaphore, Stream } from "effect"
import { type SqlConnection, SqlError } from "effect/sql"
import type { Result, SessionDialect } from "../dialect/session.ts"
import type { Query } from "../dialect/statement.ts"
import { driverErrorOf } from "../errors.ts"

type AnyFiber = Fiber.Fiber<unknown, unknown>

const leavesSavepoints = /^\s*(?:select|insert|update|delete|with)\b/i
const endsSavepoint = /^\s*(?:release|rollback\s+(?:\w+\s+)?to)\b/i

const failure = (message: string): SqlError.SqlError =>
  new SqlError.SqlError({ reason: new SqlError.UnknownError({ cause: new Error(message), message }) })

export class TrackedConnection {
  /** Why the transaction cannot go on. Statements fail with this, and so does the commit. */
  ended: SqlError.SqlError | undefined
  /** Whether a statement has failed with `ended`. */
  refused = false
  /** Whether the transaction has been committed or rolled back. */
  closed = false
  /** Whether the transaction runs again after a conflict. */
  willRetry = false

  private readonly lock = Semaphore.makeUnsafe(1)
  private holder: AnyFiber | undefined
  /** Whether the holder's next statement has to set a savepoint. */
  private wanted = false
  /** The last write's savepoint. It is released along with the next one, which saves a round trip. */
  private savepoint: string | undefined
  private count = 0
  private readonly connection: SqlConnection.Connection
  /** The connection with its own methods. */
  private readonly direct: SqlConnection.Connection
  private readonly dialect: SessionDialect
  private readonly onError: (error: SqlError.SqlError) => void

  constructor(connection: SqlConnection.Connection, dialect: SessionDialect, onError: TrackedConnection["onError"]) {
    const direct: SqlConnection.Connection = Object.assign(Object.create(Object.getPrototypeOf(connection)), connection)
    this.connection = connection
    this.direct = direct
    this.dialect = dialect
    this.onError = onError
    Object.assign(connection, {
      execute: (text, params, transform) =>
        this.run(text, direct.execute(text, params, transform), params, ({ rows }) => transform?.(rows) ?? rows),
      executeRaw: (text, params) => this.run(text, direct.executeRaw(text, params), params, (result) => result),
      executeValues: (text, params) => this.run(text, direct.executeValues(text, params)),
      executeValuesUnprepared: (text, params) => this.run(text, direct.executeValuesUnprepared(text, params)),
      executeUnprepared: (text, params, transform) => this.run(text, direct.executeUnprepared(text, params, transform)),
      // A stream does not hold the lock, since its consumer may run statements.
      executeStream: (text, params, transform) =>
        Stream.unwrap(this.run(text, Effect.succeed(direct.executeStream(text, params, transform)))).pipe(
          Stream.tapError((error) => this.noteFailure(Cause.fail(error)))
        ),
      ...(direct.executeBatch && { executeBatch: (statements) => this.run("", direct.executeBatch!(statements)) })
    } satisfies SqlConnection.Connection)
  }

  /** Keeps other fibers' statements out, so that they meet neither a failed statement nor its rollback. */
  exclusive<A, E>(effect: Effect.Effect<A, E>): Effect.Effect<A, E> {
    return this.lock.withPermit(
      Effect.withFiber((fiber) => {
        this.holder = fiber
        return Effect.onExitPrimitive(effect, () => {
          this.holder = undefined
          this.wanted = false
          return undefined
        })
      })
    )
  }

  /** Undoes the effect's statements if it fails. For use inside `exclusive`. */
  withSavepoint<A, E>(effect: Effect.Effect<A, E>): Effect.Effect<A, E> {
    return Effect.suspend(() => {
      this.wanted = true
      return Effect.onError(effect, () =>
        this.wanted || this.ended !== undefined
          ? Effect.void
          : Effect.ignore(this.watched(this.send(`ROLLBACK TO SAVEPOINT ${this.savepoint}`)))
      )
    })
  }

  /** Whether the fiber's next statement carries a savepoint, provided that it takes its rows as objects. */
  willPipeline(fiber: AnyFiber): boolean {
    return this.wanted && this.holder === fiber && this.dialect.pipeline !== undefined
  }

  private send(text: string): Query<unknown> {
    return this.direct.executeUnprepared(text, [], undefined)
  }

  private run<A>(text: string, statement: Query<A>, params?: ReadonlyArray<unknown>, read?: (result: Result) => A) {
    return Effect.withFiber((fiber): Query<A> => {
      if (fiber !== this.holder) return this.lock.withPermit(Effect.suspend(() => this.outsideWrite(text, statement)))
      if (this.ended !== undefined || this.closed) return this.refuse()
      return this.watched(this.wanted ? this.afterSavepoint(text, statement, params, read) : statement)
    })
  }

  private afterSavepoint<A>(
    text: string,
    statement: Query<A>,
    params?: ReadonlyArray<unknown>,
    read?: (result: Result) => A
  ) {
    const { pipeline, savepoints } = this.dialect
    // With a name of its own, a savepoint that was never set cannot be mistaken for the one before.
    const name = savepoints!.replaced ? "effect_repository" : `effect_repository_${++this.count}`
    const controls = [`SAVEPOINT ${name}`]
    if (this.savepoint !== undefined && !savepoints!.replaced) controls.unshift(`RELEASE SAVEPOINT ${this.savepoint}`)
    const before = controls.map((control) => ({ text: control, params: [] }))
    const noteSavepoint = () => {
      this.savepoint = name
      this.wanted = false
    }
    if (pipeline === undefined || read === undefined) {
      const set: Query<unknown> =
        pipeline?.(this.direct, before) ?? Effect.forEach(controls, (control) => this.send(control))
      return Effect.andThen(Effect.uninterruptible(Effect.map(set, noteSavepoint)), statement)
    }
    noteSavepoint()
    const statements = [...before, { text, params: [...params!] }]
    return Effect.map(pipeline(this.direct, statements), (results) => read(results[controls.length]))
  }

  private outsideWrite<A>(text: string, statement: Query<A>): Query<A> {
    if (this.closed) return this.refuse()
    if (text === "COMMIT" || text === "ROLLBACK") {
      const refused = text === "COMMIT" && this.ended !== undefined
      const end = refused ? Effect.andThen(Effect.ignore(this.send("ROLLBACK")), this.refuse()) : statement
      return Effect.onExitPrimitive(end, () => void this.close())
    }
    // The savepoints are gone with the transaction. The client ignores the result of these statements.
    if (this.ended !== undefined) return endsSavepoint.test(text) ? Effect.succeed([] as A) : this.refuse()
    const { savepoint } = this
    if (savepoint === undefined || leavesSavepoints.test(text)) return this.watched(statement)
    this.savepoint = undefined
    if (this.dialect.savepoints!.replaced || endsSavepoint.test(text)) return this.watched(statement)
    // The statement may set a savepoint, which a later release of ours would take along.
    return Effect.andThen(Effect.ignore(this.send(`RELEASE SAVEPOINT ${savepoint}`)), this.watched(statement))
  }

  private refuse(): Query<never> {
    this.refused = true
    return Effect.fail(this.ended ?? failure("The transaction has already ended"))
  }

  private watched<A>(statement: Query<A>): Query<A> {
    return Effect.onExitPrimitive(statement, (exit) =>
      Exit.isFailure(exit) ? this.noteFailure(exit.cause) : undefined
    )
  }

  private noteFailure(cause: Cause.Cause<SqlError.SqlError>): Effect.Effect<void> {
    const error = Option.getOrElse(Cause.findErrorOption(cause), () => failure("A statement was interrupted"))
    this.onError(error)
    const hasEnded = this.dialect.savepoints!.hasEnded?.(this.direct, driverErrorOf(error)) ?? Effect.succeed(false)
    return Effect.map(
      Effect.orElseSucceed(hasEnded, () => true),
      (ended) => {
        if (ended) this.ended ??= error
      }
    )
  }

  private close(): void {
    const { execute, executeRaw, executeValues, executeValuesUnprepared, executeUnprepared, executeStream } =
      this.direct
    const methods = { execute, executeRaw, executeValues, executeValuesUnprepared, executeUnprepared, executeStream }
    Object.assign(this.connection, methods, { executeBatch: this.direct.executeBatch })
    this.closed = true
  }
}
