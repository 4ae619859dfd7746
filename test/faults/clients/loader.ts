/** Makes one large write, and exits. */
import { PgClient } from "@effect/sql-pg"
import { Array as Arr, Effect, Layer, Redacted, Stream } from "effect"
import { Criteria, Pipes } from "effect-repository"
import { importCsv } from "effect-repository/csv"
import { SqlStore } from "effect-repository/sql"
import { Accounts } from "../support/tables.ts"
import { settings } from "./parent.ts"

export interface Settings {
  readonly url: string
  readonly write: keyof ReturnType<typeof writesOf>
  readonly size: number
}

const { url, write, size } = settings<Settings>()
const rows = Arr.makeBy(size, (i) => ({ id: i + 1, balance: 1 }))
const file = { stream: Stream.encodeText(Stream.make(["id,balance", ...rows.map(({ id }) => `${id},1`)].join("\n"))) }

const writesOf = (accounts: Accounts["Service"]) => {
  const piped = accounts.with(Pipes.before(() => Effect.void))
  return {
    importCsv: importCsv(accounts, file),
    "importCsv that skips bad rows": importCsv(accounts, { ...file, onError: "skip" }),
    createMany: accounts.createMany(rows),
    insertMany: accounts.insertMany(rows),
    "createMany with a pipe": piped.createMany(rows),
    "insertMany in a transaction": accounts.transaction().insertMany(rows),
    upsertMany: accounts.upsertMany(rows, { on: "id" }),
    updateWhere: accounts.updateWhere(Criteria.all, { balance: 1 }),
    "updateWhere with a pipe": piped.updateWhere(Criteria.all, { balance: 1 }),
    "deleteWhere with a pipe": piped.deleteWhere(Criteria.all)
  }
}

const client = PgClient.layer({ url: Redacted.make(url), applicationName: "loader" })
await Accounts.use((accounts): Effect.Effect<unknown, unknown> => writesOf(accounts)[write]).pipe(
  Effect.provide(Accounts.layer.pipe(Layer.provide(SqlStore.layer), Layer.provide(client))),
  Effect.runPromise
)
process.exit(0)
