/** Puts the database behind the `Store` contract: who may write when, savepoints and after-commit effects. */
import { Context, Effect, Exit, Semaphore } from "effect"
import { ForeignKeyViolation, Store, StoreError, UniqueViolation, ValidationError } from "effect-repository"
import { checkForeignKeys } from "./constraints.ts"
import { Database } from "./database.ts"
import type { Options } from "./options.ts"
import { aggregate, select } from "./read.ts"
import type { Reader } from "./scope.ts"
import { insert, remove, update, upsert } from "./write.ts"

/** A transaction or a savepoint. */
interface Level {
  readonly parent: Level | undefined
  /** Held by each write and savepoint directly inside it, so that one fiber's rollback cannot undo another's work. */
  readonly turn: Semaphore.Semaphore
  readonly callbacks: Array<Effect.Effect<void>>
  open: boolean
}

const hasEnded = (level: Level | undefined): boolean => level !== undefined && (!level.open || hasEnded(level.parent))

const ended = Effect.suspend(() =>
  Effect.fail(
    new StoreError({ message: "The transaction has already ended; use Transaction.afterCommit for later work" })
  )
)

let databases = 0

export const makeStore = (options: Options): Store.Service => {
  const database = new Database()
  const transactionKey = Context.Service<Level>(`effect-repository/MemoryStore/Transaction/${databases++}`)
  const writer = Semaphore.makeUnsafe(1)

  const atLevel = <A, E, R>(use: (level: Level | undefined) => Effect.Effect<A, E, R>) =>
    Effect.withFiber((fiber) => use(Context.getOrUndefined(fiber.context, transactionKey)))

  const inTurn = <A, E, R>(level: Level | undefined, effect: Effect.Effect<A, E, R>) =>
    (level?.turn ?? writer).withPermit(
      Effect.suspend((): Effect.Effect<A, E | StoreError, R> => (hasEnded(level) ? ended : effect))
    )

  const reading = <A>(run: (reader: Reader) => A): Effect.Effect<A, StoreError> =>
    atLevel((level) => {
      try {
        return hasEnded(level) ? ended : Effect.succeed(run({ database, dirty: level !== undefined }))
      } catch (error) {
        return error instanceof StoreError ? Effect.fail(error) : Effect.die(error)
      }
    })

  const writing = <A>(table: Store.Table, run: () => A): Effect.Effect<A, Store.WriteError> =>
    atLevel((level) =>
      inTurn(
        level,
        Effect.suspend(() => {
          const mark = database.mark()
          try {
            const result = run()
            if (options.foreignKeys !== false) checkForeignKeys(database, table.name, mark)
            return Effect.succeed(result)
          } catch (error) {
            database.rollBack(mark)
            const broken =
              error instanceof UniqueViolation ||
              error instanceof ForeignKeyViolation ||
              error instanceof ValidationError ||
              error instanceof StoreError
            return broken ? Effect.fail(error) : Effect.die(error)
          } finally {
            if (level === undefined) database.commit()
          }
        })
      )
    )

  const transaction = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E | StoreError, R> =>
    atLevel((parent) => {
      const level: Level = { parent, turn: Semaphore.makeUnsafe(1), callbacks: [], open: true }
      let committed = false
      const end = (mark: number, exit: Exit.Exit<A, E>): Effect.Effect<void, StoreError> => {
        level.open = false
        // The log may belong to another transaction by now.
        if (hasEnded(parent)) return Exit.isSuccess(exit) ? ended : Effect.void
        if (Exit.isFailure(exit)) database.rollBack(mark)
        else if (parent === undefined) committed = true
        else for (const callback of level.callbacks) parent.callbacks.push(callback)
        if (parent === undefined) database.commit()
        return Effect.void
      }
      const body = Effect.suspend(() => {
        const mark = database.mark()
        return Effect.onExit(Effect.provideService(effect, transactionKey, level), (exit) => end(mark, exit))
      })
      return Effect.onExit(inTurn(parent, body), () =>
        committed ? Effect.all(level.callbacks, { discard: true }) : Effect.void
      )
    })

  return Store.extend({
    system: "memory",
    select: (query) => reading((reader) => select(reader, query)),
    aggregate: (query) => reading((reader) => aggregate(reader, query)),
    insert: (query) => writing(query.table, () => (query.onConflict ? upsert : insert)(database, options, query)),
    update: (query) => writing(query.table, () => update(database, query)),
    delete: (query) => writing(query.table, () => remove(database, query)),
    transaction,
    transactionKey,
    afterCommit: <R>(effect: Effect.Effect<void, never, R>) =>
      Effect.contextWith((context: Context.Context<R>) => {
        const level = Context.getOrUndefined(context, transactionKey)
        if (level === undefined) return effect
        if (hasEnded(level)) return Effect.die(new Error("afterCommit: the transaction has already ended"))
        const outside = Context.omit(transactionKey)(context) as Context.Context<R>
        level.callbacks.push(Effect.provideContext(effect, outside))
        return Effect.void
      })
  })
}
