/** Routes reads between a primary and its replicas. */
import { Clock, Context, Effect } from "effect"
import { Store } from "effect-repository"
import { SqlError } from "effect/sql"

const Primary = Context.Reference<boolean>("effect-repository/SqlStore/Primary", { defaultValue: () => false })

export const onPrimary = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.provideService(effect, Primary, true)

/** How long a replica that failed is skipped. */
const downMillis = 5000

const reasonOf = ({ _tag, cause }: Store.ReadError): string => (SqlError.isSqlError(cause) ? cause.reason._tag : _tag)

export const replicated = (primary: Store.Service, stores: ReadonlyArray<Store.Service>): Store.Service => {
  const replicas = stores.map((store, index) => ({ store, index, downUntil: 0 }))
  let turn = 0

  const routed = <A>(read: (store: Store.Service) => Effect.Effect<A, Store.ReadError>) =>
    Effect.withFiber((fiber) => {
      // A lock is only ever taken in a transaction.
      if (fiber.getRef(Primary) || Context.getOrUndefined(fiber.context, primary.transactionKey) !== undefined) {
        return read(primary)
      }
      const clock = fiber.getRef(Clock.Clock)
      const available = replicas.filter(({ downUntil }) => downUntil <= clock.currentTimeMillisUnsafe())
      if (available.length === 0) return read(primary)
      const replica = available[turn++ % available.length]
      return Effect.catch(read(replica.store), (error) => {
        const markDown = () => void (replica.downUntil = clock.currentTimeMillisUnsafe() + downMillis)
        if (reasonOf(error) === "ConnectionError") markDown()
        // The driver's message may quote a value, and a log reaches the current span.
        const warning = Effect.logWarning(`Replica ${replica.index} failed (${reasonOf(error)}); reading the primary`)
        return Effect.map(Effect.andThen(warning, read(primary)), (rows) => {
          // The query was sound, so the replica is at fault, unless its replay merely got in the way.
          if (error._tag !== "TransactionConflict") markDown()
          return rows
        })
      })
    })

  return Store.wrap(primary, {
    select: (query) => routed((store) => store.select(query)),
    aggregate: (query) => routed((store) => store.aggregate(query)),
    afterCommit: (effect) => primary.afterCommit(onPrimary(effect)),
    primary: onPrimary,
    session: (context) => {
      const perCaller = [primary, ...stores].some((store) => store.session?.(context) === context)
      return perCaller ? context : Context.get(context, Primary) ? primary : stores
    }
  })
}
