/** The store behind one repository, and the Layer that binds the two. */
import { Context, Duration, Effect, Layer, Scope, Tracer } from "effect"
import { type Repository, Store, StoreError, Transaction } from "effect-repository"
import { HttpClient } from "effect/http"
import type { Options } from "../../HttpStore.ts"
import { invalidOption } from "../query/rules.ts"
import type { Contract } from "../resource/contract.ts"
import { remoteRepositories } from "../resource/target.ts"
import { aggregate } from "./aggregate.ts"
import { placeholdersOf } from "./placeholders.ts"
import { select } from "./read.ts"
import type { Remote } from "./remote.ts"
import { type Settings, transport } from "./transport.ts"
import { forward } from "./write.ts"

const settingsOf = ({ description }: Contract, options: Options<Repository.Class>): Settings => {
  const { url, timeout = "10 seconds", retries = 2, prepare = Effect.succeed } = options
  if (/[?#]/.test(url)) invalidOption(description, "`url` cannot have a query string or a fragment")
  if (!Number.isInteger(retries) || retries < 0) invalidOption(description, "`retries` must be a whole number from 0")
  return { url: url.replace(/\/$/, ""), timeout: Duration.fromInputUnsafe(timeout), retries, prepare }
}

let bindings = 0

const makeStore = (remote: Remote, built: Context.Context<never>): Store.Service => {
  const { name } = remote.contract
  const unsupported = (message: string) => () => Effect.fail(new StoreError({ message }))
  const bypassed = unsupported(`The writes of ${name} go through its repository, not through its store`)
  const joining = unsupported(
    `A write to ${name} goes over HTTP, so the transaction around it could not roll it back; ` +
      "make it outside the transaction, or in Transaction.afterCommit"
  )
  const inTransaction = Effect.contextWith((caller: Context.Context<never>) => {
    const stores = [caller, built].flatMap((context) => Context.getOrUndefined(context, Store.Store) ?? [])
    const active = Effect.forEach(stores, (store) => Effect.provideService(Transaction.isActive, Store.Store, store))
    return Effect.map(active, (flags) => flags.includes(true))
  })
  return {
    // These may also fail with the errors of the remote pipes, which the repository's own types list.
    select: (query) => select(remote, query) as never,
    aggregate: (query) => aggregate(remote, query) as never,
    forward: (write) => Effect.flatMap(inTransaction, (active) => (active ? joining() : forward(remote, write))),
    insert: bypassed,
    update: bypassed,
    delete: bypassed,
    transaction: unsupported(`This call needs a transaction, and ${name} is behind HTTP, where there is none`),
    afterCommit: (effect) => effect,
    // A key of its own tells relations that no subquery reaches from one resource to another.
    transactionKey: Context.Service(`effect-repository/HttpStore/Transaction/${++bindings}`)
  }
}

export const bind = (contract: Contract, options: Options<Repository.Class>): Layer.Layer<unknown, never, unknown> => {
  const settings = settingsOf(contract, options)
  const placeholders = placeholdersOf(contract.description, options.placeholders)
  const store = Layer.effect(
    Store.Store,
    Effect.gen(function* () {
      const built = Context.omit(Scope.Scope, Tracer.ParentSpan)(yield* Effect.context<never>())
      const send = transport(contract, yield* HttpClient.HttpClient, built, settings)
      const { table, fields } = contract.description
      return makeStore({ contract, table, fields, send, placeholders }, built)
    })
  )
  const { layer } = contract.service as unknown as { readonly layer: Layer.Layer<unknown, never, Store.Store> }
  // Fresh, or a process that also binds the repository to its database would get that binding here.
  return Layer.provide(Layer.fresh(layer), store).pipe(
    Layer.tap((context) => Effect.sync(() => remoteRepositories.add(Context.get(context, contract.service) as object)))
  )
}
