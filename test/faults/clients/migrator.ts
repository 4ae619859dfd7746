/** Runs migrations as an application does at its start. It may kill itself just after a statement that changes a table. */
import { MysqlClient } from "@effect/sql-mysql2"
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { Effect, Layer, Logger, Redacted, Stream } from "effect"
import { Migration } from "effect-repository/sql"
import { Migrator, SqlClient, type SqlConnection } from "effect/sql"
import { writeSync } from "node:fs"
import { shopMigrations } from "../support/migrations.ts"
import { report, requests, settings } from "./parent.ts"

export interface Settings {
  readonly url: string
  /** It dies after the `nth` change that is not among those that it has `survived`. */
  readonly kill?: { readonly survived: ReadonlyArray<string>; readonly nth: number }
  /** It waits for a line of input before it begins. */
  readonly waits?: boolean
}

export type Message = { readonly ready: true } | { readonly applied: string } | { readonly ran: string }

const { url, kill, waits } = settings<Settings>()

const client: Layer.Layer<SqlClient.SqlClient, unknown> = url.startsWith("postgres")
  ? PgClient.layer({ url: Redacted.make(url) })
  : url.startsWith("mysql")
    ? MysqlClient.layer({ url: Redacted.make(url) })
    : SqliteClient.layer({ filename: url })

let changes = 0
const afterStatement = (text: string): void => {
  const isChange = /^(ALTER|CREATE|DROP|RENAME|UPDATE|WITH)/.test(text) && !text.includes("migration_progress")
  if (kill === undefined || !isChange || kill.survived.includes(text)) return
  writeSync(1, `${JSON.stringify({ ran: text })}\n`)
  if (++changes === kill.nth) process.kill(process.pid, "SIGKILL")
}

const watched = (connection: SqlConnection.Connection): SqlConnection.Connection =>
  new Proxy(connection, {
    get: (target, key: "executeValuesUnprepared") => {
      if (typeof target[key] !== "function") return target[key]
      if (key !== "executeValuesUnprepared") return (target[key] as () => unknown).bind(target)
      return (text: string) =>
        Effect.tap(
          target[key](text, []),
          Effect.sync(() => afterStatement(text))
        )
    }
  })

const logger = Logger.make(({ message }) => {
  const [, applied] = /^Applied the migration (.*)/.exec(String(message)) ?? []
  if (applied !== undefined) report<Message>({ applied })
})

await Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  if (kill !== undefined) Object.assign(sql, { reserve: Effect.map(sql.reserve, watched) })
  report<Message>({ ready: true })
  if (waits) yield* Stream.runHead(requests())
  yield* Layer.build(Migration.layer({ loader: Migrator.fromRecord(shopMigrations) }))
}).pipe(Effect.scoped, Effect.provide([client, Logger.layer([logger])]), Effect.runPromise)
process.exit(0)
