/** Makes transfers in 32 fibers until it is told to stop, and reports how each one ended. */
import { PgClient } from "@effect/sql-pg"
import { Cause, Deferred, Effect, Exit, Layer, Metric, type Pool, Random, Redacted, Stream, Tracer } from "effect"
import { type Store, Transaction } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import { connect, type Socket } from "node:net"
import { Accounts, Transfers } from "../support/tables.ts"
import { report, requests, settings } from "./parent.ts"

export interface Settings {
  readonly url: string
  /** Starts each reference, and seeds the choices. */
  readonly name: string
  readonly isolation: Store.Isolation
}

export type Outcome = "acknowledged" | "declined" | "interrupted" | "StoreError" | "TransactionConflict" | "defect"

export type Message =
  | { readonly kind: "ended"; readonly reference: string; readonly outcome: Outcome; readonly detail?: string }
  | { readonly kind: "afterCommit"; readonly reference: string; readonly attempt: number }
  | { readonly kind: "commitFailed"; readonly reference: string; readonly attempt: number }
  | { readonly kind: "stopped"; readonly pool: Pool.Stats; readonly retries: number }

const { url, name, isolation } = settings<Settings>()
const fibers = 32
let commits = 0

/** Drops the connection in place of every 100th answer to a commit, the one fault that a retry would double. */
const unreliableSocket = (): Socket => {
  const socket = connect(Number(new URL(url).port), "127.0.0.1").setNoDelay()
  const push = socket.push.bind(socket)
  socket.push = (chunk: Buffer | null) => {
    if (!chunk?.includes("COMMIT\0") || ++commits % 100 !== 0) return push(chunk)
    socket.destroy()
    return false
  }
  return socket
}

/** Reports each commit that the driver saw fail. The caller cannot always tell, since an interruption hides the failure. */
const watchingCommits = (reference: string, attempt: () => number) =>
  Tracer.make({
    span: (options) => {
      const span = new Tracer.NativeSpan(options)
      span.end = (_, exit) => {
        if (options.name.startsWith("COMMIT") && Exit.isFailure(exit))
          report<Message>({ kind: "commitFailed", reference, attempt: attempt() })
      }
      return span
    }
  })

const transfer = Effect.fnUntraced(function* (reference: string) {
  const [accounts, transfers] = [yield* Accounts, yield* Transfers]
  const [from, to] = yield* Random.shuffle([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])
  const [amount, fate] = [yield* Random.nextIntBetween(1, 100), yield* Random.next]
  // One in ten is interrupted, soon after a step chosen at random. After the last step, that is during the commit.
  const [doomed, lastStep] = [yield* Deferred.make<void>(), Math.floor((yield* Random.next) * 5)]
  const step = (n: number) => (n === lastStep ? Deferred.succeed(doomed, undefined) : Effect.void)
  let attempts = 0

  const body = Effect.gen(function* () {
    const attempt = ++attempts
    yield* Transaction.afterCommit(Effect.sync(() => report<Message>({ kind: "afterCommit", reference, attempt })))
    yield* step(0)
    // It reads and then writes, with no lock and no increment, so only the isolation keeps the total.
    const [payer, payee] = [yield* accounts.get(from), yield* accounts.get(to)]
    yield* step(1)
    yield* accounts.update(from, { balance: payer.balance - amount })
    yield* step(2)
    yield* accounts.update(to, { balance: payee.balance + amount })
    yield* step(3)
    yield* transfers.create({ reference, attempt, from, to, amount })
    yield* step(4)
    if (fate < 0.05) return yield* Effect.fail({ _tag: "declined" as const })
  })
  const made = Transaction.run(body, { isolation, attempts: 50 }).pipe(
    Effect.withTracer(watchingCommits(reference, () => attempts))
  )
  if (fate < 0.9) return yield* made
  yield* Effect.raceFirst(
    made,
    Deferred.await(doomed).pipe(Effect.andThen(Effect.yieldNow), Effect.andThen(Effect.interrupt))
  )
})

const endingOf = (exit: Exit.Exit<void, { readonly _tag: string }>): { outcome: Outcome; detail?: string } => {
  if (Exit.isSuccess(exit)) return { outcome: "acknowledged" }
  if (Cause.hasDies(exit.cause)) return { outcome: "defect", detail: Cause.pretty(exit.cause) }
  return { outcome: (exit.cause.reasons.find(Cause.isFailReason)?.error._tag ?? "interrupted") as Outcome }
}

const program = Effect.gen(function* () {
  let [count, stopping] = [0, false]
  yield* Effect.forkChild(Stream.runForEach(requests(), () => Effect.sync(() => (stopping = true))))
  const work = Effect.gen(function* () {
    while (!stopping) {
      const reference = `${name}-${count++}`
      const ending = endingOf(yield* Effect.exit(transfer(reference)))
      report<Message>({ kind: "ended", reference, ...ending })
      if (ending.outcome === "StoreError") yield* Effect.sleep("100 millis")
    }
  })
  yield* Effect.replicateEffect(work, fibers, { concurrency: fibers })

  const counters = (yield* Metric.snapshot).filter(({ id }) => id === "effect_repository.transaction.retries")
  const retries = counters.reduce((sum, { state }) => sum + Number((state as Metric.CounterState<number>).count), 0)
  report<Message>({ kind: "stopped", pool: yield* (yield* PgClient.PgClient).poolStats, retries })
  // The pool stays open, so that the server can be asked about its connections.
  return yield* Effect.never
})

const client = PgClient.layer({ url: Redacted.make(url), applicationName: "teller", stream: unreliableSocket })
const layer = Layer.merge(Accounts.layer, Transfers.layer).pipe(
  Layer.provideMerge(SqlStore.layer),
  Layer.provideMerge(client)
)

await Effect.runPromise(program.pipe(Random.withSeed(name), Effect.provide(layer)))
