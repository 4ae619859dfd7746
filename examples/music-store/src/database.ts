/** From a URL to a store. Each driver is loaded only when its URL asks for it. */
import { Data, Effect, Layer, Redacted } from "effect"
import type { Store } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { SqlStore } from "effect-repository/sql"
import type { SqlClient, SqlError } from "effect/sql"

export class UnknownDatabase extends Data.TaggedError("UnknownDatabase") {
  override readonly message = "--database must start with memory:, pglite:, sqlite:, postgres:// or mysql://"
}

type Client = Layer.Layer<SqlClient.SqlClient, Error | SqlError.SqlError>

const drivers: Readonly<Record<string, (url: string, path: string) => Promise<Client>>> = {
  pglite: async (_, path) => (await import("@effect/sql-pglite")).PgliteClient.layer(path ? { dataDir: path } : {}),
  sqlite: async (_, path) => (await import("@effect/sql-sqlite-node")).SqliteClient.layer({ filename: path }),
  postgres: async (url) => (await import("@effect/sql-pg")).PgClient.layer({ url: Redacted.make(url) }),
  postgresql: (url, path) => drivers["postgres"](url, path),
  mysql: async (url) => (await import("@effect/sql-mysql2")).MysqlClient.layer({ url: Redacted.make(url) })
}

/** For a SQL database, the Layer also holds its `SqlClient`. */
export const storeAt = (url: string): Layer.Layer<Store.Store, Error> => {
  const [, scheme = "", path = ""] = /^(\w+):(.*)$/.exec(url) ?? []
  if (scheme === "memory") return MemoryStore.layer
  if (!Object.hasOwn(drivers, scheme)) return Layer.unwrap(Effect.fail(new UnknownDatabase()))
  return Layer.provideMerge(SqlStore.layer, Layer.unwrap(Effect.promise(() => drivers[scheme](url, path))))
}
