/** The repositories that the tests and their clients share. */
import { Effect, Layer, Schema } from "effect"
import { Column, Pipes, Repository } from "effect-repository"
import { SqlStore, Table } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import type { Postgres } from "./servers.ts"

const Account = Schema.Struct({ id: Column.id, balance: Schema.Int })

export class Accounts extends Repository.Service<Accounts>()("Accounts", { model: Account, table: "accounts" }) {}

export class CachedAccounts extends Repository.Service<CachedAccounts>()("CachedAccounts", {
  model: Account,
  table: "accounts",
  // Longer than any test, so that only an invalidation can end an entry.
  pipes: { read: [Pipes.cache({ timeToLive: "1 hour", timeout: "1 second" })] }
}) {}

/** `reference` is not unique, so that a transfer made twice would show. */
export class Transfers extends Repository.Service<Transfers>()("Transfers", {
  model: Schema.Struct({
    id: Column.id,
    reference: Schema.String,
    attempt: Schema.Int,
    from: Schema.Int,
    to: Schema.Int,
    amount: Schema.Int
  }),
  table: "transfers"
}) {}

/** Makes the tables, and gives the repositories on the server's own pool. */
export const tablesOn = Effect.fnUntraced(function* ({ sql }: Postgres) {
  const layer = Layer.mergeAll(
    Accounts.layer,
    Transfers.layer,
    Layer.effectDiscard(Table.create(Accounts, Transfers))
  ).pipe(Layer.provide(SqlStore.layer), Layer.provide(Layer.succeed(SqlClient.SqlClient, sql)), Layer.fresh)
  return yield* Effect.provideContext(
    Effect.all({ accounts: Accounts, transfers: Transfers }),
    yield* Layer.build(layer)
  )
})
