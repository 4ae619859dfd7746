import { Effect, Layer, Schema } from "effect"
import { Column, Criteria, Repository } from "effect-repository"
import { Model } from "effect/schema"
import { Statement } from "effect/sql"
import { type Database, storeOn } from "../../../test/support/databases.ts"

class Account extends Model.Class<Account>("Account")({
  id: Column.id,
  balance: Schema.Int,
  pin: Model.Sensitive(Schema.NullOr(Schema.String))
}) {}

export class Accounts extends Repository.Service<Accounts>()("Accounts", { model: Account, table: "accounts" }) {}

export const accountsOn = (database: Database) => Layer.provideMerge(Accounts.layer, storeOn(database, Accounts))

/** The repository, holding only the accounts 1 and 2, each with 100. */
export const twoAccounts = Effect.tap(Accounts, (accounts) =>
  Effect.andThen(accounts.deleteWhere(Criteria.all), accounts.createMany([1, 2].map((id) => ({ id, balance: 100 }))))
)

export const balances = Accounts.use((accounts) =>
  Effect.map(accounts.all(), (rows) => rows.map(({ balance }) => balance))
)

/** Gives the effect's result, and the text of each statement that it ran. */
export const withStatements = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.suspend(() => {
    const statements: Array<string> = []
    const noted = Effect.provideService(effect, Statement.CurrentTransformer, (statement) =>
      Effect.sync(() => {
        statements.push(statement.compile()[0])
        return statement
      })
    )
    return Effect.map(noted, (result) => ({ result, statements }))
  })
