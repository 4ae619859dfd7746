/** Processes that migrate a database are killed, or start at the same moment. */
import { MysqlClient } from "@effect/sql-mysql2"
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { describe, expect, it } from "@effect/vitest"
import { Array as Arr, Effect, Layer, Logger, Redacted, type Scope } from "effect"
import { Migration } from "effect-repository/sql"
import { Migrator, SqlClient } from "effect/sql"
import { join } from "node:path"
import { snapshot } from "../../packages/cli/test/migrations/snapshot.ts"
import { mysqlUrl } from "../support/databases.ts"
import type { Message, Settings } from "./clients/migrator.ts"
import { startClient } from "./support/client.ts"
import { firstMigrations, shopMigrations } from "./support/migrations.ts"
import { eventually, tempFolder } from "./support/processes.ts"
import { startPrimary } from "./support/servers.ts"

const isShort = process.env.FAULTS === "short"

interface Target {
  readonly name: string
  readonly url: Effect.Effect<string, unknown, Scope.Scope>
  readonly client: (url: string) => Layer.Layer<SqlClient.SqlClient, unknown>
}

const mysql: Target = { name: "MySQL", url: mysqlUrl, client: (url) => MysqlClient.layer({ url: Redacted.make(url) }) }

const targets: ReadonlyArray<Target> = [
  {
    name: "PostgreSQL",
    url: Effect.map(startPrimary(), ({ url }) => url),
    client: (url) => PgClient.layer({ url: Redacted.make(url) })
  },
  {
    name: "SQLite",
    url: Effect.map(tempFolder, (folder) => join(folder, "shop.db")),
    client: (filename) => SqliteClient.layer({ filename })
  },
  ...(process.env.MYSQL_URL || process.env.REQUIRE_SERVICES ? [mysql] : [])
]

const apply = (migrations: Parameters<typeof Migrator.fromRecord>[0]) =>
  Effect.provide(Layer.build(Migration.layer({ loader: Migrator.fromRecord(migrations) })), Logger.layer([]))

/** The schema and the rows are those of a run that nothing disturbed. */
const expectMigrated = Effect.fnUntraced(function* ({ url: fresh, client }: Target, url: string) {
  const undisturbed = yield* Effect.provide(Effect.andThen(apply(shopMigrations), snapshot), client(yield* fresh))
  yield* Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const rows = (text: string) => Effect.map(sql.unsafe(text).values, (found) => found.map((row) => row.join(" ")))
    expect(yield* snapshot).toEqual(undisturbed)
    expect(yield* rows("SELECT id, name, writer, price, pages, stock FROM books ORDER BY id")).toEqual([
      "1 One a 5.00 1 14",
      "2 Two b 7.00 90 14"
    ])
    expect(yield* rows("SELECT id, name FROM tags")).toEqual(["1 old"])
    expect(yield* rows("SELECT count(*) FROM effect_sql_migrations")).toEqual(["4"])
  }).pipe(Effect.provide(client(url)))
})

describe.each(targets)("$name", (target) => {
  it.live(
    "a run that is killed after any of its changes goes on from there",
    () =>
      Effect.gen(function* () {
        const url = yield* target.url
        yield* Effect.provide(apply(firstMigrations), target.client(url))
        const survived: Array<string> = []
        let kills = 0
        for (; ; kills++) {
          const settings: Settings = { url, kill: { survived, nth: isShort ? 4 : 1 } }
          const client = yield* startClient<Message>("migrator.ts", settings, (message) => {
            if ("ran" in message) survived.push(message.ran)
          })
          const code = yield* client.ended
          if (code === 0) break
          expect(code, client.log()).toBe(null)
        }
        expect(kills).toBeGreaterThan(isShort ? 3 : 15)
        yield* expectMigrated(target, url)
      }),
    900_000
  )

  it.live("processes that start at once apply each migration once", () =>
    Effect.gen(function* () {
      const url = yield* target.url
      const messages: Array<Message> = []
      const settings: Settings = { url, waits: true }
      const clients = yield* Effect.all(
        Arr.makeBy(isShort ? 3 : 8, () => startClient<Message>("migrator.ts", settings, (each) => messages.push(each)))
      )
      yield* eventually(
        "all are ready",
        Effect.sync(() => messages.length === clients.length),
        90
      )
      for (const client of clients) yield* client.send({})
      for (const client of clients) expect(yield* client.ended, client.log()).toBe(0)
      const applied = messages.flatMap((message) => ("applied" in message ? [message.applied] : []))
      expect(applied.toSorted()).toEqual(["0001_create", "0002_rows", "0003_change", "0004_restock"])
      yield* expectMigrated(target, url)
    })
  )
})
