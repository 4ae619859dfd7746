/** The store that `TestStore.layer` puts before the real one, and the controls that work it. */
import { Context, Effect } from "effect"
import { Store, StoreError, TransactionConflict, ValidationError } from "effect-repository"
import type { Conflict, Recording, WriteFault } from "../../TestStore.ts"
import { type Call, callsOf } from "./calls.ts"
import { clientIn } from "./client.ts"
import { type Fault, Faults } from "./faults.ts"
import { makeSandboxes, type Sandboxes } from "./sandbox.ts"

export interface Controls {
  readonly rollBack: Sandboxes["rollBack"]
  readonly record: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<Recording<A>, E, R>
  readonly failNextWrite: <A, E, R>(effect: Effect.Effect<A, E, R>, fault: WriteFault) => Effect.Effect<A, E, R>
  readonly forceConflict: <A, E, R>(effect: Effect.Effect<A, E, R>, conflict: Conflict) => Effect.Effect<A, E, R>
}

export interface Wrapped {
  readonly services: Context.Context<Store.Store>
  readonly controls: Controls
}

export const wrap = (base: Store.Service, context: Context.Context<never>): Wrapped => {
  const sandboxes = makeSandboxes(base)
  const faults = new Faults()
  const recorders = new Set<{ readonly sandbox: unknown; readonly calls: Array<Call> }>()

  const inSandbox = <A, E, R>(use: (sandbox: unknown) => Effect.Effect<A, E, R>) =>
    Effect.withFiber((fiber) => use(sandboxes.idOf(fiber.context)))

  const recorded =
    <Q extends Call["query"], A, E>(method: Call["method"], run: (query: Q) => Effect.Effect<A, E>) =>
    (query: Q) =>
      inSandbox((sandbox) => {
        for (const recorder of recorders)
          if (recorder.sandbox === sandbox) recorder.calls.push(...callsOf(method, query))
        return run(query)
      })

  const write = <Q extends Call["query"], A>(
    method: Call["method"],
    run: (query: Q) => Effect.Effect<A, Store.WriteError>
  ) =>
    recorded(method, (query: Q) =>
      inSandbox((sandbox) => {
        const error = faults.next(sandbox, "write", query.table.name)
        return error === undefined ? run(query) : Effect.fail(error)
      })
    )

  // An upsert in one statement has no commit to fail, and a repository answers most of its errors by looking first and
  // writing again, which would swallow the fault. So it is refused, and the fault meets that second way.
  const insert = (query: Store.Insert) =>
    inSandbox((sandbox) => {
      const table = query.table.name
      if (query.onConflict === undefined || !faults.awaits(sandbox, table)) return write("insert", base.insert)(query)
      const issues = [{ field: "", message: "Expected an insert or an update while a test's fault is pending" }]
      return Effect.fail(new ValidationError({ table, issues }))
    })

  const commit = inSandbox((sandbox) => {
    const conflict = faults.next(sandbox, "commit")
    return conflict === undefined ? Effect.void : Effect.fail(conflict as TransactionConflict)
  })

  const transaction = <A, E, R>(effect: Effect.Effect<A, E, R>, isolation?: Store.Isolation) =>
    Effect.withFiber((fiber): Effect.Effect<A, E | Store.Fault, R> => {
      const level = Context.getOrUndefined(fiber.context, base.transactionKey)
      if (level !== undefined && !sandboxes.hides(level)) return sandboxes.transaction(effect, base.transaction)
      const conflicts = faults.conflicts
      faults.pausing.delete(fiber)
      return Effect.tapError(
        sandboxes.transaction(Effect.tap(effect, commit), (body) => base.transaction(body, isolation)),
        () => Effect.sync(() => faults.conflicts > conflicts && faults.pausing.add(fiber))
      )
    })

  const store = Store.wrap(base, {
    select: recorded("select", base.select),
    aggregate: recorded("aggregate", base.aggregate),
    insert,
    update: write("update", base.update),
    delete: write("delete", base.delete),
    transaction,
    afterCommit: (effect) => sandboxes.afterCommit(effect, base.afterCommit),
    hides: sandboxes.hides,
    // Lookups of two tests must not share a select, which would run in the transaction of only one.
    session: (caller) => {
      const session = base.session?.(caller)
      return session === undefined || session === caller ? session : (sandboxes.idOf(caller) ?? session)
    }
  })

  const during = <A, E, R>(
    effect: Effect.Effect<A, E, R>,
    { after = 0, times = 1 }: WriteFault | Conflict,
    fault: Pick<Fault, "target" | "table" | "error">
  ) => inSandbox((sandbox) => faults.during(effect, { ...fault, sandbox, after, times }))

  const controls: Controls = {
    rollBack: sandboxes.rollBack,
    record: (effect) =>
      inSandbox((sandbox) => {
        const recorder = { sandbox, calls: [] }
        return Effect.acquireUseRelease(
          Effect.sync(() => recorders.add(recorder)),
          () => Effect.map(effect, (value) => ({ value, calls: recorder.calls })),
          () => Effect.sync(() => recorders.delete(recorder))
        )
      }),
    failNextWrite: (effect, fault) =>
      during(effect, fault, {
        target: "write",
        table: fault.on?.table,
        error: (table) => fault.error ?? new StoreError({ message: `A write to ${table} failed, as the test asked` })
      }),
    forceConflict: (effect, conflict) =>
      during(effect, conflict, {
        target: "commit",
        error: () => new TransactionConflict({ reason: conflict.reason ?? "serialization" })
      })
  }
  return { services: Context.add(clientIn(context, base, sandboxes), Store.Store, store), controls }
}
