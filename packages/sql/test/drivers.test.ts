import { LibsqlClient } from "@effect/sql-libsql"
import { MysqlClient } from "@effect/sql-mysql2"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Redacted } from "effect"
import { Conformance } from "effect-repository/testing"
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { type Database, mysql, mysqlUrl, sqlite, storeOn } from "../../../test/support/databases.ts"
import { accountsOn, twoAccounts } from "./accounts.ts"
import { execute } from "./handmade.ts"

const folder = Effect.acquireRelease(
  Effect.sync(() => mkdtempSync(join(tmpdir(), "libsql-"))),
  (path) => Effect.sync(() => rmSync(path, { recursive: true }))
)

const libsql: Database = {
  ...sqlite,
  client: Layer.unwrap(Effect.map(folder, (path) => LibsqlClient.layer({ url: `file:${join(path, "test.db")}` })))
}

Conformance.suite(it, {
  name: "libSQL",
  layer: storeOn(libsql, ...Conformance.repositories),
  lacks: ["rowLocks"]
})

const unprepared = (maxConnections: number): Database => ({
  ...mysql,
  client: Layer.unwrap(
    Effect.map(mysqlUrl, (url) =>
      MysqlClient.layer({ url: Redacted.make(url), maxConnections, disablePreparedStatements: true })
    )
  )
})

describe.runIf(process.env.MYSQL_URL)("mysql2 without prepared statements", () => {
  Conformance.suite(it, { name: "conformance", layer: storeOn(unprepared(10), ...Conformance.repositories) })

  it.layer(accountsOn(unprepared(1)), { excludeTestServices: true })((it) => {
    it.effect("text stays text where a backslash is no escape", () =>
      Effect.gen(function* () {
        const accounts = yield* twoAccounts
        yield* execute("SET sql_mode = 'NO_BACKSLASH_ESCAPES'")
        const pin = "\\' OR 1 = 1 -- ?"
        expect([(yield* accounts.update(1, { pin })).pin, yield* accounts.count({ pin })]).toEqual([pin, 1])
      })
    )
  })
})
