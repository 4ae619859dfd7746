import { NodeServices } from "@effect/platform-node"
import { MysqlClient } from "@effect/sql-mysql2"
import { PgClient } from "@effect/sql-pg"
import { PgliteClient } from "@effect/sql-pglite"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { Effect, Layer, Redacted } from "effect"
import type { Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { Migration, SqlStore } from "effect-repository/sql"
import type { SqlClient } from "effect/sql"
import * as MigratorFileSystem from "effect/sql/MigratorFileSystem"

const migrations = Migration.layer({
  loader: MigratorFileSystem.fromFileSystem(`${import.meta.dirname}/../migrations`)
})

/** A store on this client, once its migrations have run. */
export const migrated = <E>(client: Layer.Layer<SqlClient.SqlClient, E>) =>
  SqlStore.layer.pipe(Layer.provide(migrations), Layer.provide([client, NodeServices.layer]))

export const storeAt = (url: Redacted.Redacted): Layer.Layer<Store.Store, unknown> => {
  const [, scheme, path] = /^(\w+):(.*)$/.exec(Redacted.value(url)) ?? []
  if (scheme === "memory") return MemoryStore.layer
  if (scheme === "pglite") return migrated(PgliteClient.layer(path === "" ? {} : { dataDir: path }))
  if (scheme === "sqlite") return migrated(SqliteClient.layer({ filename: path }))
  if (scheme === "mysql") return migrated(MysqlClient.layer({ url }))
  if (scheme === "postgres" || scheme === "postgresql") return migrated(PgClient.layer({ url }))
  return Layer.unwrap(Effect.fail(new Error("DATABASE_URL must be postgres://, mysql://, sqlite:, pglite: or memory:")))
}
